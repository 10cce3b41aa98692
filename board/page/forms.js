// The dialogs for events, quotes, variants and the next day. The server reads what is typed.

import { chart } from "ambro/chart.js";
import { addHtml, byId } from "ambro/dom.js";
import { stepName } from "ambro/scene.js";
import { act, seconds, session } from "ambro/session.js";
import { asInput, DAY } from "ambro/time.js";

const OVERTIME = 4 * 3600; // The seconds that the form proposes.
const dialog = byId("asking");
let submit = null;

// A field has a `name` for the server, a `label`, and either `options` or the input's attributes.

const pick = (name, label, options, value) => ({ name, label, options, value });
const text = (name, label, more) => ({ name, label, required: "", ...more });
const count = (name, label, value, min = 1) => text(name, label, { type: "number", value, min });

function moment(name, label, time) {
  const { clock } = session.state.plan.about;
  const value = time === null ? "" : asInput(clock, time);
  return { name, label, value, type: clock ? "datetime-local" : "text" };
}

function length(label) {
  const placeholder = session.state.shop.unit ? "as in 4 h or 90 min" : "a number";
  return text("duration", label, { placeholder });
}

function freeName(stem) {
  let number = 1;
  while (chart.scene.jobs.has(`${stem} ${number}`)) number++;
  return `${stem} ${number}`;
}

function whatIsOrdered() {
  const { products } = session.state.shop;
  if (!products.length) return [pick("like", "Like the order", [...chart.scene.jobs.keys()])];
  return [pick("product", "Product", products), count("quantity", "Quantity", 1)];
}

function stepsOf(job) {
  const { able } = session.state.plan;
  const numbers = able[chart.scene.jobs.get(job).index].map((_, index) => index + 1);
  return numbers.map((number) => [number, stepName(chart.scene, job, number)]);
}

// Each form has kinds, and each kind a name and its fields. A kind that the shop lacks is false.

function eventKinds(values) {
  const { shop, plan } = session.state;
  const step = chart.steps.get(chart.chosen);
  const jobs = [...chart.scene.jobs.keys()];
  const at = moment("at", "When", plan.now);
  const order = pick("subject", "Order", jobs, step?.job);
  const job = jobs.includes(values.subject) ? values.subject : (step?.job ?? jobs[0]);
  const outage = (label, names, value) => [
    pick("subject", label, names, value),
    at,
    length("How long"),
  ];
  return {
    breakdown: [
      "A machine has broken down",
      outage("Machine", shop.machines, shop.machines[step?.machine]),
    ],
    absence: shop.members.length && ["Somebody is away", outage("Who", shop.members)],
    vehicle: shop.vehicles.length && ["An AGV has broken down", outage("AGV", shop.vehicles)],
    rush: [
      "A rush order has come",
      [
        text("subject", "Its name", { value: freeName("Rush") }),
        ...whatIsOrdered(),
        at,
        moment("due", "Due, if known", null),
      ],
    ],
    due: [
      "An order has a new due date",
      [order, { ...moment("due", "New due date", null), required: "" }, at],
    ],
    cancel: ["An order is cancelled", [order, at]],
    "true time": [
      "A step took another time",
      [order, pick("operation", "Step", stepsOf(job), step?.operation), length("True time")],
    ],
  };
}

function variantKinds() {
  const { shop, plan } = session.state;
  const evening = plan.chart.nights.find(
    ([start, end]) =>
      start >= plan.now && (end - start) * (plan.about.clock?.seconds ?? OVERTIME) >= OVERTIME,
  );
  const since = evening?.[0] ?? plan.now;
  const until = plan.about.clock ? since + OVERTIME / plan.about.clock.seconds : evening?.[1];
  const where = pick("subject", "On", [["", "all machines"], ...shop.machines]);
  const fleet = shop.vehicles.length;
  return {
    overtime: shop.hasShifts && [
      "We work overtime",
      [moment("since", "From", since), moment("until", "To", until ?? null), where],
    ],
    vehicles: fleet && ["We have more or fewer AGVs", [count("count", "AGVs in all", fleet + 1)]],
    extra: shop.skills.length && [
      "We have another person or tool",
      [pick("subject", "Who can", shop.skills), count("count", "In each shift", 1)],
    ],
    without: shop.members.length && [
      "We do without somebody",
      [pick("subject", "Who", shop.members)],
    ],
  };
}

function tomorrow() {
  const { now, about } = session.state.plan;
  const day = about.clock && DAY / about.clock.seconds;
  return day ? (Math.floor(now / day) + 1) * day : now;
}

const onlyKind = (fields) => ({ "": ["", fields] });

const FORMS = {
  report: {
    title: "What has happened?",
    button: "See what it does",
    kinds: eventKinds,
    searches: true,
  },
  variant: { title: "What if…", button: "Plan this variant", kinds: variantKinds, searches: true },
  quote: {
    title: "When can we deliver?",
    button: "Find a date",
    kinds: () =>
      onlyKind([
        text("name", "Order's name", { value: freeName("Quote") }),
        ...whatIsOrdered(),
        moment("at", "Ordered at", session.state.plan.now),
      ]),
  },
  roll: {
    title: "Roll on: what is done by then leaves the plan",
    button: "Roll",
    kinds: () => onlyKind([moment("at", "New start", tomorrow())]),
  },
};

/** Whether this shop has any variant to try. */
export const hasVariants = () => Object.values(variantKinds()).some(Boolean);

function addField({ label, options, value, ...attributes }, typed) {
  const row = addHtml(byId("fields"), "label", {}, label);
  const input = addHtml(row, options ? "select" : "input", attributes);
  if (!options) {
    input.value = typed ?? value ?? "";
    return;
  }
  const pairs = options.map((one) => (Array.isArray(one) ? one : [one, one]));
  input.append(...pairs.map(([key, name]) => new Option(name, key)));
  const wanted = [typed, value].find((one) => pairs.some(([key]) => `${key}` === `${one}`));
  if (wanted !== undefined) input.value = wanted;
}

function typedValues() {
  const values = Object.fromEntries(new FormData(dialog.querySelector("form")));
  for (const key of ["operation", "quantity", "count"]) {
    if (key in values) values[key] = Number(values[key]);
  }
  return values;
}

function fill(form, values) {
  const kinds = Object.entries(form.kinds(values)).filter(([, kind]) => kind);
  const [kind, [, fields]] = kinds.find(([key]) => key === values.kind) ?? kinds[0];
  byId("fields").replaceChildren();
  if (kind)
    addField(
      pick(
        "kind",
        "What",
        kinds.map(([key, [name]]) => [key, name]),
        kind,
      ),
    );
  for (const field of fields) addField(field, values[field.name]);
}

/** Open the dialog of one of the actions "report", "variant", "quote" and "roll". */
export function openForm(action) {
  const form = FORMS[action];
  byId("asking-title").textContent = form.title;
  byId("asking-submit").textContent = form.button;
  byId("asking-problem").textContent = "";
  fill(form, {});
  byId("fields").onchange = ({ target }) => {
    if (target.name !== "kind" && !(target.name === "subject" && target.form.operation)) return;
    const { kind, at } = typedValues();
    fill(form, target.name === "kind" ? { kind, at } : typedValues());
    byId("fields").querySelector(`[name=${target.name}]`).focus();
  };
  submit = async () => {
    const body = { ...typedValues(), ...(form.searches && { seconds: seconds() }) };
    const refuse = (problem) => {
      byId("asking-problem").textContent = problem;
    };
    if (await act(action, body, refuse)) dialog.close();
  };
  dialog.showModal();
}

byId("asking-cancel").addEventListener("click", () => dialog.close());
dialog.addEventListener("submit", (event) => {
  event.preventDefault();
  submit();
});
