// The other charts, the controls, and what happens first.
const MOST_DAYS = 60;

function drawPower() {
  if (!byId("power")) return undefined;
  const [x, y] = shown.view.power;
  const rounded = (value) => (value < 100 ? Number(value.toPrecision(3)) : Math.round(value).toLocaleString("en"));
  const parts = Object.entries(shown.view.energy).map(([part, value]) => `${part} ${rounded(value)}`);
  byId("energy").textContent = `${data.labels.energy}: ${parts.join(", ")}`;
  const trace = { x, y, mode: "lines", fill: "tozeroy", hoverinfo: "y", line: { shape: "hv", color: BLUE, width: 1 } };
  const xaxis = { ...timeAxis(currentWindow(), byId("power").clientWidth - 80), fixedrange: true };
  return draw("power", [trace], { xaxis, yaxis: axis(data.labels.power, { fixedrange: true }) });
}

const viewOf = (solution) => data.views.findIndex((view) => view.solution === solution);

function drawFront() {
  if (!data.axes.length) return undefined;
  const [x, y] = ["x-axis", "y-axis"].map((id) => data.axes[byId(id).value]);
  const current = data.views[byId("view").value].solution;
  const each = (look) => x.values.map((_, index) => look(index));
  return draw("front", [{
    x: x.values, y: y.values, mode: "markers", hoverinfo: "text",
    hovertext: each((index) => [
      viewOf(index) < 0 ? `ambro pick front.json --number ${index + 1}` : `Solution ${index + 1}`,
      ...data.axes.map((one) => `${one.label} ${one.values[index]}`),
    ].join("<br>")),
    marker: {
      color: each((index) => (index === current ? ALARM : BLUE)),
      symbol: each((index) => (index === data.picked ? "star" : viewOf(index) < 0 ? "circle-open" : "circle")),
      size: each((index) => (index === data.picked ? 18 : index === current ? 13 : viewOf(index) < 0 ? 5 : 9)),
    },
  }], { xaxis: axis(x.label), yaxis: axis(y.label) });
}

function drawRisk() {
  if (!data.risk.length) return undefined;
  const traces = data.risk.map((plan) => ({
    x: plan.percentiles, y: plan.percentiles.map((_, share) => share), name: plain(plan.name), mode: "lines",
  }));
  const layout = { xaxis: axis(data.risk[0].label), yaxis: axis("futures at or below (%)") };
  return draw("risk", traces, { ...layout, showlegend: traces.length > 1 });
}

// The main chart is on the screen before work on the others begins.
async function redraw() {
  for (const row of document.querySelectorAll(".orders tbody tr")) row.hidden = !isSought(row.cells[0].textContent);
  await drawGantt("gantt", shown.view, data.lanes, 0);
  document.body.dataset.ready = "true";
  await new Promise((done) => { setTimeout(done, 30); });
  await Promise.all([shown.before && drawGantt("before", shown.before, data.lanesBefore, data.offset), drawPower(), drawFront()]);
}

async function show() {
  const view = await unpack(data.views[byId("view").value].packed);
  // Python has escaped these tables. The first view's are in the page already.
  if (shown.view) for (const [id, html] of Object.entries(view.tables)) byId(id).innerHTML = html;
  shown.view = view;
  byId("summary").textContent = `${view.name}: ${view.summary}`;
  await redraw();
}

function download() {
  const { view } = shown;
  const onMachine = ([job, operation, machine, start, end, cut, waits = null]) =>
    ({ job, operation, machine, start, end, ...(cut && { interrupted: true }), ...(waits !== null && { not_before: waits }) });
  const schedule = {
    ...view.header, shop: data.shop,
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

function offerDays() {
  const day = DAY / (data.clock?.seconds ?? 1);
  const midnights = data.clock ? everyStep(data.clock.steps.find(([size]) => size === DAY), [1e-9 - day, Math.min(shown.view.end, MOST_DAYS * day)]) : [];
  for (const time of midnights) byId("window").add(new Option(dayName(time), time));
  byId("window").parentElement.hidden = !midnights.length;
  byId("window").addEventListener("change", ({ target: { value } }) => {
    shown.window = value === "" ? null : [Math.max(0, Number(value)), Number(value) + day];
    redraw();
  });
}

function follow(job) {
  byId("search").value = !job || byId("search").value === job ? "" : job;
  setTimeout(redraw);
}

function zoom(change) {
  if (!change["xaxis.autorange"] && !("xaxis.range[0]" in change)) return;
  shown.window = change["xaxis.autorange"] ? null : [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  byId("window").value = shown.window ? "none of them" : "";
  setTimeout(redraw);
}

async function start() {
  byId("scheme").value = data.scheme;
  offer("view", data.views.map((view) => view.name), 0, show);
  if (data.axes.length) ["x-axis", "y-axis"].forEach((id, index) => offer(id, data.axes.map((one) => one.label), index, drawFront));
  shown.before = data.before && await unpack(data.before);
  await Promise.all([show(), drawRisk()]);
  offerDays();
  for (const id of jobs.keys()) byId("jobs").append(new Option(id));
  for (const id of ["search", "lanes", "scheme"]) byId(id).addEventListener("input", redraw);
  byId("download").addEventListener("click", download);
  addEventListener("resize", redraw);
  document.addEventListener("click", ({ target }) => target.closest?.(".orders td") && follow(target.closest("tr").cells[0].textContent));
  for (const chart of [byId("gantt"), byId("before")].filter(Boolean)) {
    chart.on("plotly_click", ({ points: [{ customdata: job }] }) => follow(job));
    chart.on("plotly_relayout", zoom);
  }
  byId("front")?.on("plotly_click", ({ points: [{ pointIndex }] }) => {
    if (viewOf(pointIndex) < 0) return;
    byId("view").value = viewOf(pointIndex);
    setTimeout(show);
  });
  document.body.dataset.complete = "true";
}

start();
