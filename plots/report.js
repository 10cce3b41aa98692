"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const laneOf = new Map(data.lanes.map((name, lane) => [name, lane]));
const colourOf = new Map(data.jobs.map((job, index) => [job, data.colours[index]]));
const machineCount = data.shop.machines.length;
const [INK, ALARM, BLUE, GREY] = ["#22262b", "#c62828", "#2b6cb0", "#dfe2e6"];
const MOST_LABELS = 500;
const KINDS = {
  closed: { width: 1, colour: "#e6e8eb" },
  maintenance: { width: 0.9, colour: "#fff4d6", edge: "#a87400", pattern: "x" },
  repair: { width: 0.9, colour: "#fdecea", edge: ALARM, pattern: "/" },
  paused: { width: 0.14 },
  setup: { width: 0.44, colour: "#4a5058" },
  operation: { width: 0.72, edge: INK },
  interrupted: { width: 0.72, edge: ALARM, pattern: "." },
  waiting: { width: 0.06, colour: INK },
  empty: { width: 0.26, colour: GREY, edge: "#6b727a" },
  loaded: { width: 0.56, edge: INK },
};

// Plotly reads tags, entities and templates in its texts, so names pass through here.
const plain = (text) => String(text).replace(/[&<>%$]/g, (char) => `&#${char.charCodeAt(0)};`);
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "12px verdana, sans-serif" });
const textWidth = (text) => ruler.measureText(text).width;
const currentView = () => data.views[byId("view").value];

function draw(id, traces, layout) {
  const base = { margin: { l: 60, r: 15, t: 25, b: 45 }, showlegend: false, hovermode: "closest" };
  const config = { displaylogo: false, responsive: true, showSendToCloud: false };
  return Plotly.react(id, traces, { ...base, ...layout }, config);
}

function axis(title, extra = {}) {
  return { title: { text: title }, automargin: true, zeroline: false, ...extra };
}

// With a start time, positions are milliseconds on a date axis, and else plain times.
const stretch = data.clock ? data.clock.seconds * 1000 : 1;
const position = (time) => (data.clock ? Date.parse(`${data.clock.start}Z`) : 0) + time * stretch;
const when = (time) =>
  data.clock ? new Date(position(time)).toISOString().slice(0, 19).replace("T", " ") : time;
const timeAxis = (end) =>
  axis(data.clock ? "clock time" : data.labels.time, {
    type: data.clock ? "date" : "linear",
    range: [when(0), when(end * 1.01 || 1)],
    showgrid: true,
  });

const asBar = ([kind, lane, start, end, job]) => ({
  kind, lane, start, end, job, detail: job === null ? kind : `for ${job}`,
});
const closings = data.closings.map(asBar);
const closedOn = data.lanes.map((_, lane) => closings.filter((bar) => bar.kind === "closed" && bar.lane === lane));
const stepsOf = new Map(Object.entries(data.steps));

// The parts of a bar in which its machine is open, and the pauses between them.
function inPieces(bar) {
  const pieces = [];
  let start = bar.start;
  for (const gap of closedOn[bar.lane]) {
    if (gap.end <= start || gap.start >= bar.end) continue;
    if (gap.start > start) pieces.push({ ...bar, start, end: gap.start });
    pieces.push({ ...bar, kind: "paused", label: "", start: Math.max(start, gap.start), end: Math.min(bar.end, gap.end) });
    start = gap.end;
  }
  return start < bar.end || !pieces.length ? [...pieces, { ...bar, start }] : pieces;
}

function barsOf(view) {
  const onMachine = ([job, operation, machine, start, end, cut]) => ({
    kind: cut ? "interrupted" : "operation", lane: laneOf.get(machine), start, end, job,
    label: `${job}·${operation}`, detail: `${job}, operation ${stepsOf.get(job)?.[operation - 1] ?? operation}`,
  });
  const work = view.operations.map(onMachine)
    .flatMap((bar) => (data.shop.machines[bar.lane].breaks === "run" ? bar : inPieces(bar)));
  const setups = view.setups.flatMap((row) => inPieces({ ...onMachine(row), kind: "setup", label: "" }));
  const legs = view.trips.map(([vehicle, job, , from, to, start, end]) => ({
    kind: job === null ? "empty" : "loaded", lane: laneOf.get(vehicle), start, end, job,
    label: job, detail: `${job ?? "no load"}, from ${from} to ${to}`,
  }));
  return [...work, ...setups, ...legs, ...view.pauses.map(asBar), ...closings];
}

const isWork = (bar) => bar.kind === "operation" || bar.kind === "interrupted";
const isLeg = (bar) => bar.kind === "loaded" || bar.kind === "empty";
const lastEnd = (bars) => bars.reduce((end, bar) => (isWork(bar) || isLeg(bar) ? Math.max(end, bar.end) : end), 0);

function drawGantt(view, bars) {
  const followed = data.jobs[byId("job").value];
  const traces = Object.entries(KINDS).map(([kind, look]) => {
    const own = bars.filter((bar) => bar.kind === kind);
    const isFaded = (bar) => followed !== undefined && !["closed", "maintenance", "repair"].includes(kind) && bar.job !== followed;
    return {
      type: "bar", orientation: "h", name: kind, showlegend: own.length > 0, width: look.width,
      y: own.map((bar) => bar.lane),
      base: own.map((bar) => when(bar.start)),
      x: own.map((bar) => (bar.end - bar.start) * stretch),
      customdata: own.map((bar) => data.jobs.indexOf(bar.job)),
      text: bars.length <= MOST_LABELS ? own.map((bar) => plain(bar.label ?? "")) : undefined,
      textposition: "inside", insidetextanchor: "middle", textangle: 0, textfont: { color: INK, size: 10 },
      hoverinfo: "text",
      hovertext: own.map((bar) =>
        `${plain(bar.detail)}<br>${plain(data.lanes[bar.lane])}: ${kind}<br>${when(bar.start)} to ${when(bar.end)}`),
      marker: {
        color: look.colour ?? own.map((bar) => colourOf.get(bar.job)),
        opacity: followed === undefined ? 1 : own.map((bar) => (isFaded(bar) ? 0.12 : 1)),
        line: { color: look.edge, width: look.edge && bars.length < 3000 ? 0.6 : 0 },
        pattern: look.pattern && { shape: look.pattern, fgcolor: look.edge, fillmode: "overlay", size: 6 },
      },
    };
  });
  const height = 130 + data.lanes.length * (data.lanes.length > 30 ? 15 : 30);
  byId("gantt").style.height = `${height}px`;
  // Fixed margins: Plotly would draw all the bars again to fit its own.
  const left = Math.min(300, 20 + Math.max(...data.lanes.map(textWidth)));
  return draw("gantt", traces, {
    margin: { l: left, r: 15, t: 40, b: 60, autoexpand: false },
    height, barmode: "overlay", showlegend: true, uirevision: "keep the zoom",
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    uniformtext: { mode: "hide", minsize: 8 },
    xaxis: timeAxis(lastEnd(bars)),
    yaxis: axis("", {
      tickvals: data.lanes.map((_, lane) => lane), ticktext: data.lanes.map(plain),
      range: [data.lanes.length - 0.4, -1], fixedrange: true, showgrid: false,
    }),
    shapes: view.arrivals.map(([time]) => ({
      type: "line", x0: when(time), x1: when(time), yref: "paper", y0: 0, y1: 1,
      line: { color: ALARM, dash: "dash", width: 1 },
    })),
    annotations: view.arrivals.map(([time, text]) => ({
      x: when(time), y: -0.75, text: "▼", hovertext: plain(text), showarrow: false, font: { color: ALARM },
    })),
  });
}

function drawUtilisation(bars) {
  const busy = data.lanes.map(() => 0);
  for (const bar of bars) {
    if (isWork(bar) || isLeg(bar)) busy[bar.lane] += bar.end - bar.start;
  }
  const end = lastEnd(bars) || 1;
  const named = [...data.lanes.keys()].filter((lane) => lane % Math.ceil(data.lanes.length / 24) === 0);
  return draw("utilisation", [{
    type: "bar", y: busy.map((time) => (100 * time) / end),
    hovertext: busy.map((time, lane) => `${plain(data.lanes[lane])}: ${((100 * time) / end).toFixed(1)}%`),
    hoverinfo: "text", marker: { color: busy.map((_, lane) => (lane < machineCount ? BLUE : "#7a8794")) },
  }], {
    xaxis: axis("", { tickvals: named, ticktext: named.map((lane) => plain(data.lanes[lane])) }),
    yaxis: axis("working or driving (%)", { range: [0, 100] }),
  });
}

function drawEnergy(view) {
  const parts = ["processing", "idle", "transport"];
  const trace = { type: "bar", x: parts, y: parts.map((part) => view.energy[part]), marker: { color: BLUE } };
  return draw("energy", [{ ...trace, texttemplate: "%{y:,.1f}" }], { yaxis: axis(data.labels.energy) });
}

function drawPower(bars) {
  const changes = new Map([[0, 0]]);
  const add = (start, end, power) => {
    if (start >= end) return;
    changes.set(start, (changes.get(start) ?? 0) + power);
    changes.set(end, (changes.get(end) ?? 0) - power);
  };
  data.shop.machines.forEach((machine, lane) => {
    const own = bars.filter((bar) => bar.lane === lane);
    const work = own.filter(isWork);
    if (!work.length) return;
    const [first, last] = [work[0].start, lastEnd(work)];
    const addWhileOpen = (start, end, power) => {
      for (const piece of inPieces({ lane, start: Math.max(first, start), end: Math.min(last, end) })) {
        if (piece.kind !== "paused") add(piece.start, piece.end, power);
      }
    };
    addWhileOpen(first, last, machine.idle_power);
    for (const bar of own) {
      if (isWork(bar)) add(bar.start, bar.end, machine.power);
      if (isWork(bar) || bar.kind === "repair") addWhileOpen(bar.start, bar.end, -machine.idle_power);
    }
  });
  for (const bar of bars) {
    if (isLeg(bar)) add(bar.start, bar.end, data.shop.transport[`${bar.kind}_power`]);
  }
  const times = [...changes.keys()].sort((a, b) => a - b);
  let level = 0;
  const levels = times.map((time) => Number((level += changes.get(time)).toFixed(6)));
  const trace = { x: times.map(when), y: levels, mode: "lines", fill: "tozeroy", line: { shape: "hv", color: BLUE, width: 1 } };
  return draw("power", [trace], { xaxis: timeAxis(lastEnd(bars)), yaxis: axis(data.labels.power) });
}

function drawFront() {
  if (!data.axes.length) return undefined;
  const [x, y] = ["x-axis", "y-axis"].map((id) => data.axes[byId(id).value]);
  const shown = Number(byId("view").value);
  return draw("front", [{
    x: x.values, y: y.values, mode: "markers", hoverinfo: "text",
    hovertext: x.values.map((_, index) =>
      [data.views[index].name, ...data.axes.map((one) => `${one.label} ${one.values[index]}`)].join("<br>")),
    marker: {
      color: x.values.map((_, index) => (index === shown ? ALARM : BLUE)),
      symbol: x.values.map((_, index) => (index === data.picked ? "star" : "circle")),
      size: x.values.map((_, index) => (index === data.picked ? 18 : index === shown ? 13 : 9)),
    },
  }], { xaxis: axis(x.label), yaxis: axis(y.label) });
}

function drawRisk() {
  const traces = data.risk.map((plan) => ({
    x: plan.percentiles, y: plan.percentiles.map((_, share) => share), name: plain(plan.name), mode: "lines",
  }));
  const layout = { xaxis: axis(data.risk[0].label), yaxis: axis("futures at or below (%)") };
  return draw("risk", traces, { ...layout, showlegend: traces.length > 1 });
}

function show() {
  const view = currentView();
  const bars = barsOf(view);
  byId("summary").textContent = `${view.name}: ${view.summary}`;
  return Promise.all([drawFront(), drawUtilisation(bars), drawEnergy(view), drawPower(bars), drawGantt(view, bars)]);
}

function download() {
  const view = currentView();
  const onMachine = ([job, operation, machine, start, end, cut]) =>
    ({ job, operation, machine, start, end, ...(cut && { interrupted: true }) });
  const schedule = {
    format: "ambro-schedule", version: 1, shop: data.shop, ...view.header,
    operations: view.operations.map(onMachine),
    ...(view.setups.length && { setups: view.setups.map(onMachine) }),
    trips: view.trips.map(([vehicle, job, operation, from, to, start, end]) =>
      ({ vehicle, job, operation, from, to, start, end })),
  };
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([JSON.stringify(schedule, null, 1)], { type: "application/json" }));
  link.download = `${view.name.toLowerCase().replace(" ", "-")}.json`;
  link.click();
}

function offer(id, names, chosen, onChange) {
  names.forEach((name, index) => byId(id).add(new Option(name, index)));
  byId(id).value = chosen;
  byId(id).addEventListener("change", onChange);
}

async function start() {
  const highlight = () => drawGantt(currentView(), barsOf(currentView()));
  byId("job").add(new Option("no job", -1));
  offer("job", data.jobs, -1, highlight);
  offer("view", data.views.map((view) => view.name), data.opening, show);
  if (data.axes.length) {
    const labels = data.axes.map((one) => one.label);
    ["x-axis", "y-axis"].forEach((id, index) => offer(id, labels, index, drawFront));
  }
  byId("download").addEventListener("click", download);
  await Promise.all([show(), data.risk.length && drawRisk()]);
  byId("gantt").on("plotly_click", ({ points: [{ customdata: job }] }) => {
    byId("job").value = Number(byId("job").value) === job ? -1 : job;
    setTimeout(highlight);
  });
  byId("front")?.on("plotly_click", ({ points: [{ pointIndex }] }) => {
    byId("view").value = pointIndex;
    setTimeout(show);
  });
  document.body.dataset.ready = "true";
}

start();
