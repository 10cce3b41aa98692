// A shop's times on the wall clock, and the ticks of an axis. A shop without dates has no `clock`.

export const DAY = 86400;
const PIXELS_PER_TICK = { number: 70, hour: 44, day: 66 };

const FOLDED_SHARE = 0.04;

/** A scale of time on which some spans, in their order, take up only a small share of their room. */
export class Folds {
  constructor(spans = []) {
    this.edges = spans.filter(([start, end]) => start < end).flat();
    this.places = [];
    for (const [index, edge] of this.edges.entries()) {
      const length = (edge - this.edges[index - 1]) * (index % 2 ? FOLDED_SHARE : 1);
      this.places.push(index ? this.places.at(-1) + length : edge);
    }
  }

  fold = (time) => carried(time, this.edges, this.places, FOLDED_SHARE);

  unfold = (place) => carried(place, this.places, this.edges, 1 / FOLDED_SHARE);

  hides(time) {
    return lastUpTo(this.edges, time) % 2 === 0;
  }
}

// The index of the last value that is not above one, or -1.
function lastUpTo(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function carried(value, from, to, shareInFolds) {
  const index = lastUpTo(from, value);
  return index < 0 ? value : to[index] + (value - from[index]) * (index % 2 ? 1 : shareInFolds);
}

// Wall-clock times are held as UTC, so that no zone or clock change can move them.
function dateAt(clock, time) {
  return new Date(Date.parse(`${clock.start}Z`) + Math.round(time * clock.seconds * 1000));
}

export function dayName(clock, time) {
  return dateAt(clock, time)
    .toUTCString()
    .replace(/^(\w+), 0?(\d+ \w+).*/, "$1 $2");
}

function hourName(clock, time, hasSeconds = false) {
  return dateAt(clock, time)
    .toISOString()
    .slice(11, hasSeconds ? 19 : 16);
}

/** A moment as people say it. */
export function when(clock, time) {
  return clock ? `${dayName(clock, time)} ${hourName(clock, time)}` : asInput(clock, time);
}

/** A moment as the value of an input field. */
export function asInput(clock, time) {
  return clock ? dateAt(clock, time).toISOString().slice(0, 16) : `${Number(time.toFixed(3))}`;
}

/** The values within a range that lie whole steps from `phase`. */
export function multiples(step, phase, [since, until]) {
  const first = Math.ceil((since - phase) / step - 1e-9);
  const length = Math.floor((until - phase) / step) - first + 1;
  return Array.from({ length }, (_, index) => phase + (first + index) * step);
}

/** Pairs of a round value and its lines of text. */
export function roundTicks(range, pixels) {
  const least = (PIXELS_PER_TICK.number * (range[1] - range[0])) / pixels;
  const magnitude = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((factor) => factor * magnitude).find((one) => one >= least);
  // Adding 0 turns -0 into 0.
  const named = (value) => (value + 0).toLocaleString("en", { maximumSignificantDigits: 12 });
  return multiples(step, 0, range).map((value) => [value, [named(value)]]);
}

/** The same for times, which fall on hours, shifts and days if the shop has a clock. */
export function timeTicks(clock, range, pixels, folds = new Folds()) {
  if (!clock) return roundTicks(range, pixels);
  const { seconds, steps } = clock;
  const perPixel = (folds.fold(range[1]) - folds.fold(range[0])) / pixels;
  const least = (size) => PIXELS_PER_TICK[size < DAY ? "hour" : "day"] * perPixel;
  const [size, phase] = steps.find(([one]) => one / seconds >= least(one)) ?? steps.at(-1);
  const step = size / seconds;
  const shown = [];
  for (const time of multiples(step, phase / seconds, range)) {
    const room = folds.fold(time + step) - folds.fold(time);
    const isHidden = size < DAY ? folds.hides(time) : room < step / 4;
    const isCrowded = folds.fold(time) - folds.fold(shown.at(-1) ?? -Infinity) < 0.9 * least(size);
    if (!isHidden && !(isCrowded && folds.edges.length)) shown.push(time);
  }
  return shown.map((time, index, times) => {
    const day = dayName(clock, time);
    if (size >= DAY) return [time, [day]];
    const hour = hourName(clock, time, size < 60);
    const isOtherDay = (other) => other !== undefined && day !== dayName(clock, other);
    // The first tick names its day too, unless the next day's name would run into that.
    const opensDay = index ? isOtherDay(times[index - 1]) : !isOtherDay(times[1]);
    return [time, opensDay ? [hour, day] : [hour]];
  });
}
