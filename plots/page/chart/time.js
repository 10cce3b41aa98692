// A shop's times on the wall clock, and the ticks of an axis. A shop without dates has no `clock`.

export const DAY = 86400;
const PIXELS_PER_TICK = { number: 70, hour: 44, day: 66 };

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
export function timeTicks(clock, range, pixels) {
  if (!clock) return roundTicks(range, pixels);
  const { seconds, steps } = clock;
  const perPixel = (seconds * (range[1] - range[0])) / pixels;
  const hasRoom = ([size]) => size >= PIXELS_PER_TICK[size < DAY ? "hour" : "day"] * perPixel;
  const [size, phase] = steps.find(hasRoom) ?? steps.at(-1);
  return multiples(size / seconds, phase / seconds, range).map((time, index, times) => {
    const day = dayName(clock, time);
    if (size >= DAY) return [time, [day]];
    const hour = hourName(clock, time, size < 60);
    const isOtherDay = (other) => other !== undefined && day !== dayName(clock, other);
    // The first tick names its day too, unless the next day's name would run into that.
    const opensDay = index ? isOtherDay(times[index - 1]) : !isOtherDay(times[1]);
    return [time, opensDay ? [hour, day] : [hour]];
  });
}
