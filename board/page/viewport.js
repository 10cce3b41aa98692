// The part of the chart that is to be seen. The browser scrolls over an empty element of the whole
// chart's size, and each frame draws only what lies in the window, so any size scrolls alike.

import { byId } from "ambro/dom.js";
import { Frame, marginFor, TOP } from "ambro/frame.js";

const RIGHT = 24;
const MOST_PIXELS = 8e6; // Browsers refuse much wider elements.
const LANE_HEIGHTS = [24, 44];

export class Viewport {
  /** The time that the window spans, or null for the whole plan. */
  span = null;
  end = 1;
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
    return this.span ?? this.end;
  }

  get frame() {
    const { left, width, perLane, count, scroller } = this;
    const since = (scroller.scrollLeft * this.#visible) / width;
    const window = { since, until: since + this.#visible, scrolled: scroller.scrollTop };
    return new Frame({ ...window, left, width, perLane, count, height: scroller.clientHeight });
  }

  /** Show other lanes, of a plan that lasts until `end`, from the same time on. */
  fit(lanes, end) {
    this.#keeping(() => {
      Object.assign(this, { end: 1.02 * end, count: lanes.length, left: marginFor(lanes) });
    });
  }

  /** Let the window span so much time. What lies at the share `anchor` of its width stays there. */
  zoom(span, anchor = 0) {
    const time = this.frame.since + anchor * this.#visible;
    const least = (this.end * this.width) / MOST_PIXELS;
    this.span = span && span < this.end ? Math.max(least, span) : null;
    this.#layOut(time - anchor * this.#visible);
  }

  zoomBy(factor, anchor = 0.5) {
    this.zoom(this.#visible / factor, anchor);
  }

  /** Scroll so that a stretch of time in a lane can be seen. */
  reveal(start, end, lane) {
    const { since, until, y, bottom, perLane } = this.frame;
    if (end < since || start > until) this.#layOut(start - this.#visible / 4);
    const hidden = y(lane) < TOP + perLane / 2 || y(lane) > bottom - perLane / 2;
    if (hidden) this.scroller.scrollTop += y(lane) - (TOP + bottom) / 2;
  }

  /** Zoom to a stretch of time, with a margin. */
  frameAround(start, end) {
    const margin = 0.06 * (end - start);
    this.zoom(end - start + 2 * margin);
    this.#layOut(start - margin);
  }

  #keeping(change) {
    const since = this.scroller.scrollLeft * (this.timePerPixel ?? 0);
    change();
    this.#layOut(since);
  }

  #layOut(since) {
    const { scroller, width } = this;
    this.timePerPixel = this.#visible / width;
    const whole = Math.max(this.end, this.#visible) / this.timePerPixel;
    const height = Math.max(scroller.clientHeight, TOP + this.count * this.perLane + 4);
    const sizes = {
      extent: [scroller.clientWidth - width + whole, height],
      gantt: [scroller.clientWidth, scroller.clientHeight],
    };
    for (const [id, [across, down]] of Object.entries(sizes)) {
      Object.assign(byId(id).style, { width: `${Math.floor(across)}px`, height: `${down}px` });
    }
    scroller.scrollLeft = since / this.timePerPixel;
    this.redraw();
  }
}
