// The tables of load, which are fetched only while they are looked at.

import { addHtml, byId } from "ambro/dom.js";
import { ask, onChange, session, showProblem } from "ambro/session.js";

const FULL = 90; // From so many per cent on, a load stands out.
const panel = byId("load-panel");
let loadedFor = null;

function addListing({ headline, header, rows }) {
  addHtml(panel, "p", { class: "headline" }, headline);
  const table = addHtml(panel, "table");
  const top = addHtml(table, "tr");
  for (const text of header) addHtml(top, "th", {}, text);
  for (const cells of rows) {
    const row = addHtml(table, "tr");
    for (const [index, text] of cells.entries()) {
      const cell = addHtml(row, "td", {}, text);
      if (!index || !text.endsWith("%") || header[index] === "idle") continue;
      cell.style.setProperty("--share", text);
      cell.classList.toggle("full", Number.parseInt(text, 10) >= FULL);
    }
  }
}

/** Bring the tables up to date with the plan in force. */
export async function showLoad() {
  const { plan, revision } = session.state;
  if (panel.hidden || !plan || loadedFor === revision) return;
  loadedFor = revision;
  try {
    const { days, whole } = await ask("load");
    panel.replaceChildren();
    addListing(days);
    addListing(whole);
  } catch (refusal) {
    loadedFor = null;
    showProblem(refusal.message);
  }
}

onChange(showLoad);
