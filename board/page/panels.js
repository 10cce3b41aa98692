// The tabs, and the tables of load and of the morning, which are fetched while they are looked at.

import { addHtml, byId } from "ambro/dom.js";
import { ask, onChange, session, shownChoice, showProblem } from "ambro/session.js";

const FULL = 90; // From so many per cent on, a load stands out.
const loadedFor = new Map();

function addListing(parent, { headline, header, rows }) {
  const section = addHtml(parent, "section");
  addHtml(section, "p", { class: "headline" }, headline);
  if (!rows.length) return;
  const table = addHtml(addHtml(section, "div", { class: "sheet", tabindex: 0 }), "table");
  const top = addHtml(table, "tr");
  for (const text of header) addHtml(top, "th", { scope: "col" }, text);
  for (const [name, ...cells] of rows) {
    const row = addHtml(table, "tr");
    addHtml(row, "th", { scope: "row" }, name);
    for (const [index, text] of cells.entries()) {
      const cell = addHtml(row, "td", {}, text);
      if (!text.endsWith("%") || header[index + 1] === "idle") continue;
      cell.style.setProperty("--share", text);
      cell.classList.toggle("full", Number.parseInt(text, 10) >= FULL);
    }
  }
}

const FILLERS = {
  load(panel, { days, whole }) {
    addHtml(panel, "p", { class: "headline" }, whole.headline);
    addListing(panel, days);
    addListing(panel, { ...whole, headline: "Over the whole plan." });
  },
  morning(panel, { headline, tables }) {
    addHtml(panel, "p", { class: "headline" }, headline);
    const sides = addHtml(panel, "div", { class: "sides" });
    for (const table of tables) addListing(sides, table);
  },
};

async function load(name) {
  const panel = byId(`${name}-panel`);
  const key = JSON.stringify([session.state.revision, shownChoice()]);
  if (panel.hidden || !session.state.plan || loadedFor.get(name) === key) return;
  loadedFor.set(name, key);
  try {
    const answer = await ask(name, null, shownChoice());
    if (loadedFor.get(name) !== key) return;
    panel.replaceChildren();
    FILLERS[name](panel, answer);
  } catch (refusal) {
    loadedFor.delete(name);
    showProblem(refusal.message);
  }
}

function loadAll() {
  for (const name of Object.keys(FILLERS)) load(name);
}

/** Show the panel with an id, and hide the others of its tabs. */
export function selectTab(id) {
  for (const tab of document.querySelector(`[aria-controls=${id}]`).parentElement.children) {
    const own = tab.getAttribute("aria-controls");
    tab.setAttribute("aria-selected", own === id);
    byId(own).hidden = own !== id;
  }
  byId("chart-controls").hidden = byId("chart-panel").hidden;
  loadAll();
}

/** Show how the last plan has fared, if time has passed since. */
export function showMorning() {
  if (session.state.shop.hasMorning) selectTab("morning-panel");
}

onChange(loadAll);
for (const tab of document.querySelectorAll("[role=tab]")) {
  tab.addEventListener("click", () => selectTab(tab.getAttribute("aria-controls")));
}
