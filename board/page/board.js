// The planning board's frame: its buttons, tabs and keys. The other modules look after themselves.

// The chart comes first, since the others read what it shows.
import "ambro/chart.js";
import { addHtml, byId } from "ambro/dom.js";
import "ambro/dragging.js";
import "ambro/facts.js";
import { hasVariants, openForm } from "ambro/forms.js";
import "ambro/intake.js";
import "ambro/lists.js";
import "ambro/offers.js";
import { selectTab } from "ambro/panels.js";
import "ambro/progress.js";
import {
  act,
  address,
  change,
  onChange,
  refresh,
  seconds,
  send,
  session,
  shownChoice,
  showProblem,
  shownPlan,
  update,
} from "ambro/session.js";
import "ambro/steps.js";
import { when } from "ambro/time.js";

function showFrame() {
  const { shop, plan, undo, redo, isWaiting } = session.state;
  const isShown = Boolean(shownPlan());
  document.querySelector("main").hidden = !isShown;
  byId("welcome").hidden = isShown;
  byId("nothing-open").hidden = Boolean(shop);
  byId("not-planned").hidden = !shop;
  byId("shop-name").textContent = shop?.name ?? "";
  byId("roll").textContent = shop ? `Now: ${when(shop.clock, shop.now)}…` : "Now…";
  byId("shop-size").textContent = shop ? `${shop.size}.` : "";
  byId("plan").textContent = plan ? "Plan again" : "Plan";
  byId("undo").title = undo ? `Undo: ${undo}` : "";
  byId("redo").title = redo ? `Redo: ${redo}` : "";
  byId("front").title = shop?.hasFront
    ? ""
    : "Other plans come with a search, until something happens.";
  byId("downloads").inert = !plan;
  showRecipeFiles(session.state.recipeFiles);
  const conditions = {
    open: true,
    plan: shop,
    "plan-first": shop,
    report: plan,
    quote: plan,
    variant: plan && hasVariants(),
    front: plan && shop.hasFront,
    roll: shop,
    undo,
    redo,
  };
  for (const [id, holds] of Object.entries(conditions)) byId(id).disabled = isWaiting || !holds;
}

function showFigures() {
  byId("figures").replaceChildren();
  const { figures = {}, lead } = shownPlan() ?? {};
  for (const [name, value] of Object.entries(figures)) {
    const figure = addHtml(byId("figures"), "div", name === lead ? { class: "lead" } : {});
    addHtml(figure, "dt", {}, name === lead ? `${name} (minimised)` : name);
    addHtml(figure, "dd", {}, value);
  }
}

function showNews() {
  const { news, title, warnings } = session.state;
  const line = byId("news");
  line.replaceChildren();
  addHtml(line, "b", {}, `${session.preview?.name ?? news.title ?? title}. `);
  const changes = session.preview ? "This plan is not in force." : news.changes?.headline;
  line.append([...(news.remarks ?? []), changes].filter(Boolean).join(" "));
  const alarms = [...warnings, ...(shownPlan()?.warnings ?? [])];
  byId("warnings").textContent = alarms.join(" ");
  byId("warnings").hidden = !alarms.length;
}

function showRecipeFiles(files) {
  const list = byId("recipe-files");
  if (list.dataset.files === files.join("/")) return;
  list.dataset.files = files.join("/");
  list.replaceChildren();
  files.forEach((file, index) => {
    const text = index ? `${file}, for the ERP system` : "The recipe for the commands (TOML)";
    const attributes = { href: "#recipe", "data-file": file, "data-route": files[0] };
    addHtml(list, "a", attributes, text).addEventListener("click", download);
  });
}

// The file is fetched first, so that a refusal shows on the page instead of being saved.
async function download(event) {
  event.preventDefault();
  const { file, route } = event.target.dataset;
  byId("downloads").open = false;
  update({ isBusy: true });
  try {
    const response = await send(route ?? file, null, { file, ...shownChoice() });
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: file }).click();
  } catch (refusal) {
    showProblem(refusal.message);
  }
  update({ isBusy: false });
}

function onKey(event) {
  if (event.target.closest("input:not([type=checkbox]), dialog")) return;
  const key = event.key.toLowerCase();
  const isCommand = event.ctrlKey || event.metaKey;
  if (isCommand && (key === "z" || key === "y")) {
    event.preventDefault();
    byId(key === "y" || event.shiftKey ? "redo" : "undo").click();
  } else if (key === "/" && !isCommand) {
    event.preventDefault();
    selectTab("orders-panel");
    byId("search").focus();
  } else if (key === "escape") {
    showProblem();
    byId("downloads").open = false;
  }
}

const onClick = (id, listener) => byId(id).addEventListener("click", listener);

for (const show of [showFrame, showFigures, showNews]) onChange(show);
for (const id of ["plan", "plan-first"]) onClick(id, () => act("plan", { seconds: seconds() }));
for (const id of ["report", "quote", "variant", "roll"]) {
  onClick(id, () => openForm(id));
}
for (const id of ["undo", "redo"]) onClick(id, () => change(id));
onClick("front", () => act("front"));
onClick("help", () => byId("keys").showModal());
byId("problems").lastElementChild.addEventListener("click", () => showProblem());
for (const link of byId("downloads").querySelectorAll("a")) {
  link.href = address(link.dataset.file);
  link.addEventListener("click", download);
}
addEventListener("keydown", onKey);
refresh().catch((refusal) => showProblem(refusal.message));
