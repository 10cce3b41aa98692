// The controls, and what happens first.
const MOST_DAYS = 60;

function redraw() {
  for (const row of document.querySelectorAll(".orders tbody tr")) row.hidden = !isSought(row.cells[0].textContent);
  const kinds = drawGantt(byId("gantt"), shown.view, data.lanes, 0);
  for (const key of byId("legend").children) key.hidden = !kinds.includes(key.dataset.kind);
  if (shown.before) drawGantt(byId("before"), shown.before, data.lanesBefore, data.offset);
  if (byId("power")) drawPower(byId("gantt").frame);
  if (data.axes.length) drawFront(show);
  if (data.risk.length) drawRisk();
}

async function show(index) {
  byId("view").value = index;
  const view = await unpack(data.views[index].packed);
  // Python has escaped these tables. The first view's are in the page already.
  if (shown.view) for (const [id, html] of Object.entries(view.tables)) byId(id).innerHTML = html;
  shown.view = view;
  shown.orderOf = new Map(view.orders.map(([id, , , order]) => [id, order]));
  byId("summary").textContent = `${view.name}: ${view.summary}`;
  redraw();
}

function download() {
  const { view } = shown;
  const onMachine = ([job, operation, machine, start, end, cut, waits = null, kept, passed, crew]) => ({
    job, operation, machine, start, end,
    ...(cut && { interrupted: true }),
    ...(waits !== null && { not_before: waits }),
    ...(kept && { kept }),
    ...(passed && { out_of_turn: true }),
    ...(crew.length && { crew }),
  });
  const asSetup = (row) => onMachine([...row.slice(0, -1), null, false, false, row.at(-1)]);
  const schedule = {
    ...view.header, shop: data.shop,
    operations: view.operations.map(onMachine),
    ...(view.setups.length && { setups: view.setups.map(asSetup) }),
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
  byId("window").parentElement.hidden = !data.clock;
  if (!data.clock) return;
  const [day, phase] = data.clock.steps.find(([size]) => size === DAY).map((seconds) => seconds / data.clock.seconds);
  for (const time of multiples(day, phase, [-0.999 * day, Math.min(shown.view.end, MOST_DAYS * day)])) byId("window").add(new Option(dayName(time), time));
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
  byId("scheme").value = data.scheme;
  offer("view", data.views.map((view) => view.name), 0, () => show(byId("view").value));
  if (data.axes.length) ["x-axis", "y-axis"].forEach((id, index) => offer(id, data.axes.map((one) => one.label), index, redraw));
  for (const id of jobs.keys()) byId("jobs").append(new Option(id));
  for (const id of ["search", "lanes", "scheme"]) byId(id).addEventListener("input", redraw);
  byId("download").addEventListener("click", download);
  document.addEventListener("click", ({ target }) => target.closest?.(".orders td") && follow(target.closest("tr").cells[0].textContent));
  for (const chart of document.querySelectorAll(".gantt")) attend(chart, follow, zoom);
  shown.before = data.before && await unpack(data.before);
  await show(0);
  offerDays();
  addEventListener("resize", redraw);
  document.body.dataset.ready = "true";
}

start();
