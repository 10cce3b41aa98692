"use strict";
// What all of the page's charts share: the data, the state of the controls, and the time axis.
// They are plain SVG, since a charting library alone took longer to load than the page may.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [ALARM, BLUE] = ["#c62828", "#2b6cb0"];
const DAY = 86400;
const shown = { view: null, before: null, window: null };

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "9px sans-serif" });
const textWidth = (text) => ruler.measureText(text).width;

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (char) => char.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function add(parent, tag, attributes, text) {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const key in attributes) node.setAttribute(key, attributes[key]);
  if (text !== undefined) node.textContent = text;
  return node;
}

// Wall-clock times are held as UTC, so that no zone or clock change can move them.
const dateAt = (time) => new Date(Date.parse(`${data.clock.start}Z`) + Math.round(time * data.clock.seconds * 1000));
const dayName = (time) => dateAt(time).toUTCString().replace(/^(\w+), 0?(\d+ \w+).*/, "$1 $2");
const hourName = (time, letters = 5) => dateAt(time).toISOString().slice(11, 11 + letters);
const when = (time) => (data.clock ? `${dayName(time)} ${hourName(time)}` : time);

function multiples(step, phase, [since, until]) {
  const first = Math.ceil((since - phase) / step - 1e-9);
  return Array.from({ length: Math.floor((until - phase) / step) - first + 1 }, (_, index) => phase + (first + index) * step);
}

// Pairs of a value and its lines of text.
function roundTicks(range, pixels) {
  const least = (70 * (range[1] - range[0])) / pixels;
  const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least))).find((one) => one >= least);
  return multiples(step, 0, range).map((value) => [value, [(value + 0).toLocaleString("en", { maximumSignificantDigits: 12 })]]);
}

// The same for times, which fall on hours, shifts and days if the shop has a clock.
function ticksIn(range, pixels) {
  if (!data.clock) return roundTicks(range, pixels);
  const perPixel = (range[1] - range[0]) / pixels;
  const { seconds, steps } = data.clock;
  const [size, phase] = steps.find(([one]) => one / seconds >= (one < DAY ? 44 : 66) * perPixel) ?? steps.at(-1);
  return multiples(size / seconds, phase / seconds, range).map((time, index, times) => {
    const opensDay = index === 0 || dayName(time) !== dayName(times[index - 1]);
    return [time, size >= DAY ? [dayName(time)] : [hourName(time, size < 60 ? 8 : 5), ...(opensDay ? [dayName(time)] : [])]];
  });
}

function currentWindow() {
  const end = Math.max(shown.view.end, shown.before ? shown.before.end + data.offset : 0);
  return shown.window ?? [Math.min(0, data.offset ?? 0), end * 1.01];
}
