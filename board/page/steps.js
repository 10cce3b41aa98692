// Choosing, moving and pinning a step: by the pointer, by keys, and in the form below the chart.
// The page only says where a step shall go. What follows from that is for the server to work out.

import { chart, keyOf, laneOf, viewport, zoomBy } from "ambro/chart.js";
import { byId } from "ambro/dom.js";
import { toggleOrder } from "ambro/lists.js";
import { stepName, told } from "ambro/scene.js";
import { act, isEditable, onChange, session, showProblem, shownPlan } from "ambro/session.js";
import { asInput, when } from "ambro/time.js";
import { pointIn, showTip } from "ambro/tip.js";

const LEAST_DRAG = 4; // In pixels.
const WHEEL_PER_ZOOM = 200;
const EDGE = 24; // So near to the chart's edge, a dragged step scrolls it.
const gantt = byId("gantt");
const scroller = byId("scroller");
/** The press of the pointer that is under way: its event, and the step that it has caught. */
let press = null;

const chosenStep = () => chart.steps.get(chart.chosen);
const machineName = (machine) => chart.scene.about.lanes[machine];
const canChange = (step) => Boolean(step) && !step.isPast && isEditable();

function choose(step) {
  chart.chosen = step ? keyOf(step) : null;
  showStep();
  viewport.redraw();
}

function showStep() {
  if (!shownPlan()) return;
  const step = chosenStep();
  byId("step-controls").hidden = !step || step.isPast || Boolean(session.preview);
  if (!step) {
    const hint = "Drag a step to another time or machine, or click it to pin it.";
    byId("step-name").textContent = session.preview ? "This plan is not in force." : hint;
    return;
  }
  const { clock } = chart.scene.about;
  const name = `${step.job}, ${stepName(chart.scene, step.job, step.operation)}`;
  const note = step.isPast ? ", began before the last event" : step.isPinned ? ", pinned" : "";
  byId("step-name").textContent = `${name}: until ${when(clock, step.end)}${note}`;
  byId("step-machine").replaceChildren(
    ...step.able.map((one) => new Option(machineName(one), one)),
  );
  byId("step-machine").value = step.machine;
  byId("step-start").type = clock ? "datetime-local" : "text";
  byId("step-start").value = asInput(clock, step.start);
  byId("step-pin").textContent = step.isPinned ? "Unpin" : "Pin";
}

async function move({ job, operation }, machine, start) {
  await act("move", { job, operation, machine: machineName(machine), start });
  const step = chosenStep();
  if (step) viewport.reveal(step.start, step.end, laneOf(step));
}

function togglePin(step) {
  if (!canChange(step)) return;
  act("pin", { job: step.job, operation: step.operation, is_pinned: !step.isPinned });
}

// The pointer.

function barUnder(event) {
  return viewport.frame.barAt(chart.lanes, ...pointIn(gantt, event));
}

function stepOf(bar) {
  return ["work", "paused"].includes(bar?.kind) ? chart.steps.get(keyOf(bar)) : undefined;
}

function onPress(event) {
  if (event.button !== 0) return;
  const step = stepOf(barUnder(event));
  const [x, y] = pointIn(gantt, event);
  press = { event, step, time: viewport.frame.timeAt(x), lane: viewport.frame.laneAt(y) };
  gantt.setPointerCapture(event.pointerId);
  choose(step);
}

function onPointerMove(event) {
  if (!press) {
    const bar = barUnder(event);
    showTip(bar && told(chart.scene, bar), event);
    gantt.style.cursor = canChange(stepOf(bar)) ? "grab" : "";
  } else if (!canChange(press.step)) {
    scroller.scrollBy(-event.movementX, -event.movementY);
  } else {
    const way = Math.hypot(
      event.clientX - press.event.clientX,
      event.clientY - press.event.clientY,
    );
    if (chart.drag || way > LEAST_DRAG) dragTo(event);
  }
}

function dragTo(event) {
  const { step } = press;
  const [x, y] = pointIn(gantt, event);
  const beyond = (at, low, high) => Math.min(0, at - low - EDGE) + Math.max(0, at - high + EDGE);
  scroller.scrollBy(beyond(x, viewport.left, gantt.clientWidth), beyond(y, 0, gantt.clientHeight));
  const { frame } = viewport;
  const isByMachine = byId("lanes").value === "machine";
  const pointed = Math.max(0, Math.min(chart.lanes.length - 1, frame.laneAt(y)));
  const keepsMachine = !isByMachine || pointed === press.lane;
  const machine = keepsMachine ? step.machine : chart.lanes[pointed].resource;
  const isLevel = Math.abs(event.clientX - press.event.clientX) <= LEAST_DRAG;
  const start = Math.max(chart.plan.now, step.start + (isLevel ? 0 : frame.timeAt(x) - press.time));
  const isAble = step.able.includes(machine);
  chart.drag = { step, start, machine, isAble, x, lane: isByMachine ? pointed : press.lane };
  const landing = `${machineName(machine)}, ${when(chart.scene.about.clock, start)}`;
  showTip(isAble ? landing : `${machineName(machine)} cannot do this step`, event);
  gantt.style.cursor = isAble ? "grabbing" : "not-allowed";
  viewport.redraw();
}

async function onRelease() {
  const { drag } = chart;
  press = null;
  showTip();
  if (drag?.isAble) {
    await move(drag.step, drag.machine, drag.start);
  } else if (drag) {
    const able = drag.step.able.map(machineName).join(", ");
    showProblem(`${machineName(drag.machine)} cannot do this step. These can: ${able}.`);
  }
  cancelDrag();
}

function cancelDrag() {
  press = null;
  chart.drag = null;
  gantt.style.cursor = "";
  showTip();
  viewport.redraw();
}

function onWheel(event) {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  const anchor = (pointIn(gantt, event)[0] - viewport.left) / viewport.width;
  zoomBy(-event.deltaY / WHEEL_PER_ZOOM, anchor);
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

// The next step along the lane, or the nearest one in the next lane that has any.
function neighbour(step, across, down) {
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
    if (machine !== undefined) move(step, machine, step.start);
    else showProblem(`No machine further ${down > 0 ? "down" : "up"} can do this step.`);
    return;
  }
  const turns = [...chart.steps.values()].filter((one) => one.machine === step.machine);
  turns.sort((a, b) => a.start - b.start);
  const other = turns[turns.indexOf(step) + across];
  if (!other || other.isPast) showProblem(`There is no ${across > 0 ? "later" : "earlier"} turn.`);
  else move(step, step.machine, across > 0 ? (other.start + other.end) / 2 : other.start);
}

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const COMMANDS = {
  p: togglePin,
  o: (step) => step && toggleOrder(chart.scene.orderOf.get(step.job) ?? step.job),
  enter: (step) => canChange(step) && byId("step-machine").focus(),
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
    if (canChange(step)) nudge(step, ...arrow);
  } else {
    const next = neighbour(step, ...arrow) ?? step;
    choose(next);
    if (next) viewport.reveal(next.start, next.end, laneOf(next));
  }
}

function onSubmit(event) {
  event.preventDefault();
  const step = chosenStep();
  if (!canChange(step)) return;
  const typed = byId("step-start").value;
  const isUnchanged = typed === asInput(chart.scene.about.clock, step.start);
  move(step, Number(byId("step-machine").value), isUnchanged ? step.start : typed);
  scroller.focus();
}

onChange(showStep);
gantt.addEventListener("pointerdown", onPress);
gantt.addEventListener("pointermove", onPointerMove);
gantt.addEventListener("pointerup", onRelease);
gantt.addEventListener("pointercancel", cancelDrag);
gantt.addEventListener("pointerleave", () => showTip());
gantt.addEventListener("dblclick", () => COMMANDS.o(chosenStep()));
gantt.addEventListener("wheel", onWheel, { passive: false });
scroller.addEventListener("keydown", onKey);
addEventListener("keydown", ({ key }) => key === "Escape" && press && cancelDrag());
byId("step").addEventListener("submit", onSubmit);
byId("step-pin").addEventListener("click", () => togglePin(chosenStep()));
