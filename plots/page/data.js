// The report's data, which `plots/report.py` has put into the page, and what is shown of it.

import { byId } from "ambro/dom.js";

export const data = JSON.parse(byId("data").textContent);

/** The `view` and the `scene` of the schedule, the scene `before` it, and the `window` of time. */
export const shown = { view: null, scene: null, before: null, window: null };

/** A view from its gzipped JSON in base 64. */
export function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (char) => char.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}
