// Watching a search, and noticing what another tab has done.

import { add, byId } from "ambro/dom.js";
import { ask, onChange, refresh, session, showProblem, update } from "ambro/session.js";

// These are in milliseconds.
const WHILE_SEARCHING = 250;
const OTHERWISE = 3000;

let leads = [];
let timer = null;
let isLost = false;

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
  byId("best").textContent = share < 1 ? `Best so far: ${best}` : "Working out the chances…";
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
    if (session.isBusy || session.state !== known) return;
    if (progress.revision !== known.revision || progress.isSearching !== known.isSearching) {
      await refresh();
      showProblem(session.state.news.problems?.join("\n"));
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

function show() {
  const panel = byId("search-progress");
  const hasBegun = panel.hidden && session.state.isSearching;
  panel.hidden = !session.state.isSearching;
  if (hasBegun) {
    leads = [];
    drawImprovement();
    panel.querySelector("progress").removeAttribute("value");
    byId("best").textContent = "Starting. The very first search takes half a minute to get ready.";
    byId("stop").disabled = false;
    byId("stop").focus();
  }
  if (hasBegun || timer === null) pollSoon();
}

onChange(show);
byId("stop").addEventListener("click", () => {
  byId("stop").disabled = true;
  ask("stop", { revision: session.state.revision }).catch((refusal) =>
    showProblem(refusal.message),
  );
});
