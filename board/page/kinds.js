// What each form asks for. A form has kinds, and each kind a name and its fields. A kind that the
// shop lacks is false. A field has a `name` for the server, a `label`, and either `options` or the
// input's attributes.

import { chart } from "ambro/chart.js";
import { stepName } from "ambro/scene.js";
import { session } from "ambro/session.js";
import { asInput, DAY } from "ambro/time.js";

const OVERTIME = 4 * 3600; // The seconds that the form proposes.
const STATES = {
  running: "is under way",
  stopped: "is interrupted",
  finished: "is finished",
  waiting: "has not begun",
};

const pick = (name, label, options, value) => ({ name, label, options, value });
const text = (name, label, more) => ({ name, label, required: "", ...more });
const amount = (name, label, value) => text(name, label, { type: "number", step: "any", value });
const count = (name, label, value) => text(name, label, { type: "number", min: 1, value });
const optional = ({ required, ...field }) => field;

function moment(name, label, time) {
  const { clock } = session.state.shop;
  const value = time === null ? "" : asInput(clock, time);
  return text(name, label, { value, type: clock ? "datetime-local" : "text" });
}

// A date without a time means the end of that day.
const deadline = (name, label) =>
  text(name, label, { isDeadline: Boolean(session.state.shop.clock) });

function length(label) {
  const placeholder = session.state.shop.unit ? "as in 4 h or 90 min" : "a number";
  return text("duration", label, { placeholder });
}

function freeName(stem) {
  let number = 1;
  while (chart.scene.jobs.has(`${stem} ${number}`)) number++;
  return `${stem} ${number}`;
}

const orders = () => [...chart.scene.jobs.keys()];
const wholeOrders = () => [...chart.scene.lots.keys()];

function whatIsOrdered(values) {
  const { products } = session.state.shop;
  if (products.length && !values.like) {
    return [pick("product", "Product", products), amount("quantity", "Quantity", 1)];
  }
  const model = pick("like", "Like the order", wholeOrders());
  return [model, optional(amount("pieces", "Quantity, if another"))];
}

function stepsOf(job) {
  const route = session.state.plan.able[chart.scene.jobs.get(job).index];
  return route.map((_, index) => [index + 1, stepName(chart.scene, job, index + 1)]);
}

function reportFields({ state = "running" }) {
  const { shop } = session.state;
  const at = moment("at", state === "finished" ? "Finished at" : "As of", shop.now);
  const fields = [pick("state", "The step", Object.entries(STATES), state)];
  if (state === "waiting") return [...fields, at];
  const began = moment("since", "Began at", state === "running" ? shop.now : null);
  return [
    ...fields,
    pick("machine", "On", shop.machines),
    state === "running" ? began : optional(began),
    optional(amount("pieces", "Pieces done in all")),
    at,
  ];
}

function overtimeKind() {
  const { shop, plan } = session.state;
  const seconds = shop.clock?.seconds ?? OVERTIME;
  const isEvening = ([start, end]) => start >= shop.now && (end - start) * seconds >= OVERTIME;
  const evening = plan.chart.nights.find(isEvening);
  const since = evening?.[0] ?? shop.now;
  const until = shop.clock ? since + OVERTIME / seconds : evening?.[1];
  const places = [["", "all machines"], ...shop.centres, ...shop.machines];
  const span = [moment("since", "From", since), moment("until", "To", until ?? null)];
  return shop.hasShifts && ["We work overtime", [...span, pick("subject", "On", places)]];
}

function bookingKind() {
  const ending = [
    ["stopped", "does not finish its step"],
    ["finished", "finishes its step"],
  ];
  const fields = [
    pick("machine", "On", [["", "not known"], ...session.state.shop.machines]),
    optional(moment("since", "Began at", null)),
    optional(moment("until", "Ended at", null)),
    optional(amount("pieces", "Good pieces")),
    pick("state", "This booking", ending),
  ];
  return ["A booking is wrong", fields];
}

export function factKinds(values) {
  const { shop, plan } = session.state;
  if (values.kind === "booking") return { booking: bookingKind() };
  const step = chart.steps.get(chart.chosen);
  const job = [values.subject, step?.job, chart.followed, ...orders()].find((name) =>
    chart.scene.jobs.has(name),
  );
  const at = moment("at", "When", shop.now);
  const coming = [at, { name: "is_announced", label: "Still to come", type: "checkbox" }];
  const order = pick("subject", "Order", orders(), job);
  const whole = pick("subject", "Order", wholeOrders(), chart.scene.jobs.get(job).order);
  const ofStep = [order, pick("operation", "Step", stepsOf(job), step?.operation)];
  const machine = pick("subject", "Machine", shop.machines, shop.machines[step?.machine]);
  const broken = { ...machine, label: "Which", options: [...shop.machines, ...shop.vehicles] };
  const ordered = (stem) => [
    text("subject", "Its name", { value: freeName(stem) }),
    ...whatIsOrdered(values),
    optional(deadline("due", "Due, if known")),
    ...coming,
  ];
  const quantity = plan.quantities[chart.scene.jobs.get(job).index];
  return {
    breakdown: ["A machine is down", [machine, ...coming, length("How long")]],
    absence: shop.members.length && [
      "Somebody is away",
      [pick("subject", "Who", shop.members), ...coming, length("How long")],
    ],
    vehicle: shop.vehicles.length && [
      "An AGV has broken down",
      [pick("subject", "AGV", shop.vehicles), at, length("How long")],
    ],
    repair: ["It is repaired, sooner or later than was said", [broken, at]],
    step: ["A step has begun, or is finished", [...ofStep, ...reportFields(values)]],
    "true time": ["A step takes another time", [...ofStep, length("Its whole time")]],
    order: ["A new order has come", ordered("Order")],
    rush: ["A rush order has come", ordered("Rush")],
    due: ["An order has a new due date", [whole, deadline("due", "New due date"), at]],
    quantity: ["An order has a new quantity", [order, amount("quantity", "Quantity", quantity)]],
    weight: ["An order has a new weight", [whole, amount("weight", "Weight", 1), at]],
    hold: ["An order is on hold", [whole, moment("until", "Until", null), at]],
    cancel: ["An order is cancelled", [whole, at]],
    overtime: overtimeKind(),
  };
}

export function variantKinds() {
  const { shop } = session.state;
  const fleet = shop.vehicles.length;
  const planned = chart.scene?.view.orders.map(([job]) => job) ?? [];
  const unsplit = planned.filter((job) => chart.scene.lots.has(job));
  return {
    overtime: overtimeKind(),
    vehicles: fleet && ["We have more or fewer AGVs", [count("count", "AGVs in all", fleet + 1)]],
    extra: shop.skills.length && [
      "We have another person or tool",
      [pick("subject", "Who can", shop.skills), count("count", "In each shift", 1)],
    ],
    without: shop.members.length && [
      "We do without somebody",
      [pick("subject", "Who", shop.members)],
    ],
    split: unsplit.length && [
      "An order is split into lots",
      [pick("subject", "Order", unsplit, chart.followed), count("count", "Lots", 2)],
    ],
  };
}

const onlyKind = (fields) => ({ "": ["", fields] });

export const quoteKinds = (values) =>
  onlyKind([
    text("name", "Order's name", { value: freeName("Quote") }),
    ...whatIsOrdered(values),
    optional(deadline("by", "Wanted by, if at all")),
    moment("at", "Ordered at", session.state.shop.now),
  ]);

// The next morning is at the hour at which the shop starts, on a day on which it is open then.
export function rollKinds() {
  const { shop, plan } = session.state;
  const day = shop.clock && DAY / shop.clock.seconds;
  let time = day ? (Math.floor(shop.now / day) + 1) * day : shop.now;
  const closing = plan?.chart.nights.find(([start, end]) => start <= time && time + day <= end);
  if (day && closing) time += Math.floor((closing[1] - time) / day + 0.5) * day;
  return onlyKind([moment("at", "It is now", time)]);
}
