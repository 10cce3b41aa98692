// Watching a search, and noticing what another tab has done.

import { chart } from "ambro/chart.js";
import { add, byId } from "ambro/dom.js";
import { ask, onChange, refresh, session, showProblem, update } from "ambro/session.js";

// These are in milliseconds.
const WHILE_SEARCHING = 250;
const OTHERWISE = 3000;

const LOOKING = "Saved. Looking for a few changes that gain much.";

let leads = [];
let timer = null;
let isLost = false;
let watched = null;
/** What had the focus before a search took it or disabled it. */
let focused = null;

// The best value of the first objective, as it has fallen so far.
function drawImprovement() {
  const svg = byId("improvement");
  svg.replaceChildren();
  if (!leads.length) return;
  const [highest, lowest] = [leads[0][1], leads.at(-1)[1]];
  const y = (value) => 2 + (20 * (highest - value)) / (highest - lowest || 1);
  const steps = leads.map(([share, value]) => `H${120 * share}V${y(value)}`);
  add(svg, "path", { d: `M0 2${steps.join("")}` });
}

function showProgress({ share, best, lead, plan }) {
  byId("search-progress").querySelector("progress").value = share;
  if (lead === null) return;
  const doing = session.state.isWaiting ? `Best so far: ${best}` : LOOKING;
  byId("best").textContent = share < 1 ? doing : "Working out the chances…";
  leads.push([share, lead]);
  drawImprovement();
  if (plan) update({ preview: { name: "Best so far", plan } });
}

async function poll() {
  try {
    const known = session.state;
    const progress = await ask("progress");
    if (isLost) showProblem();
    isLost = false;
    if (session.isBusy || chart.drag || session.state !== known) return;
    if (progress.revision !== known.revision || progress.isSearching !== known.isSearching) {
      await refresh();
      if (session.state.news.problems?.length) showProblem(session.state.news.problems.join("\n"));
    } else if (progress.isSearching) {
      showProgress(progress);
    }
  } catch (refusal) {
    isLost = true;
    showProblem(refusal.message);
  } finally {
    pollSoon();
  }
}

function pollSoon() {
  clearTimeout(timer);
  timer = setTimeout(poll, session.state.isSearching && !isLost ? WHILE_SEARCHING : OTHERWISE);
}

function begin({ isWaiting }) {
  leads = [];
  drawImprovement();
  byId("search-progress").querySelector("progress").removeAttribute("value");
  const task = isWaiting ? "Starting." : LOOKING;
  byId("best").textContent = `${task} The very first search takes half a minute.`;
  byId("stop").disabled = false;
  byId("stop").textContent = isWaiting ? "Stop, and keep the best so far" : "Stop looking";
  if (isWaiting) byId("stop").focus();
}

function show() {
  const { state } = session;
  const search = state.isSearching ? `${state.revision} ${state.isWaiting}` : null;
  const hasChanged = search !== watched;
  const isAdrift = [document.body, byId("stop")].includes(document.activeElement);
  watched = search;
  byId("search-progress").hidden = !search;
  if (hasChanged && search) begin(state);
  // The buttons are enabled again only once all listeners have had their turn.
  if (hasChanged && !search && isAdrift) queueMicrotask(giveFocusBack);
  if (hasChanged || timer === null) pollSoon();
}

function giveFocusBack() {
  if (byId("offer").contains(document.activeElement)) return;
  (focused?.checkVisibility() && !focused.disabled ? focused : byId("plan")).focus();
}

onChange(show);
addEventListener("focusin", ({ target }) => {
  if (target !== byId("stop") && !target.closest?.("dialog")) focused = target;
});
byId("stop").addEventListener("click", () => {
  byId("stop").disabled = true;
  ask("stop", { revision: session.state.revision }).catch((refusal) =>
    showProblem(refusal.message),
  );
});
