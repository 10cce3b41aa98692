// Opening files: what was understood of them, and the choices that settle what was not.

import { addHtml, byId } from "ambro/dom.js";
import { showMorning } from "ambro/panels.js";
import { ask, change, seconds, session, showProblem } from "ambro/session.js";

const MOST_BYTES = 64 * 2 ** 20; // The server refuses more, and this spares the wait.
const dialog = byId("intake");
/** The files, or none for the demo, with the planner's choices and the roles of columns. */
let request = null;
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
  if (session.state.isWaiting) return showProblem("A search is running; stop it first.");
  if (files.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) {
    return showProblem("These files are past the size limit of 64 MB.");
  }
  try {
    const packed = files.map(async (file) => ({
      name: file.name.replace(/\p{Surrogate}/gu, ""),
      data: await inBase64(file),
    }));
    request = { files: await Promise.all(packed), choices: {}, roles: {} };
  } catch (error) {
    return showProblem(error.message);
  }
  await read();
}

async function read(focused) {
  const number = ++readings;
  byId("intake-accept").disabled = true;
  try {
    const account = await ask("read", request);
    if (number === readings) showAccount(account, focused);
  } catch (refusal) {
    dialog.close();
    showProblem(refusal.message);
  }
}

function addQuestion(parent, { key, label, values, value }) {
  const row = addHtml(parent, "label", {}, `${label} `);
  const now = session.state.shop?.clock ? "datetime-local" : "text";
  const type = { start_time: "datetime-local", now, vehicles: "number" }[key] ?? "text";
  const input = addHtml(row, values ? "select" : "input", values ? {} : { type });
  if (values) input.append(new Option("choose…", ""), ...values.map((one) => new Option(one)));
  input.value = value;
  input.dataset.key = key;
  // A date reports a change for each digit, and must not be drawn anew in between.
  input.addEventListener("input", () => {
    request.choices[key] = input.value;
  });
  input.addEventListener(type === "datetime-local" ? "blur" : "change", ({ relatedTarget }) => {
    if (input.value !== value && relatedTarget !== byId("intake-accept")) read(values && key);
  });
}

function addColumn(body, column, roles) {
  const { header, samples, role, chosen, isUnclear, isUnread } = column;
  const row = addHtml(body, "tr", isUnclear ? { class: "is-unclear" } : {});
  addHtml(row, "td", {}, isUnclear ? `? ${header}` : header);
  addHtml(row, "td", {}, samples.join(", "));
  const attributes = { "aria-label": `Role of ${header}`, "data-key": `role ${header}` };
  const select = addHtml(addHtml(row, "td"), "select", attributes);
  const own = isUnclear && isUnread ? "choose…" : isUnread ? "not used" : role;
  select.append(new Option(chosen ? "as its header says" : own, ""));
  select.append(...roles.map((one) => new Option(one)));
  select.value = chosen;
  select.addEventListener("change", () => {
    request.roles[header] = select.value;
    read(select.dataset.key);
  });
}

function addTable(parent, { name, columns }, account) {
  if (!columns.length) return;
  const details = addHtml(parent, "details");
  const needsEyes = columns.some((column) => column.isUnclear || column.chosen);
  details.open = needsEyes || account.tables.length === 1;
  const summary = addHtml(details, "summary");
  addHtml(summary, "b", {}, name);
  summary.append(`: ${columns.map(({ header }) => header).join(", ")}`);
  const table = addHtml(details, "table");
  const header = addHtml(table, "tr");
  for (const text of ["Column", "First values", "Read as"]) addHtml(header, "th", {}, text);
  for (const column of columns) addColumn(table, column, account.roles);
}

function showAccount(account, focused) {
  const panel = byId("account");
  const isClear = account.problems.length === 0;
  byId("intake-title").textContent = isClear ? "What Ambro understood" : "Ambro needs your help";
  panel.replaceChildren();
  for (const text of account.problems) addHtml(panel, "p", { class: "bad" }, `✕ ${text}`);
  for (const question of account.questions) addQuestion(panel, question);
  for (const text of account.understood) addHtml(panel, "p", {}, text);
  for (const text of isClear ? account.warnings : []) {
    addHtml(panel, "p", { class: "doubtful" }, `Note: ${text}`);
  }
  for (const table of account.tables) addTable(panel, table, account);
  byId("intake-accept").disabled = !isClear;
  byId("intake-demo").hidden = !request.files.length || Boolean(session.state.shop);
  if (!dialog.open) dialog.showModal();
  const controls = [...panel.querySelectorAll("[data-key]")];
  const next = controls.find((control) => control.dataset.key === focused);
  (next ?? (isClear ? byId("intake-accept") : null))?.focus();
}

for (const id of ["open", "choose", "add-bookings"])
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
  const refuse = ({ message }) => {
    byId("account").prepend(addHtml(byId("account"), "p", { class: "bad" }, `✕ ${message}`));
  };
  if (!(await change("open", { ...request, seconds: seconds() }, refuse))) return;
  dialog.close();
  byId(session.state.plan ? "scroller" : "plan-first").focus();
  if (session.state.isSearching && session.state.plan.now !== before) showMorning();
});
