/** A worker's load, shift by shift. */

import { find, pageData } from "../dom.js";
import { COLOURS, FONT, LEGEND } from "../viewer/chart.js";

/** @type {{limit: number, points: {date: string, load: number, peak: number | null, outcome: string}[]}} */
const { limit, points } = pageData("trend-data");
const x = points.map(({ date }) => date);
const isOver = points.map(({ outcome }) => outcome === "over");
const hovertemplate = "%{x|%-d %b %Y}: %{y:.1f} %HRR<extra></extra>";
const marker = {
  size: 10,
  symbol: isOver.map((over) => (over ? "triangle-up" : "circle")),
  color: isOver.map((over) => (over ? COLOURS.vermilion : COLOURS.accent)),
};
const DAY_MS = 86_400_000;
const range = [Date.parse(x[0]) - 2 * DAY_MS, Date.parse(x[x.length - 1]) + 2 * DAY_MS].map((ms) =>
  new Date(ms).toISOString(),
);
// Over a few days Plotly would tick by the hour, and so repeat each date.
const dtick = Date.parse(range[1]) - Date.parse(range[0]) < 10 * DAY_MS ? DAY_MS : undefined;

/** @type {any[]} */
const data = [
  {
    name: "Whole shift",
    x,
    y: points.map(({ load }) => load),
    mode: "lines+markers",
    marker,
    line: { color: COLOURS.quiet, width: 1 },
    hovertemplate,
  },
  {
    name: "Hardest 15 minutes",
    x,
    y: points.map(({ peak }) => peak),
    mode: "markers",
    marker: { symbol: "diamond-open", color: COLOURS.quiet },
    hovertemplate,
  },
  {
    name: "Limit for a shift",
    x: range,
    y: [limit, limit],
    mode: "lines",
    line: { color: COLOURS.vermilion, dash: "dash" },
    hoverinfo: "skip",
  },
];
Plotly.newPlot(
  find("#chart"),
  data,
  {
    font: FONT,
    margin: { l: 52, r: 12, t: 24, b: 30 },
    legend: LEGEND,
    xaxis: { type: "date", range, tickformat: "%-d %b %Y", dtick, showgrid: false, fixedrange: true },
    yaxis: { title: { text: "%HRR" }, rangemode: "tozero", gridcolor: COLOURS.grid, fixedrange: true },
  },
  { displayModeBar: false, responsive: true },
);
