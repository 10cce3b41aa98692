// Choosing, moving, pinning and reporting a step: by keys, and in the form below the chart.
// The page only says where a step shall go. What follows from that is for the server to work out.

import { chart, keyOf, laneOf, litPath, viewport, zoomBy } from "ambro/chart.js";
import { byId } from "ambro/dom.js";
import { openForm } from "ambro/forms.js";
import { toggleOrder } from "ambro/lists.js";
import { stepName } from "ambro/scene.js";
import { act, isEditable, onChange, session, showProblem, shownPlan } from "ambro/session.js";
import { asInput, when } from "ambro/time.js";

const scroller = byId("scroller");
let shown = null;

const chosenStep = () => chart.steps.get(chart.chosen);
const machineName = (machine) => chart.scene.about.lanes[machine];
const isOpen = (step) => Boolean(step) && !step.isPast && !step.isRunning;
export const canChange = (step) => isOpen(step) && isEditable();

export function stepOf(bar) {
  const isOfStep = ["work", "paused", "reported", "assumed"].includes(bar?.kind);
  return isOfStep ? chart.steps.get(keyOf(bar)) : undefined;
}

export function choose(step) {
  chart.chosen = step ? keyOf(step) : null;
  showStep();
  viewport.redraw();
}

function noteOn({ isPast, isRunning, isPinned, known }) {
  if (isPast) return known === "assumed" ? ", assumed to be done" : ", as reported";
  if (isRunning) return known === "assumed" ? ", assumed to be running" : ", running";
  return isPinned ? ", pinned" : "";
}

function showStep() {
  if (!shownPlan()) return;
  const step = chosenStep();
  byId("step-controls").hidden = !isOpen(step) || Boolean(session.preview);
  byId("step-reports").hidden = !step || Boolean(session.preview);
  if (!step) shown = null;
  if (!step)
    byId("step-name").textContent = "Drag a step to move it. Click it to pin or report it.";
  if (!step || step === shown) return; // What is being typed stays.
  shown = step;
  const { clock } = chart.scene.about;
  const name = `${step.job}, ${stepName(chart.scene, step.job, step.operation)}`;
  byId("step-name").textContent = `${name}: until ${when(clock, step.end)}${noteOn(step)}`;
  byId("step-machine").replaceChildren(
    ...step.able.map((one) => new Option(machineName(one), one)),
  );
  byId("step-machine").value = step.machine;
  byId("step-start").type = clock ? "datetime-local" : "text";
  byId("step-start").value = asInput(clock, step.start);
  byId("step-pin").textContent = step.isPinned ? "Unpin" : "Pin";
}

async function move({ job, operation }, machine, start, waits) {
  await act("move", { job, operation, machine: machineName(machine), start, waits });
  const step = chosenStep();
  if (step) viewport.reveal(step.start, step.end, laneOf(step));
}

function ifChangeable(step, change) {
  if (canChange(step)) change();
  else showProblem(step ? "This step cannot be changed now." : "Choose a step first.");
}

function togglePin(step) {
  const { job, operation, isPinned } = step ?? {};
  ifChangeable(step, () => act("pin", { job, operation, is_pinned: !isPinned }));
}

// The form begins with what was last reported of the step, or else with what the chart shows.
function report(step, state, focus) {
  if (!step) return showProblem("Choose a step first.");
  const { clock, now } = session.state.shop;
  const { job, operation } = step;
  const isOwn = ({ fields }) =>
    fields?.kind === "step" && fields.subject === job && fields.operation === operation;
  const { pieces } = session.state.facts.find(isOwn)?.fields ?? {};
  const since = step.began ?? (state === "running" ? now : null);
  const values = {
    machine: machineName(step.machine),
    since: since === null ? "" : asInput(clock, since),
    at: asInput(clock, state === "finished" && step.isPast ? step.end : now),
    pieces: state === "finished" ? undefined : pieces,
  };
  const field = focus ?? (state === "finished" ? "at" : "since");
  openForm("report", { kind: "step", subject: job, operation, state, ...values }, field);
}

// The keys.

function stepsInLane(lane) {
  const steps = new Set((chart.lanes[lane]?.bars ?? []).map(stepOf).filter(Boolean));
  return [...steps].sort((a, b) => a.start - b.start);
}

function nearest(steps, time) {
  const distance = (step) => Math.abs(step.start - time);
  return steps.reduce((best, step) => (distance(step) < distance(best) ? step : best), steps[0]);
}

// The next step of the order that is lit up, or else along the lane, or in the next lane with any.
function neighbour(step, across, down) {
  if (chart.followed !== null) {
    const path = litPath();
    const place = path.indexOf(step);
    return place < 0 ? (path.find((one) => !one.isPast) ?? path[0]) : path[place + across + down];
  }
  const from = step ? laneOf(step) : viewport.frame.first - 1;
  if (step && across) {
    const steps = stepsInLane(from);
    return steps[steps.indexOf(step) + across];
  }
  const direction = step ? down : 1;
  const time = step?.start ?? Math.max(chart.plan.now, viewport.frame.since);
  for (let lane = from + direction; chart.lanes[lane]; lane += direction) {
    const found = nearest(stepsInLane(lane), time);
    if (found && found !== step) return found;
  }
  return undefined;
}

function nudge(step, across, down) {
  if (down) {
    const able = [...step.able].sort((a, b) => a - b);
    const machine = able[able.indexOf(step.machine) + down];
    if (machine !== undefined) move(step, machine, step.start, false);
    else showProblem(`No machine further ${down > 0 ? "down" : "up"} can do this step.`);
    return;
  }
  const turns = [...chart.steps.values()].filter((one) => one.machine === step.machine);
  turns.sort((a, b) => a.start - b.start);
  const other = turns[turns.indexOf(step) + across];
  if (!isOpen(other)) showProblem(`There is no ${across > 0 ? "later" : "earlier"} turn.`);
  else move(step, step.machine, across > 0 ? (other.start + other.end) / 2 : other.start, false);
}

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const COMMANDS = {
  p: togglePin,
  o: (step) => step && toggleOrder(chart.scene.orderOf.get(step.job) ?? step.job),
  r: (step) => report(step, step?.known ? "finished" : "running", "state"),
  enter: (step) => ifChangeable(step, () => byId("step-machine").focus()),
  "+": () => zoomBy(1),
  "=": () => zoomBy(1),
  "-": () => zoomBy(-1),
};

function onKey(event) {
  const arrow = ARROWS[event.key];
  const command = COMMANDS[event.key.toLowerCase()];
  if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || command)) return;
  event.preventDefault();
  const step = chosenStep();
  if (command) {
    command(step);
  } else if (event.shiftKey) {
    ifChangeable(step, () => nudge(step, ...arrow));
  } else {
    const next = neighbour(step, ...arrow) ?? step;
    choose(next);
    if (next) viewport.reveal(next.start, next.end, laneOf(next));
  }
}

function onSubmit(event) {
  event.preventDefault();
  const step = chosenStep();
  const typed = byId("step-start").value;
  const isUnchanged = typed === asInput(chart.scene.about.clock, step.start);
  const machine = Number(byId("step-machine").value);
  ifChangeable(step, () => move(step, machine, isUnchanged ? step.start : typed, true));
  scroller.focus();
}

onChange(showStep);
byId("gantt").addEventListener("dblclick", () => COMMANDS.o(chosenStep()));
scroller.addEventListener("keydown", onKey);
byId("step").addEventListener("submit", onSubmit);
byId("step-pin").addEventListener("click", () => togglePin(chosenStep()));
for (const button of byId("step-reports").children) {
  const { state, field } = button.dataset;
  button.addEventListener("click", () => report(chosenStep(), state, field));
}
