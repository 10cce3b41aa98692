// The lists beside the chart: the orders, what the last change did to them, and the events.

import { chart, follow, seek, viewport } from "ambro/chart.js";
import { addHtml, byId } from "ambro/dom.js";
import { ask, onChange, session, shownPlan } from "ambro/session.js";

const CHANCES_DELAY = 400; // In milliseconds. Quick changes in a row need no chances in between.
let followed = null;
let listed = null;

/** A table from the server as one object for each row, by the names of its columns. */
function records({ header, rows }) {
  return rows.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]])));
}

const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** Light up an order, or all again if it is lit up already. */
export function toggleOrder(order) {
  followed = order === followed ? null : order;
  for (const entry of document.querySelectorAll(".list button")) {
    entry.setAttribute("aria-pressed", entry.dataset.order === followed);
  }
  if (followed !== null) return follow(followed);
  search();
  viewport.zoom(null);
}

function addEntry(list, order, [look, verdict], ...details) {
  const attributes = { type: "button", "data-order": order, "aria-pressed": order === followed };
  const entry = addHtml(list, "button", attributes);
  addHtml(entry, "b", {}, order);
  addHtml(entry, "span", { class: look }, verdict);
  for (const [index, text] of details.entries()) {
    if (text) addHtml(entry, "small", index ? { class: "cause" } : {}, text);
  }
  return entry;
}

function verdictOn(order, isUrgent) {
  if (order["late by"]) return ["bad", `▲ ${order["late by"]} late`];
  if (isUrgent) return ["doubtful", "◆ endangered"];
  if (order.finish === "cancelled") return ["", "cancelled"];
  return order.due ? ["good", "✓ on time"] : ["", ""];
}

function showOrders(orders) {
  byId("orders-headline").textContent = orders.headline;
  const list = new DocumentFragment();
  for (const [index, order] of records(orders).entries()) {
    const facts = joined(
      order.product && `${order.quantity} × ${order.product}`,
      order.due && `due ${order.due}`,
      `ends ${order.finish}`,
      order.chance && `${order.chance} chance to be on time`,
    );
    const cause = order["where it lost its time"];
    const verdict = verdictOn(order, index < orders.urgent);
    const entry = addEntry(list, order.order, verdict, facts, cause && `Lost: ${cause}`);
    entry.dataset.product = order.product ?? "";
  }
  byId("orders").replaceChildren(list);
  filterOrders();
}

function filterOrders() {
  const text = byId("search").value.trim().toLowerCase();
  const found = new Set();
  for (const entry of byId("orders").children) {
    const { order, product } = entry.dataset;
    entry.hidden = ![order, product].some((name) => name.toLowerCase().includes(text));
    if (!entry.hidden) found.add(order);
  }
  const isFound = (job) => found.has(job) || found.has(chart.scene.orderOf.get(job));
  return text ? (job) => isFound(job) || job.toLowerCase().includes(text) : null;
}

function search() {
  followed = null;
  seek(filterOrders());
}

function showChanges(changes) {
  byId("changes-headline").textContent = changes?.headline ?? "The next change will show here.";
  const list = new DocumentFragment();
  for (const change of changes ? records(changes) : []) {
    const shift = change["moved by"] ?? "";
    const verdict = shift.startsWith("+")
      ? [change["late by"] ? "bad" : "", `▲ ${shift.slice(1)} later`]
      : ["good", shift && `▼ ${shift.slice(1)} sooner`];
    const ends = change["finish after"] && `ends ${change["finish after"]}`;
    const late = change["late by"] && `${change["late by"]} late`;
    addEntry(list, change.order, verdict, joined(ends, late), change.note);
  }
  byId("changes").replaceChildren(list);
}

function showEvents(events) {
  byId("events").replaceChildren();
  for (const text of events.length ? events : ["Nothing has happened to this plan."]) {
    addHtml(byId("events"), "p", {}, text);
  }
}

async function addChances(plan) {
  const isCurrent = () => plan === session.state.plan && plan.awaitsChances;
  if (!isCurrent() || session.isBusy || session.state.isSearching) return;
  const answer = await ask("chances").catch(() => null);
  if (!isCurrent() || answer?.revision !== session.state.revision) return;
  Object.assign(plan, { orders: answer.orders, awaitsChances: false });
  if (plan !== shownPlan()) return;
  const focused = document.activeElement.dataset?.order;
  showOrders(plan.orders);
  [...byId("orders").children].find((entry) => entry.dataset.order === focused)?.focus();
}

function showLists(plan) {
  showOrders(plan.orders);
  showEvents(plan.events);
  showChanges(session.state.news.changes);
}

function show() {
  const plan = shownPlan();
  if (plan?.awaitsChances) setTimeout(() => addChances(plan), CHANCES_DELAY);
  if (!plan || plan === listed) return;
  listed = plan;
  if (followed !== null && !chart.scene.jobs.has(followed)) search();
  // The chart is drawn first. Long lists would hold up the answer to a drag.
  requestAnimationFrame(() => setTimeout(() => plan === listed && showLists(plan)));
}

// The list is one stop for the Tab key to leave, and the arrows go through it.
function onKey(event) {
  const step = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" }[event.key];
  if (event.key === "Tab" && !event.shiftKey && byId("scroller").offsetParent) {
    event.preventDefault();
    byId("scroller").focus();
  }
  if (!step) return;
  event.preventDefault();
  let entry = event.target[step];
  while (entry?.hidden) entry = entry[step];
  entry?.focus();
}

onChange(show);
byId("search").addEventListener("input", search);
for (const list of [byId("orders"), byId("changes")]) {
  list.addEventListener("keydown", onKey);
  list.addEventListener("click", ({ target }) => {
    const entry = target.closest("button");
    if (entry) toggleOrder(entry.dataset.order);
  });
}
addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && followed !== null && !chart.drag) toggleOrder(followed);
});
