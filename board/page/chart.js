// The board's Gantt chart: the shared drawing, with the past, the pins and the chosen step on top.

import { add, byId } from "ambro/dom.js";
import { TOP } from "ambro/frame.js";
import { drawGantt, outline, trimLegend } from "ambro/gantt.js";
import { arrange, coloursOf, sceneOf, seeker } from "ambro/scene.js";
import { onChange, session, shownPlan } from "ambro/session.js";
import { DAY, Folds } from "ambro/time.js";
import { Viewport } from "ambro/viewport.js";

const HOUR = 3600;
const ZOOM_STEP = 1.6;
const MOST_ROUTES = 12;
const WEEK = 7 * DAY;
const STEPS = ["reported", "assumed", "work"];

/**
 * What the chart shows. `steps` has each operation by its key, `chosen` is one such key, and `drag`
 * is the step under the pointer with where it would land. `sought` is a test of jobs, or null,
 * and `followed` the order that is lit up.
 */
export const chart = {
  plan: null,
  scene: null,
  lanes: [],
  steps: new Map(),
  chosen: null,
  drag: null,
  sought: null,
  followed: null,
};
export const viewport = new Viewport(draw);
export const keyOf = ({ job, operation }) => `${operation} ${job}`;
const isBarOf = (step, bar) => STEPS.includes(bar.kind) && keyOf(bar) === keyOf(step);
let colours = new Map();

/** The lane in which a step is shown, or -1. */
export function laneOf(step) {
  const isOwn = (bar) => isBarOf(step, bar);
  const lane = chart.lanes.findIndex((one) => one.resource === step.machine);
  return lane >= 0 ? lane : chart.lanes.findIndex((one) => one.bars.some(isOwn));
}

/** Light up the jobs for which a test holds, or with null all of them. */
export function seek(test, order = null) {
  Object.assign(chart, { sought: test, followed: order });
  if (chart.scene) rearrange();
}

/** The steps of the order that is lit up, by their starts. */
export function litPath() {
  const path = [...chart.steps.values()].filter((step) => chart.sought(step.job));
  return path.sort((a, b) => a.start - b.start);
}

/** Light up an order with its parts, and bring its whole path into view. */
export function follow(order) {
  seek(seeker(chart.scene, order), order);
  const path = litPath();
  if (!path.length) return;
  const [first] = path;
  viewport.frameAround(first.start, Math.max(...path.map((step) => step.end)));
  viewport.reveal(first.start, first.end, Math.max(0, laneOf(first)));
}

// An operation that pauses overnight has several bars, and is one step. Its `start` is that of
// what is left of it, and if it `began` earlier, that is `known` as "reported" or "assumed".
function stepsIn(scene, plan) {
  const steps = new Map();
  const bars = scene.bars.filter((bar) => STEPS.includes(bar.kind));
  for (const bar of bars.filter(({ lane }) => lane < scene.about.machines)) {
    const { job, operation, start, end, lane, kind } = bar;
    const able = plan.able[scene.jobs.get(job).index][operation - 1];
    const step = steps.get(keyOf(bar)) ?? { job, operation, able, start, end, isPast: true };
    if (kind !== "work") {
      Object.assign(step, { known: kind, began: Math.min(step.began ?? start, start) });
      Object.assign(step, { start: step.began, machine: lane });
    } else if (step.isPast) {
      Object.assign(step, { start, machine: lane, isPast: false });
    }
    step.end = Math.max(step.end, end);
    steps.set(keyOf(bar), step);
  }
  for (const [mark, marked] of Object.entries({ isPinned: plan.pins, isRunning: plan.running })) {
    for (const [job, operation] of marked) {
      Object.assign(steps.get(keyOf({ job, operation })) ?? {}, { [mark]: true });
    }
  }
  return steps;
}

function show() {
  const plan = shownPlan();
  if (!plan || plan === chart.plan) return;
  const { about } = plan;
  const old = chart.plan;
  const isNewShop = !old || about.clock?.start !== old.about.clock?.start;
  if (isNewShop) {
    viewport.span = null;
    chart.chosen = null;
    byId("scheme").value = about.scheme;
  }
  const offered = { person: about.posts, AGV: about.lanes.length - about.machines - about.posts };
  for (const option of byId("lanes").options) option.disabled = offered[option.value] === 0;
  if (byId("lanes").selectedOptions[0].disabled) byId("lanes").value = "machine";
  for (const button of byId("zooms").querySelectorAll("[data-hours]")) {
    button.hidden = !about.clock && button.dataset.hours !== "0";
  }
  chart.plan = plan;
  chart.scene = sceneOf(about, plan.chart);
  chart.steps = stepsIn(chart.scene, plan);
  if (!chart.steps.has(chart.chosen)) chart.chosen = null;
  byId("fold").parentElement.hidden = !plan.chart.nights.length;
  rearrange();
  const week = about.clock && WEEK / about.clock.seconds;
  if (isNewShop && week && plan.chart.end - plan.now > 2 * week) viewport.showFrom(plan.now, week);
  else if (isNewShop || plan.now !== old.now) viewport.scrollTo(plan.now);
}

function rearrange() {
  const { scene, sought } = chart;
  chart.lanes = arrange(scene, byId("lanes").value, (bar) => !sought || sought(bar.job));
  colours = coloursOf(scene, byId("scheme").value);
  viewport.fit(chart.lanes, scene.view, new Folds(byId("fold").checked ? scene.view.nights : []));
}

function draw() {
  if (!chart.scene || !session.state || !shownPlan()) return;
  document.body.dataset.drawn = session.preview ? "preview" : session.state.revision;
  if (!byId("scroller").offsetParent) return;
  const { frame } = viewport;
  const { svg, kinds } = drawGantt(chart.scene, chart.lanes, frame, {
    colours,
    isSought: chart.sought,
    isByOrder: byId("lanes").value === "order",
    merges: true,
    decorate(layer) {
      for (const part of [addPast, addRoutes, addPins, addDrag]) part(layer, frame);
    },
  });
  if (chart.plan.pins.length) kinds.add("pin");
  if (frame.shows(chart.plan.now)) kinds.add("now");
  byId("gantt").replaceChildren(svg);
  trimLegend(byId("legend"), kinds);
}

function addPast(svg, { x, left, bottom, shows }) {
  const { now } = chart.plan;
  add(svg, "rect", { class: "past", x: left, y: TOP, width: x(now) - left, height: bottom - TOP });
  if (shows(now)) add(svg, "line", { class: "now", x1: x(now), x2: x(now), y1: TOP, y2: bottom });
}

// A line leads from each step of a lit-up order to the next.
function addRoutes(svg, { x, y }) {
  if (!chart.sought || byId("lanes").value !== "machine") return;
  const own = [...chart.steps.values()].filter((step) => chart.sought(step.job));
  if (new Set(own.map((step) => step.job)).size > MOST_ROUTES) return;
  const legs = own.map((step) => {
    const next = chart.steps.get(keyOf({ job: step.job, operation: step.operation + 1 }));
    if (!next || (x(step.end) === x(next.start) && !viewport.frame.shows(step.end))) return "";
    return `M${x(step.end)} ${y(step.machine)}L${x(next.start)} ${y(next.machine)}`;
  });
  add(svg, "path", { class: "route", d: legs.join("") });
}

function addPins(svg, frame) {
  const marked = chart.plan.pins.map(([job, operation]) => keyOf({ job, operation }));
  for (const key of new Set([...marked, chart.chosen])) {
    const step = chart.steps.get(key);
    const lane = step && step.end >= frame.since && step.start <= frame.until ? laneOf(step) : -1;
    if (lane < 0) continue;
    const { slot, slots } = chart.lanes[lane].bars.findLast((bar) => isBarOf(step, bar)) ?? {};
    const box = frame.box({ ...step, kind: "work", slot, slots }, lane);
    if (key === chart.chosen) add(svg, "path", { class: "chosen", d: outline(box) });
    if (step.isPinned)
      add(svg, "path", { class: "pin", d: `M${box.x - 5} ${box.y - 3}h12l-6 11z` });
  }
}

// While a step is dragged, every machine that cannot do it pales and says so. Once it is dropped,
// it stands where it lands until the whole plan has been worked out.
function addDrag(svg, frame) {
  if (!chart.drag || chart.drag.isOutside) return;
  const { step, start, lands = start, lane, x, isDropped } = chart.drag;
  const { machines, posts } = chart.scene.about;
  for (let other = frame.first; other < frame.end && !isDropped; other++) {
    const { resource } = chart.lanes[other];
    const isPost = machines <= resource && resource < machines + posts;
    if (byId("lanes").value !== "machine" || isPost || step.able.includes(resource)) continue;
    const area = { x: frame.left, y: frame.y(other - 0.5), width: "100%", height: frame.perLane };
    add(svg, "rect", { class: "unable", ...area });
    const place = { class: "unable-label", x: Math.max(x, frame.left + 70), y: frame.y(other) };
    if (resource < machines) add(svg, "text", place, "✕ cannot do this step");
  }
  const { fold, unfold } = frame.folds;
  const end = unfold(fold(lands) + fold(step.end) - fold(step.start));
  const box = frame.box({ kind: "work", start: lands, end }, lane, 3);
  add(svg, "path", { class: isDropped ? "ghost dropped" : "ghost", d: outline(box) });
}

export function zoomBy(steps, anchor) {
  viewport.zoomBy(ZOOM_STEP ** steps, anchor);
}

function zoomTo(hours) {
  if (!hours) return viewport.zoom(null);
  const time =
    chart.steps.get(chart.chosen)?.start ?? Math.max(chart.plan.now, viewport.frame.since);
  viewport.showFrom(time, (hours * HOUR) / chart.scene.about.clock.seconds);
}

onChange(show);
for (const id of ["lanes", "scheme", "fold"]) byId(id).addEventListener("change", rearrange);
byId("zoom-in").addEventListener("click", () => zoomBy(1));
byId("zoom-out").addEventListener("click", () => zoomBy(-1));
for (const button of byId("zooms").querySelectorAll("[data-hours]")) {
  button.addEventListener("click", () => zoomTo(Number(button.dataset.hours)));
}
