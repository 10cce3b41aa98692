// Plans that stand beside the one in force, until the planner takes one or none.

import { addHtml, byId } from "ambro/dom.js";
import { ask, change, onChange, session, showProblem, update } from "ambro/session.js";

const IN_FORCE = "In force";
let shownNumber = null;

const inForceName = () =>
  session.state.offer.choices.find((one) => one.isInForce)?.name ?? IN_FORCE;
const isInForce = (name) => name === inForceName();
const take = (name) => change("take", { number: session.state.offer.number, name });

async function preview(name) {
  const { revision, offer } = session.state;
  if (isInForce(name)) return update({ preview: null });
  try {
    const plan = await ask("preview", { revision, number: offer.number, name });
    if (session.state.offer === offer) update({ preview: { name, plan } });
  } catch (refusal) {
    showProblem(refusal.message);
  }
}

function addChoice(table, { name, figures, effect }, columns) {
  const body = addHtml(table, "tbody", { "data-name": name });
  const row = addHtml(body, "tr");
  const rowspan = effect ? 2 : 1;
  const buttons = addHtml(row, "td", { rowspan });
  const addButton = (text, look, onClick) => {
    const attributes = { type: "button", class: look, "aria-label": `${text}: ${name}` };
    addHtml(buttons, "button", attributes, text).addEventListener("click", () => onClick(name));
  };
  addButton("Show", "", preview);
  if (!isInForce(name)) addButton("Take", "primary", take);
  addHtml(row, "th", { scope: "row", rowspan }, isInForce(name) ? IN_FORCE : name);
  for (const column of columns) addHtml(row, "td", {}, figures[column] ?? "");
  if (effect)
    addHtml(addHtml(body, "tr"), "td", { class: "effect", colspan: columns.length }, effect);
}

function build(offer) {
  byId("offer-title").textContent = offer.title;
  byId("offer-remark").textContent = offer.remark;
  const table = byId("choices");
  table.replaceChildren();
  const columns = Object.keys(offer.choices[0].figures);
  const header = addHtml(addHtml(table, "thead"), "tr");
  for (const text of ["", "", ...columns]) addHtml(header, "th", { scope: "col" }, text);
  if (isInForce(IN_FORCE)) addChoice(table, { name: IN_FORCE, figures: offer.inForce }, columns);
  for (const choice of offer.choices) addChoice(table, choice, columns);
  table.hidden = offer.isVoid;
  byId("decline").textContent = offer.isVoid ? "Close" : "Discard";
  // An offer that nobody waited for must not take the focus from a planner who has gone on.
  if (isInForce(IN_FORCE)) byId("offer").focus();
}

function show() {
  const { offer } = session.state;
  byId("offer").hidden = !offer;
  byId("figures").hidden = Boolean(offer) && !offer.isVoid;
  if (!offer) return;
  if (offer.number !== shownNumber) build(offer);
  shownNumber = offer.number;
  for (const row of byId("choices").tBodies) {
    const isShown = row.dataset.name === (session.preview?.name ?? inForceName());
    row.classList.toggle("is-shown", isShown);
    row.querySelector("button").textContent = isShown ? "✓ Shown" : "Show";
  }
}

onChange(show);
byId("decline").addEventListener("click", () => take(null));
