"use strict";
// What all of the page's charts share: the data, the state of the controls, and the time axis.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [INK, ALARM, BLUE] = ["#22262b", "#c62828", "#2b6cb0"];
const DAY = 86400;
const shown = { view: null, before: null, window: null };

// Plotly reads tags, entities and templates in its texts, so names pass through here.
const plain = (text) => String(text).replace(/[&<>%$]/g, (char) => `&#${char.charCodeAt(0)};`);
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "10px verdana, sans-serif" });
const textWidth = (text) => ruler.measureText(text).width;

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (char) => char.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function draw(id, traces, layout) {
  const base = { margin: { l: 60, r: 15, t: 25, b: 45 }, showlegend: false, hovermode: "closest", font: { family: "verdana, sans-serif", size: 11 } };
  const config = { displayModeBar: false, responsive: true, doubleClick: "autosize", showTips: false };
  return Plotly.react(id, traces, { ...base, ...layout }, config);
}

function axis(title, extra = {}) {
  return { title: { text: title }, automargin: true, zeroline: false, ...extra };
}

// Wall-clock times are held as UTC, so that no zone or clock change can move them.
const dateAt = (time) => new Date(Date.parse(`${data.clock.start}Z`) + Math.round(time * data.clock.seconds * 1000));
const dayName = (time) => dateAt(time).toUTCString().replace(/^(\w+), 0?(\d+ \w+).*/, "$1 $2");
const hourName = (time, letters = 5) => dateAt(time).toISOString().slice(11, 11 + letters);
const when = (time) => (data.clock ? `${dayName(time)} ${hourName(time)}` : time);

function everyStep([step, phase], [since, until]) {
  const times = [];
  for (let turn = Math.ceil((since * data.clock.seconds - phase) / step); phase + turn * step <= until * data.clock.seconds; turn++) {
    times.push((phase + turn * step) / data.clock.seconds);
  }
  return times;
}

function timeAxis(range, pixels) {
  const common = { type: "linear", range: [...range], showgrid: true, automargin: false };
  if (!data.clock) return axis(data.labels.time, common);
  const seconds = (range[1] - range[0]) * data.clock.seconds;
  const step = data.clock.steps.find(([size]) => (pixels * size) / seconds >= (size < DAY ? 48 : 75)) ?? data.clock.steps.at(-1);
  const tickvals = everyStep(step, range);
  const ticktext = tickvals.map((time, index) => {
    if (step[0] >= DAY) return dayName(time);
    const opensDay = index === 0 || dayName(time) !== dayName(tickvals[index - 1]);
    return hourName(time, step[0] < 60 ? 8 : 5) + (opensDay ? `<br>${dayName(time)}` : "");
  });
  return axis("", { ...common, tickvals, ticktext, tickangle: 0, ticks: "outside" });
}

function currentWindow() {
  const end = Math.max(shown.view.end, shown.before ? shown.before.end + data.offset : 0);
  return shown.window ?? [Math.min(0, data.offset ?? 0), end * 1.01];
}
