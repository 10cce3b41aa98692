// The pointer on the chart. While a step is dragged, the server says where it would land and why,
// and once the pointer rests, what that would do.

import { chart, viewport, zoomBy } from "ambro/chart.js";
import { byId } from "ambro/dom.js";
import { told } from "ambro/scene.js";
import { act, ask, session, showProblem } from "ambro/session.js";
import { canChange, choose, stepOf } from "ambro/steps.js";
import { when } from "ambro/time.js";
import { pointIn, showTip } from "ambro/tip.js";

// These are in pixels.
const LEAST_DRAG = 4;
const SNAP = 5;
const EDGE = 24; // So near to the chart's edge, a dragged step scrolls it.
const WHEEL_PER_ZOOM = 200;

const REST = 200; // In milliseconds.
const gantt = byId("gantt");
const scroller = byId("scroller");
/** The press of the pointer that is under way: its event, and the step that it has caught. */
let press = null;
let restTimer = null;
const underWay = new Set();

const barUnder = (event) => viewport.frame.barAt(chart.lanes, ...pointIn(gantt, event));

function onPress(event) {
  if (event.button !== 0 || chart.drag) return;
  const step = stepOf(barUnder(event));
  const [x, y] = pointIn(gantt, event);
  press = { event, step, time: viewport.frame.timeAt(x), lane: viewport.frame.laneAt(y) };
  gantt.setPointerCapture(event.pointerId);
  showProblem();
  choose(step);
}

function onPointerMove(event) {
  if (!press) {
    const bar = barUnder(event);
    showTip(bar && told(chart.scene, bar), event);
    gantt.style.cursor = canChange(stepOf(bar)) ? "grab" : "";
    return;
  }
  const way = Math.hypot(event.clientX - press.event.clientX, event.clientY - press.event.clientY);
  if (!press.step) scroller.scrollBy(-event.movementX, -event.movementY);
  else if (!canChange(press.step)) showTip(way > LEAST_DRAG && whyFixed(press.step), event);
  else if (chart.drag || way > LEAST_DRAG) dragTo(event);
}

function whyFixed({ isPast, isRunning }) {
  if (isPast || isRunning) return "This step has begun. If it has not, report that.";
  return session.preview ? "Take this plan first." : "Wait for the search, or stop it.";
}

// The start follows the pointer, and snaps to whole minutes and to the ends of other steps.
function startAt(event, machine) {
  const { step } = press;
  if (Math.abs(event.clientX - press.event.clientX) <= LEAST_DRAG) return step.start;
  const { timeAt, folds, perPixel } = viewport.frame;
  const way = folds.fold(timeAt(pointIn(gantt, event)[0])) - folds.fold(press.time);
  const place = folds.fold(step.start) + way;
  const isNear = (time) => Math.abs(folds.fold(time) - place) <= SNAP * perPixel;
  const others = [...chart.steps.values()].filter((one) => one !== step && one.machine === machine);
  const edges = [...others.map(({ end }) => end), ...others.map(({ start }) => start)];
  const minute = 60 / (chart.scene.about.clock?.seconds ?? Infinity);
  const grain = minute && perPixel > minute / 4 ? minute : 0.001;
  return edges.find(isNear) ?? Math.round(folds.unfold(place) / grain) * grain;
}

function dragTo(event) {
  const { step } = press;
  const [x, y] = pointIn(gantt, event);
  const { lanes, machines, posts } = chart.scene.about;
  const pointed = chart.lanes[viewport.frame.laneAt(y)];
  const isOutside = x < 0 || y < 0 || x > gantt.clientWidth || y > gantt.clientHeight || !pointed;
  const beyond = (at, low, high) => Math.min(0, at - low - EDGE) + Math.max(0, at - high + EDGE);
  if (!isOutside) {
    scroller.scrollBy(
      beyond(x, viewport.left, gantt.clientWidth),
      beyond(y, 0, gantt.clientHeight),
    );
  }
  const resource = pointed === chart.lanes[press.lane] ? undefined : pointed?.resource;
  const isPost = machines <= resource && resource < machines + posts;
  const machine = resource === undefined || isPost ? step.machine : resource;
  const start = startAt(event, machine);
  const { job, operation } = step;
  const move = { job, operation, machine: lanes[machine], start };
  if (isPost) move.post = lanes[resource];
  const lane = resource === undefined ? press.lane : chart.lanes.indexOf(pointed);
  const isSame = JSON.stringify(move) === JSON.stringify(chart.drag?.move);
  const drag = isSame ? chart.drag : { step, start, move };
  chart.drag = Object.assign(drag, { event, x, lane, isOutside });
  showDrag();
  if (isSame || isOutside) return;
  enquire("landing", (answer) => ({ lands: answer.start, hindrance: answer.hindrance }));
  clearTimeout(restTimer);
  restTimer = setTimeout(() => enquire("rehearse", (answer) => answer), REST);
}

// One question of a kind is under way at a time. If the pointer has moved on, it is asked again.
async function enquire(route, read) {
  const { drag } = chart;
  if (!drag || drag.isDropped || underWay.has(route)) return;
  underWay.add(route);
  const body = { action: "move", ...drag.move, revision: session.state.revision };
  Object.assign(drag, await ask(route, body).then(read, ({ message }) => ({ refusal: message })));
  underWay.delete(route);
  if (chart.drag === drag) showDrag();
  else if (route === "landing") enquire(route, read);
}

function showDrag() {
  const { move, start, lands = start, event, isOutside, isDropped, refusal, ...said } = chart.drag;
  viewport.redraw();
  if (isDropped) return;
  const place = `${move.post ?? move.machine}, ${when(chart.scene.about.clock, lands)}`;
  const lines = refusal ? [refusal] : [place, said.hindrance, said.effect];
  showTip(isOutside ? "Let go here to cancel." : lines.filter(Boolean).join("\n"), event);
  gantt.style.cursor = isOutside || refusal ? "not-allowed" : "grabbing";
}

async function onRelease() {
  const { drag } = chart;
  if (!press) return;
  press = null;
  showTip();
  if (drag?.isOutside) {
    showProblem("The step was let go outside the chart, and stays where it is.");
  } else if (drag) {
    drag.isDropped = true;
    viewport.redraw();
    await act("move", drag.move);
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

gantt.addEventListener("pointerdown", onPress);
gantt.addEventListener("pointermove", onPointerMove);
gantt.addEventListener("pointerup", onRelease);
gantt.addEventListener("pointercancel", cancelDrag);
gantt.addEventListener("pointerleave", () => showTip());
gantt.addEventListener("wheel", onWheel, { passive: false });
addEventListener("keydown", ({ key }) => key === "Escape" && press && cancelDrag());
