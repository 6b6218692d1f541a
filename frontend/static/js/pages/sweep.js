/** A sweep's accuracy against size: a line for each rate, a point for each depth. */

import { find, pageData } from "../dom.js";
import { COLOURS, FONT, LEGEND } from "../viewer/chart.js";

const STYLES = [
  [COLOURS.accent, "circle"],
  [COLOURS.vermilion, "square"],
  [COLOURS.green, "diamond"],
];
/** @type {Record<string, number>[]} */
const points = pageData("points");
const data = [...new Set(points.map((point) => point.rate_hz))].map((rate, i) => {
  const own = points.filter((point) => point.rate_hz === rate).sort((a, b) => a.depth - b.depth);
  const [color, symbol] = STYLES[i];
  return {
    name: `${+rate.toFixed(2)} Hz`,
    x: own.map((point) => point.flops),
    y: own.map((point) => point.window_accuracy),
    text: own.map((point) => `${point.depth}`),
    mode: "lines+markers+text",
    textposition: "top center",
    cliponaxis: false,
    marker: { color, symbol, size: 8 },
  };
});
const xaxis = {
  title: { text: "Operations a second of signal" },
  rangemode: "tozero",
};
const yaxis = { title: { text: "Windows right, alone (%)" }, autorangeoptions: { clipmin: 0, clipmax: 100 } };
const layout = {
  font: FONT,
  margin: { l: 55, r: 15, t: 30, b: 45 },
  xaxis,
  yaxis,
  legend: { ...LEGEND, y: 1.1 }, // clear of the names of points at 100 %
};
Plotly.react(find("#sweep"), /** @type {any} */ (data), /** @type {any} */ (layout), {
  staticPlot: true,
  responsive: true,
});
