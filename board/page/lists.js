// The lists beside the chart: the orders, and what the last change did to them.

import { chart, follow, seek, viewport } from "ambro/chart.js";
import { addHtml, byId } from "ambro/dom.js";
import { ask, onChange, session, showProblem, shownPlan, update } from "ambro/session.js";

const CHANCES_DELAY = 400; // In milliseconds. Quick changes in a row need no chances in between.
let listed = null;
let chancesTimer = null;

/** A table from the server as one object for each row, by the names of its columns. */
function records({ header, rows }) {
  return rows.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]])));
}

const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** Light up an order, or all again if it is lit up already. */
export function toggleOrder(order) {
  if (order === chart.followed) {
    search();
    viewport.zoom(null);
  } else {
    follow(order);
  }
  markFollowed();
}

function markFollowed() {
  for (const entry of document.querySelectorAll(".list [data-order]")) {
    entry.setAttribute("aria-pressed", entry.dataset.order === chart.followed);
  }
}

// A list is one stop for the Tab key, at the entry that had the focus last. Arrows go through it.
function setTabStop(list, order = list.dataset.stop) {
  const shown = [...list.children].filter((entry) => !entry.hidden);
  const stop = shown.find((entry) => entry.dataset.order === order) ?? shown[0];
  for (const entry of list.children) entry.tabIndex = entry === stop ? 0 : -1;
  list.dataset.stop = stop?.dataset.order ?? "";
  return stop;
}

function refill(list, entries) {
  const hadFocus = list.contains(document.activeElement);
  list.replaceChildren(entries);
  if (list.id === "orders") filterOrders();
  const stop = setTabStop(list);
  if (hadFocus) stop?.focus();
}

function addEntry(list, order, [look, verdict], ...details) {
  const entry = addHtml(list, "button", { type: "button", "data-order": order });
  entry.setAttribute("aria-pressed", order === chart.followed);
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
  refill(byId("orders"), list);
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
  seek(filterOrders());
  markFollowed();
  setTabStop(byId("orders"));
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
  refill(byId("changes"), list);
}

async function addChances(plan) {
  const isCurrent = () => plan === session.state.plan && plan.awaitsChances;
  if (!isCurrent() || session.isBusy || session.state.isWaiting) return;
  const answer = await ask("chances").catch(() => null);
  if (!isCurrent() || answer?.revision !== session.state.revision) return;
  Object.assign(plan, answer, { awaitsChances: false });
  if (plan !== shownPlan()) return;
  showOrders(plan.orders);
  update({});
}

function showLists(plan) {
  showOrders(plan.orders);
  showChanges(session.state.news.changes);
}

function show() {
  const plan = shownPlan();
  clearTimeout(chancesTimer);
  if (plan?.awaitsChances) chancesTimer = setTimeout(() => addChances(plan), CHANCES_DELAY);
  if (!plan || plan === listed) return;
  listed = plan;
  const { jobs, lots } = chart.scene;
  if (chart.followed !== null && !jobs.has(chart.followed) && !lots.has(chart.followed)) search();
  // The chart is drawn first. Long lists would hold up the answer to a drag.
  requestAnimationFrame(() => setTimeout(() => plan === listed && showLists(plan)));
}

// While an order is lit up, the light goes along with the arrows.
function onKey(event) {
  const shown = [...event.currentTarget.children].filter((entry) => !entry.hidden);
  const place = shown.indexOf(event.target);
  const target = { ArrowDown: place + 1, ArrowUp: place - 1, Home: 0, End: shown.length - 1 };
  if (!(event.key in target)) return;
  event.preventDefault();
  const entry = shown[target[event.key]];
  entry?.focus();
  if (entry && ![null, entry.dataset.order].includes(chart.followed)) entry.click();
}

// Enter lights up the order of that very name, or else the first that is found.
function onSearchKey(event) {
  if (!["Enter", "ArrowDown"].includes(event.key)) return;
  event.preventDefault();
  const text = event.target.value.trim().toLowerCase();
  const orders = [...byId("orders").children].map((entry) => entry.dataset.order);
  const entry = setTabStop(byId("orders"), orders.find((one) => one.toLowerCase() === text) ?? "");
  if (!entry) return showProblem(`No order or product has “${event.target.value}” in its name.`);
  entry.focus();
  if (event.key === "Enter" && entry.dataset.order !== chart.followed) entry.click();
}

onChange(show);
byId("search").addEventListener("input", search);
byId("search").addEventListener("keydown", onSearchKey);
for (const list of [byId("orders"), byId("changes")]) {
  list.addEventListener("keydown", onKey);
  list.addEventListener("focusin", ({ target }) => setTabStop(list, target.dataset.order));
  list.addEventListener("click", ({ target }) => {
    const entry = target.closest("button");
    if (entry) toggleOrder(entry.dataset.order);
  });
}
addEventListener("keydown", ({ key, target }) => {
  const isFree = !chart.drag && !target.closest("dialog");
  if (key === "Escape" && chart.followed !== null && isFree) toggleOrder(chart.followed);
});
