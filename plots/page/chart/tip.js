// The note that follows the pointer.

import { byId } from "ambro/dom.js";

const DISTANCE = 14;

/** Show a text beside the pointer of an event, or without a text hide the note. */
export function showTip(text, event) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const left = Math.min(event.clientX + DISTANCE, innerWidth - tip.offsetWidth - DISTANCE);
  const top = Math.min(event.clientY + DISTANCE, innerHeight - tip.offsetHeight - DISTANCE);
  Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
}

/** Where the pointer of an event lies within an element. */
export function pointIn(element, { clientX, clientY }) {
  const { left, top } = element.getBoundingClientRect();
  return [clientX - left, clientY - top];
}
