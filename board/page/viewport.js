// The part of the chart that is to be seen. The browser scrolls over an empty element of the whole
// chart's size, and each frame draws only what lies in the window, so any size scrolls alike.

import { byId } from "ambro/dom.js";
import { Frame, marginFor, TOP } from "ambro/frame.js";
import { Folds } from "ambro/time.js";

const RIGHT = 24;
const MOST_PIXELS = 8e6; // Browsers refuse much wider elements.
const LEAD = 0.15; // So much of the window lies before a time that is scrolled to.
const LANE_HEIGHTS = [24, 44];

export class Viewport {
  /** The length that the window spans, or null for the whole chart. Lengths leave out the folds. */
  span = null;
  length = 1;
  begin = 0;
  since = 0;
  folds = new Folds();
  count = 0;
  left = 0;
  scroller = byId("scroller");

  /** `draw` is called at most once for each frame of the screen. */
  constructor(draw) {
    let isDue = false;
    this.redraw = () => {
      if (isDue) return;
      isDue = true;
      requestAnimationFrame(() => {
        isDue = false;
        draw();
      });
    };
    this.scroller.addEventListener("scroll", this.redraw);
    new ResizeObserver(() => this.#keeping(() => {})).observe(this.scroller);
  }

  get width() {
    return Math.max(100, this.scroller.clientWidth - this.left - RIGHT);
  }

  get perLane() {
    const filling = (this.scroller.clientHeight - TOP - 4) / this.count;
    return Math.max(LANE_HEIGHTS[0], Math.min(LANE_HEIGHTS[1], Math.floor(filling)));
  }

  get #visible() {
    return this.span ?? this.length;
  }

  get frame() {
    const { left, width, perLane, count, scroller, folds } = this;
    const place = (scroller.scrollLeft * this.#visible) / width;
    const [since, until] = [place, place + this.#visible].map((one) => this.#timeAt(one));
    const down = { scrolled: scroller.scrollTop, height: scroller.clientHeight };
    return new Frame({ since, until, left, width, perLane, count, folds, ...down });
  }

  #placeOf(time) {
    return this.folds.fold(time) - this.folds.fold(this.begin);
  }

  #timeAt(place) {
    return this.folds.unfold(place + this.folds.fold(this.begin));
  }

  /** Show other lanes from the same time on, in a chart from `begin` to `end` with some `folds`. */
  fit(lanes, { begin, end }, folds) {
    this.#keeping(() => {
      Object.assign(this, { begin, folds, count: lanes.length, left: marginFor(lanes) });
      this.length = 1.02 * this.#placeOf(end);
    });
  }

  /** Let the window span a length. What lies at the share `anchor` of its width stays there. */
  zoom(span, anchor = 0) {
    const place = this.#placeOf(this.frame.since) + anchor * this.#visible;
    const least = (this.length * this.width) / MOST_PIXELS;
    this.span = span && span < this.length ? Math.max(least, span) : null;
    this.#layOut(place - anchor * this.#visible);
  }

  /** Let the window span so much time on the clock, and show `time` near its left edge. */
  showFrom(time, duration) {
    const folded = this.#placeOf(time + duration) - this.#placeOf(time);
    this.zoom(Math.max(folded, duration / 3));
    this.scrollTo(time);
  }

  scrollTo(time) {
    this.#layOut(this.#placeOf(time) - this.#visible * LEAD);
  }

  zoomBy(factor, anchor = 0.5) {
    this.zoom(this.#visible / factor, anchor);
  }

  /** Scroll so that a stretch of time in a lane can be seen. */
  reveal(start, end, lane) {
    const { since, until, y, bottom, perLane } = this.frame;
    if (end < since || start > until) this.scrollTo(start);
    const hidden = y(lane) < TOP + perLane / 2 || y(lane) > bottom - perLane / 2;
    if (hidden) this.scroller.scrollTop += y(lane) - (TOP + bottom) / 2;
  }

  /** Zoom to a stretch of time, with a margin. */
  frameAround(start, end) {
    const length = this.#placeOf(end) - this.#placeOf(start);
    this.zoom(1.12 * length);
    this.#layOut(this.#placeOf(start) - 0.06 * length);
  }

  #keeping(change) {
    const isShown = this.wasShown && this.scroller.offsetParent;
    const since = isShown ? this.#timeAt(this.scroller.scrollLeft * this.perPixel) : this.since;
    change();
    this.#layOut(this.#placeOf(since));
  }

  // A hidden chart cannot be scrolled, so it remembers the time `since` which it is to show.
  #layOut(place) {
    const { scroller, width } = this;
    this.since = this.#timeAt(place);
    this.wasShown = Boolean(scroller.offsetParent);
    this.perPixel = this.#visible / width;
    const whole = Math.max(this.length, this.#visible) / this.perPixel;
    const height = Math.max(scroller.clientHeight, TOP + this.count * this.perLane + 4);
    const sizes = {
      extent: [scroller.clientWidth - width + whole, height],
      gantt: [scroller.clientWidth, scroller.clientHeight],
    };
    for (const [id, [across, down]] of Object.entries(sizes)) {
      Object.assign(byId(id).style, { width: `${Math.floor(across)}px`, height: `${down}px` });
    }
    scroller.scrollLeft = place / this.perPixel;
    this.redraw();
  }
}
