// The dialogs for facts, quotes, variants and the time now. The server reads what is typed, and a
// dialog stays open until it has accepted that.

import { addHtml, byId } from "ambro/dom.js";
import { factKinds, quoteKinds, rollKinds, variantKinds } from "ambro/kinds.js";
import { showMorning } from "ambro/panels.js";
import { act, seconds, update } from "ambro/session.js";

const dialog = byId("asking");
const NUMBERS = ["operation", "quantity", "count", "pieces", "weight"];
const FORMS = {
  report: {
    title: "What has happened?",
    button: "Save",
    hint: "A later time than now moves the clock on, unless it is still to come.",
    kinds: factKinds,
  },
  variant: { title: "What if…", button: "Plan this variant", kinds: variantKinds },
  quote: { title: "When can we deliver?", button: "Find a date", kinds: quoteKinds },
  roll: {
    title: "What time is it?",
    button: "Go on",
    hint: "The plan counts as followed wherever nothing is reported. If you have a file of bookings, drop that on the page instead.",
    kinds: rollKinds,
  },
};

/** The open form's `action`, the values that it was `given`, and whether the planner `isSure`. */
let open = null;

/** Whether this shop has any variant to try. */
export const hasVariants = () => Object.values(variantKinds()).some(Boolean);

function addOptions(select, options, wishes) {
  const pairs = options.map((one) => (Array.isArray(one) ? one : [one, one]));
  select.append(...pairs.map(([key, name]) => new Option(name, key)));
  const wanted = wishes.find((one) => pairs.some(([key]) => `${key}` === `${one}`));
  if (wanted !== undefined) select.value = wanted;
}

function addField({ label, options, value, isDeadline, ...attributes }, typed) {
  const row = addHtml(byId("fields"), "label", {}, label);
  if (options) return addOptions(addHtml(row, "select", attributes), options, [typed, value]);
  if (!isDeadline) {
    const key = attributes.type === "checkbox" ? "checked" : "value";
    addHtml(row, "input", attributes)[key] = typed ?? value ?? "";
    return;
  }
  const [day, hour = ""] = (typed ?? "").split("T");
  const both = addHtml(row, "span", { class: "group" });
  addHtml(both, "input", { ...attributes, type: "date" }).value = day;
  const time = {
    type: "time",
    "data-hour": attributes.name,
    "aria-label": `${label}: time of day`,
  };
  addHtml(both, "input", time).value = hour;
}

function typedValues() {
  const values = {};
  for (const { name, type, value, checked } of byId("fields").querySelectorAll("[name]")) {
    if (type === "checkbox") values[name] = checked;
    else if (!NUMBERS.includes(name)) values[name] = value;
    else if (value) values[name] = Number(value);
  }
  for (const { dataset, value } of byId("fields").querySelectorAll("[data-hour]")) {
    if (value && values[dataset.hour]) values[dataset.hour] += `T${value}`;
  }
  return values;
}

// Safari shows today's date in an empty field, which then looks filled in.
function markEmptyFields() {
  for (const input of byId("fields").querySelectorAll("input")) {
    input.classList.toggle("is-empty", !input.value && !input.validity.badInput);
  }
}

function fill(values) {
  const kinds = Object.entries(FORMS[open.action].kinds(values)).filter(([, kind]) => kind);
  const [kind, [, fields]] = kinds.find(([key]) => key === values.kind) ?? kinds[0];
  byId("fields").replaceChildren();
  const options = kinds.map(([key, [name]]) => [key, name]);
  if (kind) addField({ name: "kind", label: "What", options }, kind);
  for (const field of fields) addField(field, values[field.name]);
  showRefusal(null);
}

function showRefusal(refusal) {
  const input = refusal?.field && byId("fields").querySelector(`[name=${refusal.field}]`);
  for (const other of byId("fields").querySelectorAll("[name]")) {
    other.setAttribute("aria-invalid", other === input);
  }
  const label = input?.closest("label").firstChild.textContent;
  const text = input ? `${label}: ${refusal.cause}` : (refusal?.cause ?? refusal?.message);
  open.isSure = Boolean(refusal?.isDoubt);
  byId("asking-problem").textContent = text ?? "";
  byId("asking-problem").classList.toggle("doubtful", open.isSure);
  byId("asking-submit").textContent = open.isSure
    ? "Yes, that is right"
    : FORMS[open.action].button;
  markEmptyFields();
  input?.focus();
}

/**
 * Open the dialog of one of the actions "report", "variant", "quote" and "roll". It may be `given`
 * values, such as those of an entry that it `replaces`, and the name of a field for the `focus`.
 */
export function openForm(action, given = {}, focus = undefined) {
  update({ preview: null }); // The forms are about the plan in force.
  open = { action, given, isSure: false };
  const isCorrection = given.replaces !== undefined || given.kind === "booking";
  byId("asking-title").textContent = isCorrection ? "Correct this" : FORMS[action].title;
  byId("asking-hint").textContent = FORMS[action].hint ?? "";
  fill(given);
  dialog.showModal();
  byId("fields").querySelector(`[name=${focus}]`)?.focus();
}

function onEdit({ target }) {
  const values = typedValues();
  const changesSteps =
    target.name === "subject" && ("operation" in values || values.kind === "quantity");
  if (target.name === "kind") fill({ kind: values.kind, at: values.at });
  else if (changesSteps) fill({ ...values, quantity: undefined });
  else if (target.name === "state" && values.kind === "step") fill({ ...open.given, ...values });
  else return;
  byId("fields").querySelector(`[name=${target.name}]`).focus();
}

async function submit(event) {
  event.preventDefault();
  const { action, given, isSure } = open;
  const body = {
    ...typedValues(),
    asks: !isSure,
    replaces: given.replaces,
    booking: given.booking,
  };
  if (action !== "quote") body.seconds = seconds();
  if (!(await act(action, body, showRefusal))) return;
  dialog.close();
  if (action === "roll") showMorning();
}

byId("fields").addEventListener("change", onEdit);
byId("fields").addEventListener("input", () => showRefusal(null));
byId("asking-cancel").addEventListener("click", () => dialog.close());
dialog.addEventListener("submit", submit);
