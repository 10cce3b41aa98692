// The report's controls, and what happens first.

import { drawFront, drawPower, drawRisk } from "ambro/curves.js";
import { data, shown, unpack } from "ambro/data.js";
import { byId } from "ambro/dom.js";
import { Frame, marginFor } from "ambro/frame.js";
import { drawGantt, trimLegend } from "ambro/gantt.js";
import { arrange, coloursOf, sceneOf, seeker, told } from "ambro/scene.js";
import { DAY, dayName, multiples } from "ambro/time.js";
import { pointIn, showTip } from "ambro/tip.js";

const MOST_DAYS = 60;
const LEAST_DRAG = 4; // In pixels.
const { clock } = data.about;

function currentWindow() {
  const end = Math.max(shown.view.end, shown.before ? shown.before.view.end + data.offset : 0);
  return shown.window ?? [Math.min(0, data.offset ?? 0), end * 1.01];
}

function drawChart(chart, scene, isSought) {
  const [since, until] = currentWindow();
  const isByOrder = byId("lanes").value === "order";
  const isShown = (bar) => bar.end >= since && bar.start <= until && isSought(bar.job);
  const lanes = arrange(scene, byId("lanes").value, isShown);
  const count = lanes.length;
  const left = marginFor(lanes);
  const width = Math.max(100, chart.clientWidth - left - 60);
  const roomy = Math.max(28, Math.min(38, (0.58 * innerHeight) / count));
  const perLane = isByOrder || count > 40 ? 18 : roomy;
  const frame = new Frame({ since, until, left, width, perLane, count });
  const { svg, kinds } = drawGantt(scene, lanes, frame, {
    // A job has the same colour before and after, unless that stands for its lateness.
    colours: coloursOf({ about: data.about, view: scene.view }, byId("scheme").value),
    isSought: byId("search").value.trim() && isSought,
    isByOrder,
  });
  chart.replaceChildren(svg);
  Object.assign(chart, { frame, scene });
  return kinds;
}

function redraw() {
  const isSought = seeker(shown.scene, byId("search").value);
  for (const row of document.querySelectorAll(".orders tbody tr")) {
    row.hidden = !isSought(row.cells[0].textContent);
  }
  trimLegend(byId("legend"), drawChart(byId("gantt"), shown.scene, isSought));
  if (shown.before) drawChart(byId("before"), shown.before, isSought);
  if (byId("power")) drawPower(byId("gantt").frame);
  if (data.axes.length) drawFront(show);
  if (data.risk.length) drawRisk();
}

// Hovering tells of a bar, a click follows its order, and dragging zooms in.
function attend(chart) {
  const band = byId("band");
  let from = null;
  chart.addEventListener("mousedown", (event) => {
    from = event.button === 0 ? event : null;
  });
  chart.addEventListener("mousemove", (event) => {
    const { bar } = event.target;
    showTip(bar && !from && told(chart.scene, bar), event);
    band.hidden = !from;
    if (!from) return;
    const { top, height } = chart.getBoundingClientRect();
    const left = Math.min(from.clientX, event.clientX);
    const width = Math.abs(event.clientX - from.clientX);
    for (const [key, pixels] of Object.entries({ left, width, top, height })) {
      band.style[key] = `${pixels}px`;
    }
  });
  chart.addEventListener("mouseleave", () => showTip());
  addEventListener("mouseup", (event) => {
    if (!from) return;
    const times = [from, event].map((end) => chart.frame.timeAt(pointIn(chart, end)[0]));
    if (event.detail === 2) zoom(null);
    else if (Math.abs(event.clientX - from.clientX) > LEAST_DRAG) zoom(times.sort((a, b) => a - b));
    else if (event.target.bar?.job) follow(event.target.bar.job);
    from = null;
    band.hidden = true;
  });
}

async function show(index) {
  byId("view").value = index;
  const view = await unpack(data.views[index].packed);
  // Python has escaped these tables. The first view's are in the page already.
  if (shown.view) for (const [id, html] of Object.entries(view.tables)) byId(id).innerHTML = html;
  shown.view = view;
  shown.scene = sceneOf(data.about, view);
  byId("summary").textContent = `${view.name}: ${view.summary}`;
  redraw();
}

function download() {
  const { view } = shown;
  const onMachine = ([
    job,
    operation,
    machine,
    start,
    end,
    cut,
    waits = null,
    kept,
    passed,
    crew,
  ]) => ({
    job,
    operation,
    machine,
    start,
    end,
    ...(cut && { interrupted: true }),
    ...(waits !== null && { not_before: waits }),
    ...(kept && { kept }),
    ...(passed && { out_of_turn: true }),
    ...(crew.length && { crew }),
  });
  const asSetup = (row) => onMachine([...row.slice(0, -1), null, false, false, row.at(-1)]);
  const schedule = {
    ...view.header,
    shop: data.shop,
    operations: view.operations.map(onMachine),
    ...(view.setups.length && { setups: view.setups.map(asSetup) }),
    trips: view.trips.map(([vehicle, job, operation, from, to, start, end]) => ({
      vehicle,
      job,
      operation,
      from,
      to,
      start,
      end,
    })),
  };
  const link = document.createElement("a");
  link.href = URL.createObjectURL(
    new Blob([JSON.stringify(schedule, null, 1)], { type: "application/json" }),
  );
  link.download = `${view.name.toLowerCase().replace(" ", "-")}.json`;
  link.click();
}

function offer(id, names, chosen, onChange) {
  byId(id).append(...names.map((name, index) => new Option(name, index)));
  byId(id).value = chosen;
  byId(id).addEventListener("change", onChange);
}

function offerDays() {
  byId("window").parentElement.hidden = !clock;
  if (!clock) return;
  const [day, phase] = clock.steps
    .find(([size]) => size === DAY)
    .map((seconds) => seconds / clock.seconds);
  for (const time of multiples(day, phase, [
    -0.999 * day,
    Math.min(shown.view.end, MOST_DAYS * day),
  ]))
    byId("window").add(new Option(dayName(clock, time), time));
  byId("window").addEventListener("change", ({ target: { value } }) => {
    shown.window = value === "" ? null : [Math.max(0, Number(value)), Number(value) + day];
    redraw();
  });
}

function follow(job) {
  byId("search").value = byId("search").value === job ? "" : job;
  redraw();
}

function zoom(range) {
  shown.window = range;
  byId("window").value = range ? "none of them" : "";
  redraw();
}

async function start() {
  byId("scheme").value = data.about.scheme;
  offer(
    "view",
    data.views.map((view) => view.name),
    0,
    () => show(byId("view").value),
  );
  for (const [index, id] of data.axes.length ? ["x-axis", "y-axis"].entries() : []) {
    offer(
      id,
      data.axes.map((one) => one.label),
      index,
      redraw,
    );
  }
  for (const [id] of data.about.jobs) byId("jobs").append(new Option(id));
  for (const id of ["search", "lanes", "scheme"]) byId(id).addEventListener("input", redraw);
  byId("download").addEventListener("click", download);
  document.addEventListener(
    "click",
    ({ target }) =>
      target.closest?.(".orders td") && follow(target.closest("tr").cells[0].textContent),
  );
  for (const chart of document.querySelectorAll(".gantt")) attend(chart);
  shown.before = data.before && sceneOf(data.aboutBefore, await unpack(data.before), data.offset);
  await show(0);
  offerDays();
  addEventListener("resize", redraw);
  document.body.dataset.ready = "true";
}

start();
