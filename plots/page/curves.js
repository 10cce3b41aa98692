// The small charts: power, the front and the risk.

import { data, shown } from "ambro/data.js";
import { add, byId } from "ambro/dom.js";
import { roundTicks } from "ambro/time.js";

const PLAN_COLOURS = ["#2b6cb0", "#e07b00", "#2f855a", "#c62828", "#805ad5"];
const spanOf = (values) => [
  values.reduce((a, b) => Math.min(a, b)),
  values.reduce((a, b) => Math.max(a, b)),
];
const padded = ([low, high]) => [low - 0.04 * (high - low || 1), high + 0.04 * (high - low || 1)];

// Draws a chart's axes, each a title with a range, and says where values lie in its pixels.
function smallChart(id, across, up) {
  const [chart, left, top] = [byId(id), 70, 10];
  const [width, height] = [
    Math.max(100, chart.clientWidth - left - 25),
    chart.clientHeight - top - 45,
  ];
  const share = (value, [low, high]) => (Math.min(high, Math.max(low, value)) - low) / (high - low);
  const x = (value) => left + width * share(value, across.range);
  const y = (value) => top + height * (1 - share(value, up.range));
  chart.replaceChildren();
  const svg = add(chart, "svg", { width: "100%", height: "100%" });
  for (const [value, lines] of roundTicks(across.range, width)) {
    add(svg, "line", { class: "grid", x1: x(value), x2: x(value), y1: top, y2: top + height });
    add(svg, "text", { class: "tick", x: x(value), y: top + height + 11 }, lines[0]);
  }
  for (const [value, [text]] of roundTicks(up.range, 2 * height)) {
    add(svg, "line", { class: "grid", x1: left, x2: left + width, y1: y(value), y2: y(value) });
    add(svg, "text", { class: "lane", x: left - 5, y: y(value) }, text);
  }
  add(svg, "text", { class: "tick", x: left + width / 2, y: top + height + 34 }, across.title);
  add(
    svg,
    "text",
    { class: "tick", transform: `translate(7 ${top + height / 2}) rotate(-90)` },
    up.title,
  );
  return { svg, x, y };
}

// Under the Gantt chart, in its frame, with the price behind.
export function drawPower({ x, left, width, since, until }) {
  const [chart, top, bottom] = [byId("power"), 8, 112];
  chart.replaceChildren();
  const svg = add(chart, "svg", { width: "100%", height: "100%" });
  const layer = (look, [times, levels], headroom, side) => {
    const most = headroom * spanOf(levels)[1] || 1;
    const y = (level) => bottom - ((bottom - top) * level) / most;
    const steps = times.map((time, index) => `H${x(time)}V${y(levels[index])}`);
    add(svg, "path", {
      class: look,
      d: `M${left} ${bottom}${steps.join("")}H${left + width}V${bottom}Z`,
    });
    const edge = side < 0 ? left : left + width;
    for (const [value, [text]] of roundTicks([0, most], 3 * (bottom - top))) {
      add(
        svg,
        "text",
        {
          class: "tick",
          style: `text-anchor: ${side < 0 ? "end" : "start"}`,
          x: edge + 5 * side,
          y: y(value),
        },
        text,
      );
    }
    add(
      svg,
      "text",
      {
        class: "tick",
        transform: `translate(${edge + 50 * side} ${(top + bottom) / 2}) rotate(-90)`,
      },
      data.labels[look],
    );
    return y;
  };
  if (shown.view.prices[0].length) layer("price", shown.view.prices, 1.03, 1);
  const height = layer("power", shown.view.power, 1.25, -1)(spanOf(shown.view.power[1])[1]);
  const [time, text] = shown.view.peak;
  if (time < since || time > until) return;
  add(svg, "circle", { class: "peak", cx: x(time), cy: height, r: 3 });
  add(
    svg,
    "text",
    {
      class: "peak",
      style: `text-anchor: ${x(time) > left + width / 2 ? "end" : "start"}`,
      x: x(time),
      y: height - 10,
    },
    text,
  );
}

export function drawFront(open) {
  const [across, up] = ["x-axis", "y-axis"].map((id) => data.axes[byId(id).value]);
  const { svg, x, y } = smallChart(
    "front",
    ...[across, up].map(({ label, values }) => ({ title: label, range: padded(spanOf(values)) })),
  );
  const current = data.views[byId("view").value].solution;
  const onTop = (index) => (index === data.picked || index === current ? 1 : 0);
  for (const index of [...across.values.keys()].sort((a, b) => onTop(a) - onTop(b))) {
    const view = data.views.findIndex(({ solution }) => solution === index);
    const point = add(svg, "circle", {
      class: [
        view < 0 ? "hollow" : "point",
        index === current && "current",
        index === data.picked && "picked",
      ]
        .filter(Boolean)
        .join(" "),
      cx: x(across.values[index]),
      cy: y(up.values[index]),
      r: view < 0 ? 2.5 : 5 + 2 * onTop(index),
    });
    const name = view < 0 ? `ambro pick front.json --number ${index + 1}` : `Solution ${index + 1}`;
    add(
      point,
      "title",
      {},
      [name, ...data.axes.map((one) => `${one.label} ${one.values[index]}`)].join("\n"),
    );
    if (view >= 0) point.addEventListener("click", () => open(view));
  }
}

export function drawRisk() {
  const across = {
    title: data.risk[0].label,
    range: padded(spanOf(data.risk.flatMap((plan) => plan.percentiles))),
  };
  const { svg, x, y } = smallChart("risk", across, {
    title: "futures at or below (%)",
    range: [0, 100],
  });
  data.risk.forEach(({ name, percentiles }, index) => {
    const stroke = PLAN_COLOURS[index % PLAN_COLOURS.length];
    add(svg, "polyline", {
      fill: "none",
      stroke,
      "stroke-width": 2,
      points: percentiles.map((value, share) => `${x(value)},${y(share)}`).join(" "),
    });
    add(
      svg,
      "text",
      {
        class: "lane",
        style: `fill: ${stroke}`,
        x: x(Infinity),
        y: y(0) - 14 * (data.risk.length - index),
      },
      name,
    );
  });
}
