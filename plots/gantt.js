// The Gantt chart. Its bars' looks are in the style sheet.
const HEIGHTS = {
  closed: 1, maintenance: 0.9, repair: 0.9, absence: 0.9, lag: 0.1, off: 0.12, paused: 0.14, setup: 0.3, work: 0.86, interrupted: 0.86,
  waiting: 0.06, empty: 0.26, loaded: 0.56,
};
const OF_JOBS = ["paused", "work", "interrupted", "loaded"];
const [HAIR, SLIVER, SHARE_WIDTH, LETTER_HEIGHT, TOP] = [0.5, 4, 8, 9, 32]; // In pixels.
const [LAG_OFFSET, MOST_JOINS] = [0.46, 30];
const DRIVING = ["loaded", "empty", "waiting"];
const jobs = new Map(data.jobs.map(([id, short, steps]) => [id, { short, steps }]));

function barsOf(view, names, offset) {
  const bars = view.bars.map(([kind, lane, start, end, job, operation]) => {
    const step = (offset ? null : jobs.get(job)?.steps[operation - 1]) ?? `operation ${operation}`;
    return { kind, lane, start, end, job, operation, detail: job === null ? kind.replace("off", "switched off") : operation ? `${job}, ${kind === "lag" ? "wait after " : ""}${step}` : `for ${job}` };
  });
  for (const [vehicle, job, , from, to, start, end] of view.trips) {
    const detail = `${job ?? "no load"}, from ${from} to ${to}`;
    bars.push({ kind: job === null ? "empty" : "loaded", lane: names.lastIndexOf(vehicle), start, end, job, detail });
  }
  const isOfPost = (lane) => lane >= data.shop.machines.length && data.posts.includes(names[lane]);
  return bars.map((bar) => ({ ...bar, place: names[bar.lane], isOfPost: isOfPost(bar.lane), start: bar.start + offset, end: bar.end + offset }));
}

// An id as it is typed finds that order with its parts, and any other text all that contain it.
function isSought(job) {
  const text = byId("search").value;
  return jobs.has(text) ? job === text || shown.orderOf.get(job) === text : job.toLowerCase().includes(text.trim().toLowerCase());
}

function byOrder(view, bars) {
  const isOfJob = (bar) => [...OF_JOBS, "lag"].includes(bar.kind) && bar.operation !== null && !bar.isOfPost;
  const own = bars.filter((bar) => isOfJob(bar) && isSought(bar.job));
  const present = new Set(own.map((bar) => bar.job));
  const orders = view.orders.filter(([id]) => present.has(id));
  const laneOf = new Map(orders.map(([id], lane) => [id, lane]));
  return { names: orders.map(([id]) => id), dues: orders.map(([, due]) => due), bars: own.map((bar) => ({ ...bar, lane: laneOf.get(bar.job) })) };
}

function coloursOf(view) {
  if (byId("scheme").value !== "lateness") return new Map(data.colours[byId("scheme").value]);
  return new Map(view.orders.map(([id, , colour]) => [id, colour]));
}

// Where times and lanes lie in a chart's pixels.
function frameFor(chart, names, isByOrder) {
  const [since, until] = currentWindow();
  const left = Math.min(300, Math.max(60, 14 + 1.35 * Math.max(0, ...names.map(textWidth))));
  const width = Math.max(100, chart.clientWidth - left - 60);
  const perLane = isByOrder || names.length > 40 ? 18 : Math.max(28, Math.min(38, (0.58 * innerHeight) / names.length));
  const x = (time) => left + (width * (Math.min(until, Math.max(since, time)) - since)) / (until - since);
  const timeAt = (pixel) => since + ((pixel - left) / width) * (until - since);
  return { since, until, left, width, perLane, x, timeAt, y: (lane) => TOP + (lane + 0.5) * perLane, bottom: TOP + names.length * perLane };
}

// The ticks stand above the lanes, where a laptop shows them without scrolling.
function addAxes(svg, { x, y, left, width, bottom, since, until }, names) {
  for (const [time, [first, second]] of ticksIn([since, until], width)) {
    add(svg, "line", { class: "grid", x1: x(time), x2: x(time), y1: TOP - 4, y2: bottom });
    add(svg, "text", { class: "tick", x: x(time), y: TOP - 8 }, first);
    if (second) add(svg, "text", { class: "tick day", x: x(time), y: TOP - 21 }, second);
  }
  names.forEach((name, lane) => add(svg, "text", { class: "lane", x: left - 6, y: y(lane) }, name));
}

function addBars(svg, { x, y, perLane }, bars, colours) {
  const isSearching = byId("search").value.trim() !== "";
  for (const [kind, share] of Object.entries(HEIGHTS)) {
    const own = bars.filter((bar) => bar.kind === kind);
    if (kind === "closed") { // They are many, and nobody points at them.
      const boxes = own.map((bar) => `M${x(bar.start)} ${y(bar.lane - 0.5)}H${x(bar.end)}v${perLane}H${x(bar.start)}Z`);
      add(svg, "path", { class: kind, d: boxes.join("") });
      continue;
    }
    const group = add(svg, "g", { class: own.length > 800 ? `${kind} crowded` : kind });
    for (const bar of own.filter((one) => !["setup", "paused"].includes(kind) || x(one.end) - x(one.start) > HAIR)) {
      const box = { x: x(bar.start), y: y(bar.lane + (kind === "lag" ? LAG_OFFSET : 0)) - (share * perLane) / 2, width: Math.max(kind === "loaded" ? SLIVER : 0.3, x(bar.end) - x(bar.start)), height: share * perLane };
      if (OF_JOBS.includes(kind)) box.fill = colours.get(bar.job) ?? "#eef0f2";
      if (isSearching && (bar.job === null ? kind === "empty" : !isSought(bar.job))) box.class = "faded";
      add(group, "rect", box).bar = bar;
    }
  }
}

// The longest label that fits each bar: lying, or else upright.
function addLabels(svg, { x, y, perLane }, bars, isByOrder) {
  for (const bar of bars) {
    const [across, middle] = [x(bar.end) - x(bar.start), (x(bar.start) + x(bar.end)) / 2];
    if (across < LETTER_HEIGHT || bar.kind === "paused" || !OF_JOBS.includes(bar.kind) || !isSought(bar.job)) continue;
    const texts = isByOrder ? [bar.place] : [bar.operation ? `${bar.job}·${bar.operation}` : bar.job, bar.job, jobs.get(bar.job)?.short ?? bar.job];
    const lying = texts.find((text) => textWidth(text) <= across - 2);
    const text = lying ?? texts.find((one) => textWidth(one) <= HEIGHTS[bar.kind] * perLane);
    if (text) add(svg, "text", { class: "label", transform: `translate(${middle} ${y(bar.lane)}) rotate(${lying ? 0 : -90})` }, text);
  }
}

// Over a week single drives would be a smear. A full lane is a vehicle that never rests.
function addShares(svg, { x, y, left, width, perLane }, legs) {
  const count = Math.round(width / SHARE_WIDTH);
  for (const lane of new Set(legs.map((leg) => leg.lane))) {
    for (const [look, kinds] of [["share-empty", ["loaded", "empty"]], ["share-loaded", ["loaded"]]]) {
      const shares = new Array(count + 1).fill(0);
      for (const leg of legs.filter((one) => one.lane === lane && kinds.includes(one.kind))) {
        const [low, high] = [leg.start, leg.end].map((time) => ((x(time) - left) / width) * count);
        for (let at = Math.floor(low); at < high; at++) shares[at] += Math.min(high, at + 1) - Math.max(low, at);
      }
      const steps = shares.slice(0, count).map((share) => `V${y(lane + 0.43 - 0.86 * share)}h${width / count}`);
      add(svg, "path", { class: look, d: `M${left} ${y(lane + 0.43)}${steps.join("")}V${y(lane + 0.43)}Z` });
    }
  }
}

// A star marks each operation that the floor took out of turn.
function addPasses(svg, { x, y }, passes) {
  for (const bar of passes) add(svg, "text", { class: "passing", x: x(bar.start), y: y(bar.lane - 0.42) }, "★");
}

// A dot marks where an assembly starts, with a line from each part if there is room for them.
function addJoins(svg, { x, y, since, until }, joins, laneOf, offset) {
  const point = ([, lane, start, end, job], isEnd) => ({ time: (isEnd ? end : start) + offset, lane: laneOf(job, lane) });
  const lines = joins.filter(([, whole]) => isSought(whole[4])).map(([part, whole]) => [point(part, true), point(whole, false)]);
  const visible = lines.filter(([from, to]) => Math.min(from.lane, to.lane) >= 0 && since <= to.time && to.time <= until);
  for (const [from, to] of visible) {
    const hasRoom = from.time >= since && (visible.length <= MOST_JOINS || byId("lanes").value === "order");
    if (hasRoom) add(svg, "line", { class: "join", x1: x(from.time), y1: y(from.lane), x2: x(to.time), y2: y(to.lane) });
    add(svg, "circle", { class: "join", cx: x(to.time), cy: y(to.lane), r: 2.5 });
  }
  return visible.length > 0;
}

function addMarks(svg, { x, y, since, until, bottom }, arrivals, dues) {
  const isShown = (time) => time !== null && since <= time && time <= until;
  for (const [time, text] of arrivals.filter(([one]) => isShown(one))) {
    add(add(svg, "path", { class: "arrival", d: `M${x(time)} ${bottom}V${TOP}l-5 -8h10l-5 8` }), "title", {}, text);
  }
  dues.forEach((due, lane) => isShown(due) && add(svg, "path", { class: "due", d: `M${x(due)} ${y(lane) - 5}l4 5l-4 5l-4 -5Z` }));
}

// Returns the kinds of things that the chart now shows.
function drawGantt(chart, view, machines, offset) {
  const [since, until] = currentWindow();
  const inWindow = barsOf(view, machines, offset).filter((bar) => bar.end >= since && bar.start <= until);
  const isByOrder = byId("lanes").value === "order";
  const { names, bars, dues } = isByOrder ? byOrder(view, inWindow) : { names: machines, bars: inWindow, dues: [] };
  const frame = chart.frame = frameFor(chart, names, isByOrder);
  const loaded = bars.filter((bar) => bar.kind === "loaded");
  const isCrowded = isByOrder || loaded.length * SHARE_WIDTH > frame.width * new Set(loaded.map((bar) => bar.lane)).size;
  const areSlivers = isCrowded && loaded.reduce((sum, bar) => sum + frame.x(bar.end) - frame.x(bar.start), 0) < SLIVER * loaded.length;
  const boxes = areSlivers ? bars.filter((bar) => !DRIVING.includes(bar.kind)) : bars;
  const svg = add(new DocumentFragment(), "svg", { width: "100%", height: frame.bottom + 4 });
  for (const [start, end] of isByOrder ? view.nights : []) {
    const [from, to] = [start, end].map((time) => frame.x(time + offset));
    add(svg, "rect", { class: "closed", x: from, y: TOP, width: to - from, height: frame.bottom - TOP });
  }
  addAxes(svg, frame, names);
  addBars(svg, frame, boxes, coloursOf(view));
  addLabels(svg, frame, boxes, isByOrder);
  addPasses(svg, frame, boxes.filter((bar) => bar.kind === "passing"));
  if (areSlivers && !isByOrder) addShares(svg, frame, bars.filter((bar) => DRIVING.includes(bar.kind)));
  addMarks(svg, frame, view.arrivals.map(([time, text]) => [time + offset, text]), dues.map((due) => (due === null ? null : due + offset)));
  const hasJoins = addJoins(svg, frame, view.joins, (job, lane) => (isByOrder ? names.indexOf(job) : lane), offset);
  chart.replaceChildren(svg);
  return [...new Set(boxes.map((bar) => bar.kind)), isByOrder ? "due" : areSlivers && "share", hasJoins && "join", byId("scheme").value];
}

// Hovering tells of a bar, a click follows its order, and dragging zooms in.
function attend(chart, follow, zoom) {
  const [tip, band] = [byId("tip"), byId("band")];
  const timeOf = (clientX) => chart.frame.timeAt(clientX - chart.getBoundingClientRect().left);
  let from = null;
  chart.addEventListener("mousedown", (event) => { from = event.button === 0 ? event.clientX : null; });
  chart.addEventListener("mousemove", ({ clientX, clientY, target: { bar } }) => {
    tip.hidden = !bar || from !== null;
    if (bar) tip.textContent = `${bar.detail}\n${bar.place}: ${bar.kind}\n${when(bar.start)} to ${when(bar.end)}`;
    Object.assign(tip.style, { left: `${Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20)}px`, top: `${Math.min(clientY + 14, innerHeight - 70)}px` });
    band.hidden = from === null;
    const { top, height } = chart.getBoundingClientRect();
    Object.assign(band.style, { left: `${Math.min(from, clientX)}px`, width: `${Math.abs(clientX - from)}px`, top: `${top}px`, height: `${height}px` });
  });
  chart.addEventListener("mouseleave", () => { tip.hidden = true; });
  addEventListener("mouseup", ({ clientX, target: { bar }, detail }) => {
    if (from === null) return;
    if (detail === 2) zoom(null);
    else if (Math.abs(clientX - from) > SLIVER) zoom([from, clientX].map(timeOf).sort((a, b) => a - b));
    else if (bar?.job) follow(bar.job);
    [from, band.hidden] = [null, true];
  });
}
