// A schedule's bars, and how they are arranged in lanes. `plots/views.py` makes the data.

import { when } from "ambro/time.js";

/** The kinds of bars that take their job's colour. */
export const OF_JOBS = ["paused", "work", "reported", "assumed", "interrupted", "loaded"];
const IN_ORDER_LANES = [...OF_JOBS, "lag"];

/** A schedule that is ready to be drawn, with all its times later by `offset`. */
export function sceneOf(about, view, offset = 0) {
  const bars = view.bars.map(([kind, lane, start, end, job, operation, slot, slots, names]) => {
    const span = { start: start + offset, end: end + offset };
    return { kind, lane, ...span, job, operation, slot, slots, names };
  });
  const laneOf = new Map(about.lanes.map((name, lane) => [name, lane]));
  for (const [vehicle, job, , from, to, start, end] of view.trips) {
    const kind = job === null ? "empty" : "loaded";
    const lane = laneOf.get(vehicle);
    bars.push({ kind, lane, start: start + offset, end: end + offset, job, road: [from, to] });
  }
  const lots = new Map();
  for (const [id, , , order] of about.jobs) lots.set(order, [...(lots.get(order) ?? []), id]);
  return {
    about,
    view,
    offset,
    bars,
    jobs: new Map(
      about.jobs.map(([id, short, labels, order], index) => [id, { short, labels, order, index }]),
    ),
    lots,
    orderOf: new Map(view.orders.map(([id, , , order]) => [id, order])),
    late: new Set(view.orders.filter(([, , hue]) => hue === about.lateness.late).map(([id]) => id)),
  };
}

/** A test of jobs. An id finds an order with its lots and parts, and other text all that have it. */
export function seeker(scene, text) {
  if (scene.jobs.has(text) || scene.lots.has(text)) {
    return (job) => [job, scene.jobs.get(job)?.order, scene.orderOf.get(job)].includes(text);
  }
  const wanted = text.trim().toLowerCase();
  return (job) => job.toLowerCase().includes(wanted);
}

/** Each job's colour in a scheme. */
export function coloursOf(scene, scheme) {
  if (scheme !== "lateness") return new Map(scene.about.colours[scheme]);
  return new Map(scene.view.orders.map(([id, , colour]) => [id, colour]));
}

/** What a step is called: its label, or else its number. */
export function stepName(scene, job, operation) {
  return scene.jobs.get(job)?.labels[operation - 1] ?? `operation ${operation}`;
}

/** The lines that tell of a bar. */
export function told(scene, bar) {
  const { clock, lanes } = scene.about;
  const span = `${when(clock, bar.start)} to ${when(clock, bar.end)}`;
  const mates = bar.names?.filter((name) => name !== bar.job) ?? [];
  const company = mates.length ? `\nin one batch with ${mates.join(", ")}` : "";
  return `${subject(scene, bar)}\n${lanes[bar.lane]}: ${bar.kind}\n${span}${company}`;
}

function subject(scene, { kind, job, operation, road }) {
  if (road) return `${job ?? "no load"}, from ${road[0]} to ${road[1]}`;
  if (job === null) return kind === "off" ? "switched off" : kind;
  if (!operation) return `for ${job}`;
  return `${job}, ${kind === "lag" ? "wait after " : ""}${stepName(scene, job, operation)}`;
}

/**
 * The lanes of a chart, each with a `name` and its `bars`.
 *
 * They are `by` "order", "person" or "AGV", or by "machine" with the other two below. Of the orders,
 * only those are shown that have a bar for which `isShown` holds.
 */
export function arrange(scene, by, isShown = () => true) {
  const { machines, posts, lanes: names } = scene.about;
  if (by === "order") return byOrder(scene, isShown);
  const lanes = names.map((name, resource) => ({ name, resource, bars: [] }));
  for (const bar of scene.bars) lanes[bar.lane].bars.push(bar);
  const ranges = { machine: [0], person: [machines, machines + posts], AGV: [machines + posts] };
  return lanes.slice(...ranges[by]);
}

function byOrder(scene, isShown) {
  const { machines, posts } = scene.about;
  const lanes = new Map();
  for (const [job, due] of scene.view.orders) {
    const name = scene.jobs.get(job).order;
    lanes.set(name, { name, due: due === null ? null : due + scene.offset, bars: [] });
  }
  for (const bar of scene.bars) {
    const isOfPost = machines <= bar.lane && bar.lane < machines + posts;
    const isOfJob = IN_ORDER_LANES.includes(bar.kind) && bar.operation !== null;
    if (!isOfJob || isOfPost || !isShown(bar)) continue;
    const { order } = scene.jobs.get(bar.job);
    const lots = scene.lots.get(order);
    const place = { slot: lots.indexOf(bar.job), slots: lots.length, names: [] };
    lanes.get(order)?.bars.push({ ...bar, ...place });
  }
  return [...lanes.values()].filter((lane) => lane.bars.length);
}
