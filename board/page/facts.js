// The list of all that the board has been told, with buttons that correct and remove each entry.

import { addHtml, byId } from "ambro/dom.js";
import { openForm } from "ambro/forms.js";
import { act, ask, onChange, seconds, session, showProblem } from "ambro/session.js";

let listedFor = null;
let asked = 0;

function addEntry(list, { text, note, fields }, identity) {
  const entry = addHtml(list, "div", { class: "fact" });
  addHtml(entry, "span", {}, text);
  if (note) addHtml(entry, "small", { class: "doubtful" }, note);
  const buttons = addHtml(entry, "span", { class: "group" });
  const addButton = (name, onClick) => {
    const attributes = { type: "button", "aria-label": `${name}: ${text}` };
    addHtml(buttons, "button", attributes, name).addEventListener("click", onClick);
  };
  if (fields)
    addButton("Correct", () => openForm("report", { ...fields, replaces: identity.number }));
  addButton("Remove", () => act("forget", { ...identity, seconds: seconds() }));
}

async function showBookings() {
  const number = ++asked;
  const hasFiles = session.state.facts?.some((fact) => fact.isFile);
  byId("booking-search").hidden = !hasFiles;
  if (!hasFiles) return byId("bookings").replaceChildren();
  if (byId("facts-panel").hidden) return;
  const { rows, hasMore } = await ask("bookings", { text: byId("booking-search").value });
  if (number !== asked) return;
  const list = new DocumentFragment();
  for (const row of rows) addEntry(list, row, { booking: row.fields.booking });
  if (hasMore) addHtml(list, "p", { class: "fact" }, "These are the latest. Search for others.");
  byId("bookings").replaceChildren(list);
}

const fetchBookings = () => showBookings().catch((refusal) => showProblem(refusal.message));

function show() {
  const { facts, revision } = session.state;
  if (!facts || listedFor === revision) return;
  listedFor = revision;
  const hadFocus = byId("facts-panel").contains(document.activeElement);
  const list = new DocumentFragment();
  for (const fact of facts) addEntry(list, fact, { number: fact.number });
  if (!facts.length) addHtml(list, "p", { class: "fact" }, "Nothing has been reported yet.");
  byId("facts").replaceChildren(list);
  byId("facts-tab").textContent = facts.length ? `Facts (${facts.length})` : "Facts";
  if (hadFocus) byId("facts-tab").focus();
  fetchBookings();
}

onChange(show);
byId("booking-search").addEventListener("input", fetchBookings);
byId("facts-tab").addEventListener("click", fetchBookings);
