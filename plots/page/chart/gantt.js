// The Gantt chart of the report and of the planning board. Its bars' looks are in the style sheet.
// It is plain SVG, since a charting library alone took longer to load than the report may.

import { add, textWidth } from "ambro/dom.js";
import { HEIGHTS, TOP } from "ambro/frame.js";
import { OF_JOBS } from "ambro/scene.js";
import { timeTicks } from "ambro/time.js";

// These are in pixels.
const HAIR = 0.5;
const SEAM = 2;
const SLIVER = 4;
const SHARE_WIDTH = 8;
const LETTER_HEIGHT = 10;

const MOST_JOINS = 30;
const CROWD = 800;
const DENSE = 3000;
const DRIVING = ["loaded", "empty", "waiting"];

/**
 * Draw the lanes that a frame shows. Returns the SVG, and the kinds of things that are in it.
 *
 * The `style` has the jobs' `colours`, and says whether the lanes are by order. With `isSought`, all
 * other jobs fade. If it `merges`, like bars become one path, which is quick enough for scrolling.
 */
export function drawGantt(scene, lanes, frame, style) {
  const svg = add(new DocumentFragment(), "svg", { width: "100%", height: frame.bottom + 4 });
  const placed = [];
  for (let lane = frame.first; lane < frame.end; lane++) {
    for (const bar of lanes[lane].bars) {
      if (bar.end >= frame.since && bar.start <= frame.until) placed.push({ bar, lane });
    }
  }
  const areSlivers = areTripsSlivers(placed, frame, style);
  const isLeg = ({ bar }) => DRIVING.includes(bar.kind);
  const boxed = wholeSteps(areSlivers ? placed.filter((one) => !isLeg(one)) : placed, frame);
  const byKind = new Map(Object.keys(HEIGHTS).map((kind) => [kind, []]));
  for (const one of boxed) byKind.get(one.bar.kind)?.push(one);

  addClosings(svg, frame, byKind.get("closed"), style.isByOrder ? scene : null);
  const ticks = timeTicks(scene.about.clock, [frame.since, frame.until], frame.width, frame.folds);
  for (const [time] of ticks) {
    const x = frame.x(time);
    add(svg, "line", { class: "grid", x1: x, x2: x, y1: TOP, y2: frame.bottom });
  }
  for (const [kind, own] of byKind) if (kind !== "closed") addBars(svg, frame, kind, own, style);
  const hasLate = addLateMarks(svg, frame, byKind.get("work"), scene, style);
  addLabels(svg, frame, boxed, scene, style);
  if (areSlivers && !style.isByOrder) addShares(svg, frame, placed.filter(isLeg));
  addMarks(svg, frame, boxed, scene, lanes);
  const hasJoins = addJoins(svg, frame, scene, lanes, style);
  style.decorate?.(svg);
  addAxes(svg, frame, ticks, lanes);

  const kinds = new Set(boxed.map(({ bar }) => bar.kind));
  if (style.isByOrder || areSlivers) kinds.add(style.isByOrder ? "due" : "share");
  if (hasJoins) kinds.add("join");
  if (hasLate) kinds.add("late");
  return { svg, kinds };
}

/** Show only those keys of a legend that a chart needs. */
export function trimLegend(legend, kinds) {
  for (const key of legend.children) key.hidden = !kinds.has(key.dataset.kind);
}

/** The outline of a rectangle, as a piece of a path. */
export function outline({ x, y, width, height }) {
  const short = (value) => Math.round(value * 10) / 10;
  return `M${short(x)} ${short(y)}h${short(width)}v${short(height)}h${-short(width)}z`;
}

// Over a week single drives would be a smear.
function areTripsSlivers(placed, frame, { isByOrder }) {
  const loaded = placed.filter(({ bar }) => bar.kind === "loaded");
  const vehicles = new Set(loaded.map(({ lane }) => lane)).size;
  const pixels = loaded.reduce((sum, { bar }) => sum + frame.x(bar.end) - frame.x(bar.start), 0);
  const isCrowded = isByOrder || loaded.length * SHARE_WIDTH > frame.width * vehicles;
  return isCrowded && pixels < SLIVER * loaded.length;
}

function addClosings(svg, frame, closed, sceneOfOrders) {
  const boxes = closed.map(({ bar, lane }) => frame.box(bar, lane));
  for (const span of sceneOfOrders?.view.nights ?? []) {
    const [x, end] = span.map((time) => frame.x(time + sceneOfOrders.offset));
    boxes.push({ x, y: TOP, width: end - x, height: frame.bottom - TOP });
  }
  add(svg, "path", { class: "closed", d: boxes.map(outline).join("") });
}

// The ticks stand above the lanes, where a laptop shows them without scrolling.
function addAxes(svg, { x, y, left, first, end }, ticks, lanes) {
  for (let lane = first; lane < end; lane++) {
    add(svg, "text", { class: "lane", x: left - 6, y: y(lane) }, lanes[lane].name);
  }
  add(svg, "rect", { class: "axis", width: "100%", height: TOP - 1 });
  for (const [time, [lower, upper]] of ticks) {
    add(svg, "text", { class: "tick", x: x(time), y: TOP - 9 }, lower);
    if (upper) add(svg, "text", { class: "tick day", x: x(time), y: TOP - 22 }, upper);
  }
}

function isFaded({ kind, job, names }, { isSought }) {
  if (kind === "batch") return Boolean(isSought) && !names.some(isSought);
  return Boolean(isSought) && (job === null ? kind === "empty" : !isSought(job));
}

// Bars that look alike, and follow each other within a pixel, are drawn as one.
function joined(placed, frame, style) {
  const look = (bar) =>
    `${style.colours.get(bar.job)} ${isFaded(bar, style)} ${bar.slot} ${bar.slots}`;
  const runs = [];
  for (const { bar, lane } of placed) {
    const last = runs.at(-1);
    const touches = last?.lane === lane && Math.abs(bar.start - last.bar.end) < frame.perPixel;
    if (touches && look(last.bar) === look(bar)) last.bar.end = bar.end;
    else runs.push({ bar: { ...bar }, lane });
  }
  return runs;
}

const isStripe = ({ kind, names }) => kind === "work" && names?.length > 0;

function addBars(svg, frame, kind, placed, style) {
  const group = add(svg, "g", { class: placed.length > CROWD ? `${kind} crowded` : kind });
  const paths = new Map();
  const isDense = style.merges && placed.length > DENSE;
  if (isDense) group.setAttribute("stroke-opacity", 0); // Outlines would be all that one saw.
  for (const { bar, lane } of isDense ? joined(placed, frame, style) : placed) {
    const box = frame.box(bar, lane, kind === "loaded" ? SLIVER : undefined);
    if (box.width <= HAIR && (kind === "setup" || kind === "paused")) continue;
    const look = {};
    if (OF_JOBS.includes(kind)) look.fill = style.colours.get(bar.job) ?? "#eef0f2";
    if (isFaded(bar, style)) look.class = "faded";
    if (isStripe(bar)) look["stroke-opacity"] = 0; // A batch has one outline.
    if (style.merges) {
      const key = Object.values(look).join();
      if (!paths.has(key)) paths.set(key, { ...look, d: "" });
      paths.get(key).d += outline(box);
    } else {
      add(group, "rect", { ...box, ...look }).bar = bar;
    }
  }
  for (const path of paths.values()) add(group, "path", path);
}

// A dark top edge tells a late order's bars apart without any help from colour.
function addLateMarks(svg, frame, works, scene, style) {
  const late = works.filter(({ bar }) => scene.late.has(bar.job) && !isFaded(bar, style));
  const edges = late.map(({ bar, lane }) => outline({ ...frame.box(bar, lane), height: 3 }));
  add(svg, "path", { class: "late-mark", d: edges.join("") });
  return late.length > 0;
}

// The pieces of a step are one bar where the pause between them is folded away, or too short to see.
function wholeSteps(placed, frame) {
  const latest = new Map();
  const found = [];
  for (const one of placed) {
    const { bar, lane } = one;
    if (!bar.operation || !OF_JOBS.includes(bar.kind)) {
      found.push(one);
      continue;
    }
    const key = `${lane} ${bar.kind} ${bar.operation} ${bar.job}`;
    const last = latest.get(key);
    if (last && Math.abs(frame.x(bar.start) - frame.x(last.end)) < SEAM) {
      last.end = bar.end;
    } else {
      latest.set(key, { ...bar });
      found.push({ bar: latest.get(key), lane });
    }
  }
  return found;
}

// The longest label that fits each bar: lying, or else upright. Bookings may overlap, but labels not.
function addLabels(svg, frame, placed, scene, style) {
  const booked = [];
  for (const { bar, lane } of placed) {
    const { kind } = bar;
    if (kind === "paused" || !(OF_JOBS.includes(kind) || kind === "batch")) continue;
    // Where a batch's stripes are high enough, each has its own name.
    const stripe = (HEIGHTS.work * frame.perLane) / (bar.names?.length || 1);
    if (kind === "batch" && stripe >= LETTER_HEIGHT) continue;
    const { x, y, width, height } = frame.box(bar, lane);
    if (bar.slots > 1 && height < LETTER_HEIGHT) continue;
    if (width < LETTER_HEIGHT || isFaded(bar, style)) continue;
    if (kind === "reported") {
      const covers = (other) => other.x + HAIR < x + width && x + HAIR < other.x + other.width;
      if (booked.some((other) => other.lane === lane && covers(other))) continue;
      booked.push({ lane, x, width });
    }
    const texts = style.isByOrder ? [scene.about.lanes[bar.lane]] : labelsOf(bar, scene);
    const lying = texts.find((text) => textWidth(text) <= width - 2);
    const text = lying ?? texts.find((one) => textWidth(one) <= height);
    const transform = `translate(${x + width / 2} ${y + height / 2})${lying ? "" : " rotate(-90)"}`;
    if (text) add(svg, "text", { class: "label", transform }, text);
  }
}

function labelsOf({ job, operation, names }, scene) {
  const short = (name) => scene.jobs.get(name).short;
  if (job !== null) return [operation ? `${job}·${operation}` : job, job, short(job)];
  const first = `${short(names[0])} +${names.length - 1}`;
  return [names.join(", "), names.map(short).join(", "), first, `${names.length}×`];
}

// The share of the time that each vehicle drives. A full lane is one that never rests.
function addShares(svg, { x, y, left, width }, legs) {
  const count = Math.round(width / SHARE_WIDTH);
  const layers = { "share-empty": ["loaded", "empty"], "share-loaded": ["loaded"] };
  for (const [look, kinds] of Object.entries(layers)) {
    const byLane = new Map();
    for (const { bar, lane } of legs.filter((leg) => kinds.includes(leg.bar.kind))) {
      if (!byLane.has(lane)) byLane.set(lane, new Array(count + 1).fill(0));
      const low = ((x(bar.start) - left) / width) * count;
      const high = ((x(bar.end) - left) / width) * count;
      for (let at = Math.floor(low); at < high; at++) {
        byLane.get(lane)[at] += Math.min(high, at + 1) - Math.max(low, at);
      }
    }
    for (const [lane, shares] of byLane) {
      const level = (share) => y(lane + 0.43 - 0.86 * share).toFixed(1);
      const steps = shares.slice(0, count).map((share) => `V${level(share)}h${width / count}`);
      add(svg, "path", { class: look, d: `M${left} ${level(0)}${steps.join("")}V${level(0)}Z` });
    }
  }
}

// Stars for work that was taken out of turn, lines for new orders, and diamonds for due dates.
function addMarks(svg, frame, placed, scene, lanes) {
  const { x, y, shows, bottom } = frame;
  for (const { bar, lane } of placed.filter((one) => one.bar.kind === "passing")) {
    add(svg, "text", { class: "passing", x: x(bar.start), y: y(lane - 0.4) }, "★");
  }
  for (const [time, text] of scene.view.arrivals) {
    if (!shows(time + scene.offset)) continue;
    const d = `M${x(time + scene.offset)} ${bottom}V${TOP + 8}l-5 -8h10l-5 8`;
    add(add(svg, "path", { class: "arrival", d }), "title", {}, text);
  }
  for (let lane = frame.first; lane < frame.end; lane++) {
    const { due = null } = lanes[lane];
    if (shows(due))
      add(svg, "path", { class: "due", d: `M${x(due)} ${y(lane) - 5}l4 5l-4 5l-4 -5Z` });
  }
}

// A dot marks where an assembly starts, with a line from each part if there is room for them.
function addJoins(svg, { x, y, shows, since }, scene, lanes, style) {
  if (!scene.view.joins.length) return false;
  const laneOf = new Map(lanes.map((lane, index) => [lane.resource ?? lane.name, index]));
  const point = ([, resource, start, end, job], isEnd) => ({
    time: (isEnd ? end : start) + scene.offset,
    lane: laneOf.get(style.isByOrder ? scene.jobs.get(job).order : resource),
    job,
  });
  const lines = scene.view.joins
    .map(([part, whole]) => [point(part, true), point(whole, false)])
    .filter(([from, to]) => from.lane >= 0 && to.lane >= 0 && shows(to.time))
    .filter(([, to]) => !isFaded(to, style));
  for (const [from, to] of lines) {
    const [x2, y2] = [x(to.time), y(to.lane)];
    if (from.time >= since && (lines.length <= MOST_JOINS || style.isByOrder)) {
      add(svg, "line", { class: "join", x1: x(from.time), y1: y(from.lane), x2, y2 });
    }
    add(svg, "circle", { class: "join", cx: x2, cy: y2, r: 2.5 });
  }
  return lines.length > 0;
}
