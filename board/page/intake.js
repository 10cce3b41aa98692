// Opening files: what was understood of them, and the choices that settle what was not.

import { addHtml, byId } from "ambro/dom.js";
import { showMapping } from "ambro/mapping.js";
import { showMorning } from "ambro/panels.js";
import { ask, change, loaded, seconds, session, showProblem } from "ambro/session.js";

const MOST_BYTES = 64 * 2 ** 20; // The server refuses more, and this spares the wait.
const dialog = byId("intake");
/** The files, or none for the demo, with the planner's choices and the tables that were changed. */
let request = null;
let recipe = "";
/** Whether the mapping is shown. For a known layout it is not, until it is asked for. */
let isUnfolded = false;
let readings = 0;

function inBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () =>
      reject(new Error(`${file.name} cannot be read. Drop files, not a folder.`));
    reader.readAsDataURL(file);
  });
}

async function openFiles(files) {
  await loaded;
  if (session.state.isWaiting) return showProblem("A search is running; stop it first.");
  if (files.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) {
    return showProblem("These files are past the size limit of 64 MB.");
  }
  try {
    const packed = files.map(async (file) => ({
      name: file.name.replace(/\p{Surrogate}/gu, ""),
      data: await inBase64(file),
    }));
    const added = await Promise.all(packed);
    // Files that are dropped while the dialog is open add up. A mended one replaces its namesake.
    if (!(dialog.open && added.length)) request = { files: [], choices: {}, tables: [] };
    const kept = request.files.filter(({ name }) => added.every((file) => file.name !== name));
    request.files = [...kept, ...added];
    isUnfolded = false;
  } catch (error) {
    return showProblem(error.message);
  }
  await read();
}

async function read() {
  const number = ++readings;
  byId("intake-accept").disabled = true;
  try {
    const account = await ask("read", request);
    if (number === readings) showAccount(account);
  } catch (refusal) {
    if (dialog.open) refuse(refusal);
    else showProblem(refusal.message);
  }
}

function refuse({ message }) {
  byId("account").prepend(addHtml(byId("account"), "p", { class: "bad" }, `✕ ${message}`));
}

function addQuestion(parent, { key, label, values, value }) {
  const row = addHtml(parent, "label", {}, `${label} `);
  const now = session.state.shop?.clock ? "datetime-local" : "text";
  const type = { start_time: "datetime-local", now, vehicles: "number" }[key] ?? "text";
  const input = addHtml(row, values ? "select" : "input", values ? {} : { type });
  if (values) input.append(new Option("choose…", ""), ...values.map((one) => new Option(one)));
  input.value = request.choices[key] ?? value;
  input.dataset.key = key;
  // A date reports a change for each digit, and must not be drawn anew in between.
  input.addEventListener("input", () => {
    request.choices[key] = input.value;
  });
  input.addEventListener(type === "datetime-local" ? "blur" : "change", ({ relatedTarget }) => {
    if (input.value !== value && relatedTarget !== byId("intake-accept")) read();
  });
}

function addPreview(parent, orders) {
  if (orders.length) addHtml(parent, "h3", {}, "The first orders");
  for (const { id, terms, steps } of orders) {
    const title = addHtml(parent, "p", { class: "order" });
    addHtml(title, "b", {}, id);
    title.append(terms ? `: ${terms}` : "");
    const list = addHtml(parent, "ol");
    for (const step of steps) addHtml(list, "li", {}, step);
  }
}

function showFiles() {
  const list = byId("intake-files");
  list.replaceChildren();
  for (const { name } of request.files) {
    const button = addHtml(list, "button", { "aria-label": `Remove ${name}` }, `${name} ✕`);
    button.addEventListener("click", () => {
      request.files = request.files.filter((file) => file.name !== name);
      request.files.length ? read() : dialog.close();
    });
  }
}

function addButton(parent, text, onClick) {
  addHtml(addHtml(parent, "p"), "button", { type: "button" }, text).addEventListener(
    "click",
    onClick,
  );
}

function showAccount(account) {
  const panel = byId("account");
  const isClear = account.problems.length === 0;
  const { key: focused } = document.activeElement.dataset;
  const { selectionStart, selectionEnd } = document.activeElement;
  const clear = account.isKnown ? "The same layout as last time" : "What Ambro understood";
  byId("intake-title").textContent = isClear ? clear : "Ambro needs your help";
  recipe = account.recipe;
  isUnfolded ||= !(account.isKnown && isClear);
  showFiles();
  showMapping(account, request.tables, read);
  byId("mapping").hidden = !(isUnfolded && account.mapping.length);
  panel.replaceChildren();
  for (const text of account.problems) addHtml(panel, "p", { class: "bad" }, `✕ ${text}`);
  for (const question of account.questions) addQuestion(panel, question);
  for (const text of account.understood) addHtml(panel, "p", {}, text);
  for (const text of isClear ? account.warnings : []) {
    addHtml(panel, "p", { class: "doubtful" }, `Note: ${text}`);
  }
  addPreview(panel, account.preview);
  if (account.isKnown && byId("mapping").hidden) {
    addButton(panel, account.mapping.length ? "Change the columns…" : "Use no recipe…", () => {
      isUnfolded = true;
      request.choices.afresh = "yes";
      read();
    });
  }
  byId("intake-accept").disabled = !isClear;
  byId("intake-recipe").hidden = !recipe;
  byId("intake-add").hidden = !request.files.length;
  byId("intake-demo").hidden = !request.files.length || Boolean(session.state.shop);
  if (!dialog.open) dialog.showModal();
  const controls = [...dialog.querySelectorAll("[data-key]")];
  const next = focused && controls.find((control) => control.dataset.key === focused);
  (next || (isClear ? byId("intake-accept") : null))?.focus();
  if (next?.type === "text") next.setSelectionRange(selectionStart, selectionEnd);
}

byId("intake-recipe").addEventListener("click", () => {
  const href = URL.createObjectURL(new Blob([recipe]));
  Object.assign(document.createElement("a"), { href, download: "recipe.toml" }).click();
});
for (const id of ["open", "choose", "add-bookings", "intake-add"])
  byId(id).addEventListener("click", () => byId("files").click());
for (const id of ["demo", "intake-demo"]) byId(id).addEventListener("click", () => openFiles([]));
byId("files").addEventListener("change", async ({ target }) => {
  if (target.files.length) await openFiles([...target.files]);
  target.value = ""; // The same file may come again once it is mended.
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  byId("asking").close();
  if (event.dataTransfer.files.length) openFiles([...event.dataTransfer.files]);
});
byId("intake-cancel").addEventListener("click", () => dialog.close());
byId("intake-accept").addEventListener("click", async () => {
  const before = session.state.plan?.now;
  if (!(await change("open", { ...request, seconds: seconds() }, refuse))) return;
  dialog.close();
  byId(session.state.plan ? "scroller" : "plan-first").focus();
  if (session.state.isSearching && session.state.plan.now !== before) showMorning();
});
