// Where times and lanes lie in a chart's pixels.

import { textWidth } from "ambro/dom.js";
import { Folds } from "ambro/time.js";

/** The height of the time axis, which stands above the lanes. */
export const TOP = 32;
/** The height of each kind of bar, in lanes. They are drawn in this order. */
export const HEIGHTS = {
  closed: 1,
  maintenance: 0.9,
  repair: 0.9,
  absence: 0.9,
  lag: 0.1,
  off: 0.12,
  paused: 0.14,
  setup: 0.3,
  assumed: 0.82,
  reported: 0.82,
  work: 0.82,
  interrupted: 0.82,
  batch: 0.82,
  waiting: 0.06,
  empty: 0.26,
  loaded: 0.56,
};
const LAG_OFFSET = 0.45;
const UNPICKABLE = ["closed", "batch"];
const REACH = 2; // A bar can be pointed at from so many pixels away.

/** The room that the names of some lanes need. */
export function marginFor(lanes) {
  const widest = lanes.reduce((most, lane) => Math.max(most, textWidth(lane.name)), 0);
  return Math.min(260, Math.max(60, 14 + 1.25 * widest));
}

/** The part of a chart that is to be seen: from `since` to `until`, and `scrolled` down so far. */
export class Frame {
  constructor({ since, until, left, width, perLane, count, ...more }) {
    const { scrolled = 0, height = Infinity, folds = new Folds() } = more;
    Object.assign(this, { since, until, left, width, perLane, scrolled, folds });
    this.origin = folds.fold(since);
    /** The time that a pixel stands for, outside the folds. */
    this.perPixel = (folds.fold(until) - this.origin) / width;
    this.bottom = Math.min(height, TOP + count * perLane - scrolled);
    this.first = Math.max(0, Math.floor(scrolled / perLane));
    this.end = Math.min(count, Math.ceil((scrolled + this.bottom - TOP) / perLane - 1e-9));
  }

  x = (time) => {
    const within = Math.min(this.until, Math.max(this.since, time));
    return this.left + (this.folds.fold(within) - this.origin) / this.perPixel;
  };

  y = (lane) => TOP + (lane + 0.5) * this.perLane - this.scrolled;

  timeAt = (x) => this.folds.unfold(this.origin + (x - this.left) * this.perPixel);

  laneAt = (y) => Math.floor((y - TOP + this.scrolled) / this.perLane);

  shows = (time) => time !== null && this.since <= time && time <= this.until;

  /** A bar's rectangle in a lane, at least so many pixels wide. */
  box({ kind, start, end, slot = 0, slots = 1 }, lane, least = 0.3) {
    const height = (HEIGHTS[kind] * this.perLane) / slots;
    const offset = (kind === "lag" ? LAG_OFFSET : 0) + HEIGHTS.work * (slot + 0.5 - slots / 2);
    const middle = this.y(lane + offset / slots);
    const x = this.x(start);
    return { x, y: middle - height / 2, width: Math.max(least, this.x(end) - x), height };
  }

  /** The bar at a point of the chart, if any. Of several, it is the one that is drawn last. */
  barAt(lanes, x, y) {
    const lane = this.laneAt(y);
    if (x < this.left || y < TOP || !lanes[lane]) return undefined;
    const kinds = Object.keys(HEIGHTS);
    const within = (reach) => (bar) => {
      if (UNPICKABLE.includes(bar.kind)) return false;
      if (bar.end < this.since || bar.start > this.until) return false;
      const box = this.box(bar, lane);
      const isLevel =
        Math.abs(y - box.y - box.height / 2) <= box.height / 2 + (bar.slots > 1 ? reach : REACH);
      return isLevel && box.x - reach <= x && x <= box.x + box.width + reach;
    };
    const topmost = (bars) => bars.sort((a, b) => kinds.indexOf(b.kind) - kinds.indexOf(a.kind))[0];
    const near = lanes[lane].bars.filter(within(REACH));
    return topmost(near.filter(within(0))) ?? topmost(near);
  }
}
