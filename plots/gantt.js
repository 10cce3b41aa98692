// The Gantt chart. Only what lies in the window is handed to Plotly, and only labels that fit.
const KINDS = {
  closed: { width: 1, colour: "#e6e8eb" },
  maintenance: { width: 0.9, colour: "#fff4d6", edge: "#a87400", pattern: "x" },
  repair: { width: 0.9, colour: "#fdecea", edge: ALARM, pattern: "/" },
  paused: { width: 0.14, unlisted: true },
  setup: { width: 0.3, colour: "#6b727a" },
  work: { width: 0.84, edge: INK, unlisted: true, labelled: true },
  interrupted: { width: 0.84, edge: ALARM, pattern: ".", labelled: true },
  waiting: { width: 0.06, colour: INK },
  empty: { width: 0.26, colour: "#dfe2e6", edge: "#6b727a" },
  loaded: { width: 0.56, edge: INK, unlisted: true, labelled: true },
};
const [SLIVER, SHARE_WIDTH, LETTER_HEIGHT] = [4, 8, 10]; // In pixels.
const DRIVING = ["loaded", "empty", "waiting"];
const jobs = new Map(data.jobs.map(([id, short, steps]) => [id, { short, steps }]));

function barsOf(view, names, offset) {
  const bars = view.bars.map(([kind, lane, start, end, job, operation]) => {
    const step = (offset ? null : jobs.get(job)?.steps[operation - 1]) ?? `operation ${operation}`;
    return { kind, lane, start, end, job, operation, detail: job === null ? kind : operation ? `${job}, ${step}` : `for ${job}` };
  });
  for (const [vehicle, job, , from, to, start, end] of view.trips) {
    const detail = `${job ?? "no load"}, from ${from} to ${to}`;
    bars.push({ kind: job === null ? "empty" : "loaded", lane: names.lastIndexOf(vehicle), start, end, job, detail });
  }
  return bars.map((bar) => ({ ...bar, place: names[bar.lane], start: bar.start + offset, end: bar.end + offset }));
}

// An id as it is typed finds that order alone, and any other text all that contain it.
function isSought(job) {
  const text = byId("search").value;
  return jobs.has(text) ? job === text : job.toLowerCase().includes(text.trim().toLowerCase());
}

function byOrder(view, bars) {
  const own = bars.filter((bar) => ["work", "interrupted", "paused", "loaded"].includes(bar.kind) && isSought(bar.job));
  const present = new Set(own.map((bar) => bar.job));
  const orders = view.orders.filter(([id]) => present.has(id));
  const laneOf = new Map(orders.map(([id], lane) => [id, lane]));
  return { names: orders.map(([id]) => id), dues: orders.map(([, due]) => due), bars: own.map((bar) => ({ ...bar, lane: laneOf.get(bar.job) })) };
}

function coloursOf(view) {
  if (byId("scheme").value !== "lateness") return new Map(data.colours[byId("scheme").value]);
  return new Map(view.orders.map(([id, due, isLate]) => [id, data.lateness[isLate ? "late" : due === null ? "no due date" : "on time"]]));
}

const asTrace = (bars) => ({
  type: "bar", orientation: "h", y: bars.map((bar) => bar.lane), base: bars.map((bar) => bar.start), x: bars.map((bar) => bar.end - bar.start),
});

function barTraces(bars, colours) {
  const isSearching = byId("search").value.trim() !== "";
  return Object.entries(KINDS).map(([kind, look]) => {
    const own = bars.filter((bar) => bar.kind === kind);
    const isFaded = (bar) => bar.job === null ? kind === "empty" : !isSought(bar.job);
    return {
      ...asTrace(own), name: kind, showlegend: own.length > 0 && !look.unlisted, width: look.width,
      customdata: own.map((bar) => bar.job), hoverinfo: kind === "closed" ? "skip" : "text",
      hovertext: own.map((bar) => `${plain(bar.detail)}<br>${plain(bar.place)}: ${kind}<br>${when(bar.start)} to ${when(bar.end)}`),
      marker: {
        color: look.colour ?? own.map((bar) => colours.get(bar.job) ?? "#eef0f2"),
        opacity: isSearching ? own.map((bar) => (isFaded(bar) ? 0.15 : 1)) : 1,
        line: { color: look.edge, width: !look.edge ? 0 : own.length < 800 ? 0.6 : 0.3 },
        pattern: look.pattern && { shape: look.pattern, fgcolor: look.edge, fillmode: "overlay", size: 6 },
      },
    };
  });
}

// The longest label that fits each bar: lying, or else upright.
function labelTraces(bars, [since, until], perTime, perLane) {
  const ways = new Map([[0, []], [-90, []]]);
  for (const bar of bars.filter((one) => KINDS[one.kind].labelled && isSought(one.job))) {
    const [start, end] = [Math.max(since, bar.start), Math.min(until, bar.end)];
    const across = (end - start) * perTime;
    if (across < LETTER_HEIGHT) continue;
    const texts = byId("lanes").value === "order" ? [bar.place]
      : [bar.operation ? `${bar.job}·${bar.operation}` : bar.job, bar.job, jobs.get(bar.job)?.short ?? bar.job];
    const lying = texts.find((text) => textWidth(text) <= across - 2);
    const text = lying ?? texts.find((one) => textWidth(one) <= KINDS[bar.kind].width * perLane);
    if (text) ways.get(lying ? 0 : -90).push({ lane: bar.lane, start, end, text });
  }
  return [...ways].map(([textangle, own]) => ({
    ...asTrace(own), name: "labels", showlegend: false, hoverinfo: "skip", marker: { color: "rgba(0,0,0,0)" }, width: 0.9,
    text: own.map((bar) => plain(bar.text)), textposition: "inside", insidetextanchor: "middle", constraintext: "none",
    textangle, textfont: { color: INK, size: 10 },
  }));
}

// Over a week single drives would be a smear. A full lane is a vehicle that never rests.
function shareTraces(legs, [since, until], stretches) {
  const step = (until - since) / stretches;
  const lanes = [...new Set(legs.map((leg) => leg.lane))];
  return [["share driving empty", "#b9c0c8", ["loaded", "empty"]], ["loaded", BLUE, ["loaded"]]].flatMap(([name, fillcolor, kinds]) =>
    lanes.map((lane) => {
      const shares = new Array(stretches).fill(0);
      for (const leg of legs.filter((one) => one.lane === lane && kinds.includes(one.kind))) {
        const [low, high] = [leg.start, leg.end].map((time) => Math.min(stretches, Math.max(0, (time - since) / step)));
        for (let at = Math.floor(low); at < high; at++) shares[at] += Math.min(high, at + 1) - Math.max(low, at);
      }
      const x = [since, ...shares.flatMap((_, at) => [since + at * step, since + (at + 1) * step]), until];
      const y = [0, ...shares.flatMap((share) => [share, share]), 0].map((share) => lane + 0.43 - 0.86 * share);
      return { x, y, name, fillcolor, fill: "toself", mode: "none", hoverinfo: "skip", showlegend: lane === lanes[0] };
    }));
}

function drawGantt(id, view, machines, offset) {
  const range = currentWindow();
  const inWindow = barsOf(view, machines, offset).filter((bar) => bar.end >= range[0] && bar.start <= range[1]);
  const isByOrder = byId("lanes").value === "order";
  let { names, bars, dues } = isByOrder ? byOrder(view, inWindow) : { names: machines, bars: inWindow, dues: [] };
  // Fixed margins: Plotly would draw all the bars again to fit its own.
  const margin = { l: Math.min(300, 15 + 1.15 * Math.max(0, ...names.map(textWidth))), r: 15, t: 28, b: 42, autoexpand: false };
  const pixels = Math.max(100, byId(id).clientWidth - margin.l - margin.r);
  const perTime = pixels / (range[1] - range[0]);
  const perLane = isByOrder || names.length > 40 ? 17 : Math.max(24, Math.min(36, (0.58 * innerHeight) / names.length));
  const loaded = bars.filter((bar) => bar.kind === "loaded");
  const areSlivers = loaded.reduce((sum, bar) => sum + bar.end - bar.start, 0) * perTime < SLIVER * loaded.length;
  const legs = areSlivers && !isByOrder ? bars.filter((bar) => DRIVING.includes(bar.kind)) : [];
  if (areSlivers) bars = bars.filter((bar) => !DRIVING.includes(bar.kind));
  const keys = byId("scheme").value === "lateness" ? Object.entries(data.lateness).slice(0, 2) : [];
  const traces = [
    ...barTraces(bars, coloursOf(view)),
    ...labelTraces(bars, range, perTime, perLane),
    ...shareTraces(legs, range, Math.round(pixels / SHARE_WIDTH)),
    { name: "due", mode: "markers", x: dues.map((due) => due === null ? null : due + offset), y: [...dues.keys()], hoverinfo: "skip",
      marker: { symbol: "diamond", color: INK, size: 7 }, showlegend: dues.some((due) => due !== null) },
    ...keys.map(([name, color]) => ({ name, x: [null], y: [null], mode: "markers", marker: { symbol: "square", color, size: 12 } })),
  ];
  const height = margin.t + margin.b + (names.length + 0.4) * perLane;
  byId(id).style.height = `${height}px`;
  const fullHeight = (x0, x1) => ({ x0: x0 + offset, x1: x1 + offset, yref: "paper", y0: 0, y1: 1 });
  const arrivals = view.arrivals.filter(([time]) => range[0] <= time + offset && time + offset <= range[1]);
  return draw(id, traces, {
    margin, height, barmode: "overlay", showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    xaxis: timeAxis(range, pixels),
    yaxis: axis("", {
      tickvals: [...names.keys()], ticktext: names.map(plain), automargin: false,
      range: [names.length - 0.4, -0.8], fixedrange: true, showgrid: false,
    }),
    shapes: [
      ...(isByOrder ? view.nights : []).map((night) => ({ ...fullHeight(...night), layer: "below", fillcolor: KINDS.closed.colour, line: { width: 0 } })),
      ...arrivals.map(([time]) => ({ ...fullHeight(time, time), type: "line", line: { color: ALARM, dash: "dash", width: 1 } })),
    ],
    annotations: arrivals.map(([time, text]) => ({
      x: time + offset, y: -0.65, text: "▼", hovertext: plain(text), showarrow: false, font: { color: ALARM },
    })),
  });
}
