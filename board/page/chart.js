// The board's Gantt chart: the shared drawing, with the past, the pins and the chosen step on top.

import { add, byId } from "ambro/dom.js";
import { TOP } from "ambro/frame.js";
import { drawGantt, outline, trimLegend } from "ambro/gantt.js";
import { arrange, coloursOf, sceneOf, seeker } from "ambro/scene.js";
import { onChange, session, shownPlan } from "ambro/session.js";
import { Viewport } from "ambro/viewport.js";

const HOUR = 3600;
const ZOOM_STEP = 1.6;
const MOST_ROUTES = 12;

/**
 * What the chart shows. `steps` has each operation by its key, `chosen` is one such key, and `drag`
 * is the step under the pointer with where it would land. `sought` is a test of jobs, or null.
 */
export const chart = {
  plan: null,
  scene: null,
  lanes: [],
  steps: new Map(),
  chosen: null,
  drag: null,
  sought: null,
};
export const viewport = new Viewport(draw);
export const keyOf = ({ job, operation }) => `${operation} ${job}`;
let colours = new Map();

/** The lane in which a step is shown, or -1. */
export function laneOf(step) {
  const isOwn = (bar) => bar.kind === "work" && keyOf(bar) === keyOf(step);
  const lane = chart.lanes.findIndex((one) => one.resource === step.machine);
  return lane >= 0 ? lane : chart.lanes.findIndex((one) => one.bars.some(isOwn));
}

/** Light up the jobs for which a test holds, or with null all of them. */
export function seek(test) {
  chart.sought = test;
  if (chart.scene) rearrange();
}

/** Light up an order with its parts, and bring its whole path into view. */
export function follow(order) {
  seek(seeker(chart.scene, order));
  const path = [...chart.steps.values()].filter((step) => chart.sought(step.job));
  if (!path.length) return;
  const first = path.reduce((a, b) => (b.start < a.start ? b : a));
  viewport.frameAround(first.start, Math.max(...path.map((step) => step.end)));
  viewport.reveal(first.start, first.end, Math.max(0, laneOf(first)));
}

// An operation that pauses overnight has several bars, and is one step.
function stepsIn(scene, plan) {
  const steps = new Map();
  for (const bar of scene.bars) {
    if (bar.kind !== "work" || bar.lane >= scene.about.machines) continue;
    const { job, operation, start, end } = bar;
    const able = plan.able[scene.jobs.get(job).index][operation - 1];
    const first = steps.get(keyOf(bar)) ?? { job, operation, start, machine: bar.lane, able };
    steps.set(keyOf(bar), { ...first, end, isPast: first.start < plan.now });
  }
  for (const [job, operation] of plan.pins) {
    const step = steps.get(keyOf({ job, operation }));
    if (step) step.isPinned = true;
  }
  return steps;
}

function show() {
  const plan = shownPlan();
  if (!plan || plan === chart.plan) return;
  const { about } = plan;
  if (about.clock?.start !== chart.plan?.about.clock?.start || !chart.plan) {
    viewport.span = null;
    chart.chosen = null; // Another day counts its steps afresh.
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
  rearrange();
}

function rearrange() {
  const { scene, sought } = chart;
  chart.lanes = arrange(scene, byId("lanes").value, (bar) => !sought || sought(bar.job));
  colours = coloursOf(scene, byId("scheme").value);
  viewport.fit(chart.lanes, scene.view.end);
}

function draw() {
  if (!chart.scene || !session.state || !shownPlan()) return;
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
  byId("gantt").replaceChildren(svg);
  trimLegend(byId("legend"), kinds);
  document.body.dataset.drawn = session.preview ? "preview" : session.state.revision;
}

function addPast(svg, { x, left, bottom, shows }) {
  const { now } = chart.plan;
  if (!now) return;
  add(svg, "rect", { class: "past", x: left, y: TOP, width: x(now) - left, height: bottom - TOP });
  if (!shows(now)) return;
  add(svg, "line", { class: "now", x1: x(now), x2: x(now), y1: TOP, y2: bottom });
  add(svg, "text", { class: "now-label", x: x(now) + 4, y: TOP + 7 }, "last event");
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
    const box = frame.box({ ...step, kind: "work" }, lane);
    if (key === chart.chosen) add(svg, "path", { class: "chosen", d: outline(box) });
    if (step.isPinned)
      add(svg, "path", { class: "pin", d: `M${box.x - 5} ${box.y - 3}h12l-6 11z` });
  }
}

// While a step is dragged, every machine that cannot do it pales and says so.
function addDrag(svg, frame) {
  if (!chart.drag) return;
  const { step, start, lane, x } = chart.drag;
  for (let other = frame.first; other < frame.end; other++) {
    const { resource } = chart.lanes[other];
    if (byId("lanes").value !== "machine" || step.able.includes(resource)) continue;
    const top = frame.y(other - 0.5);
    add(svg, "rect", {
      class: "unable",
      x: frame.left,
      y: top,
      width: "100%",
      height: frame.perLane,
    });
    const place = { class: "unable-label", x: Math.max(x, frame.left + 70), y: frame.y(other) };
    if (resource < chart.scene.about.machines) add(svg, "text", place, "✕ cannot do this step");
  }
  const box = frame.box({ kind: "work", start, end: start + step.end - step.start }, lane, 3);
  add(svg, "path", { class: "ghost", d: outline(box) });
}

export function zoomBy(steps, anchor) {
  viewport.zoomBy(ZOOM_STEP ** steps, anchor);
}

function zoomTo(hours) {
  viewport.zoom(hours && (hours * HOUR) / chart.scene.about.clock.seconds);
  const step = chart.steps.get(chart.chosen);
  if (step) viewport.reveal(step.start, step.end, laneOf(step));
}

onChange(show);
for (const id of ["lanes", "scheme"]) byId(id).addEventListener("change", rearrange);
byId("zoom-in").addEventListener("click", () => zoomBy(1));
byId("zoom-out").addEventListener("click", () => zoomBy(-1));
for (const button of byId("zooms").querySelectorAll("[data-hours]")) {
  button.addEventListener("click", () => zoomTo(Number(button.dataset.hours)));
}
