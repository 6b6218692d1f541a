/** A worker's shifts and nights over time. */

import { COLOURS, FONT, LEGEND } from "../viewer/chart.js";

const DAY_MS = 86_400_000;
const CONFIG = { displayModeBar: false, responsive: true };

/** @param {string[]} dates In order. */
function dateAxis(dates) {
  const [first, last] = [Date.parse(dates[0]) - 2 * DAY_MS, Date.parse(dates[dates.length - 1]) + 2 * DAY_MS];
  // Over a few days Plotly would tick by the hour, and so repeat each date.
  const dtick = last - first < 10 * DAY_MS ? DAY_MS : undefined;
  const range = [first, last].map((ms) => new Date(ms).toISOString());
  return {
    type: /** @type {const} */ ("date"),
    range,
    tickformat: "%-d %b %Y",
    dtick,
    automargin: true,
    showgrid: false,
    fixedrange: true,
  };
}

/** @param {string} unit */
const hover = (unit) => ({ hovertemplate: `%{x|%-d %b %Y}: %{y:.1f} ${unit}<extra></extra>` });

/**
 * @param {HTMLElement} element
 * @param {{date: string, load: number, peak: number | null, limit: number | null, outcome: string}[]} points
 */
export function drawLoads(element, points) {
  const x = points.map(({ date }) => date);
  const xaxis = dateAxis(x);
  const isOver = points.map(({ outcome }) => outcome === "over");
  const marker = {
    size: 10,
    symbol: isOver.map((over) => (over ? "triangle-up" : "circle")),
    color: isOver.map((over) => (over ? COLOURS.vermilion : COLOURS.accent)),
  };
  const limits = points.map(({ limit }) => limit);
  /** @type {any[]} */
  const data = [
    {
      name: "Whole shift",
      x,
      y: points.map(({ load }) => load),
      mode: "lines+markers",
      marker,
      line: { color: COLOURS.quiet, width: 1 },
      ...hover("%HRR"),
    },
    {
      name: "Hardest 15 minutes",
      x,
      y: points.map(({ peak }) => peak),
      mode: "markers",
      marker: { symbol: "diamond-open", color: COLOURS.quiet },
      ...hover("%HRR"),
    },
    {
      name: "Limit for a shift",
      x: [xaxis.range[0], ...x, xaxis.range[1]],
      y: [limits[0], ...limits, limits[limits.length - 1]],
      mode: "lines",
      line: { color: COLOURS.vermilion, dash: "dash", shape: "hvh" },
      hoverinfo: "skip",
      visible: limits.some(Boolean),
    },
  ];
  const yaxis = { title: { text: "%HRR" }, gridcolor: COLOURS.grid, fixedrange: true };
  const margin = { l: 52, r: 12, t: 24, b: 30 };
  Plotly.newPlot(
    element,
    data,
    { font: FONT, margin, legend: LEGEND, xaxis, yaxis: { ...yaxis, rangemode: "tozero" } },
    CONFIG,
  );
}

/**
 * One panel above the other, since the three have no scale in common.
 * @param {HTMLElement} element
 * @param {{eve: string, mean_hr: number | null, rmssd_ms: number | null, pct_hrr: number | null}[]} nights
 */
export function drawNights(element, nights) {
  const x = nights.map(({ eve }) => eve);
  const panels = /** @type {const} */ ([
    ["pct_hrr", "Day's load", "%HRR"],
    ["rmssd_ms", "RMSSD", "ms"],
    ["mean_hr", "In sleep", "bpm"],
  ]);
  /** @type {any} */
  const layout = { font: FONT, margin: { l: 70, r: 12, t: 8, b: 30 }, showlegend: false, xaxis: dateAxis(x) };
  /** @type {any[]} */
  const data = panels.map(([key, name, unit], i) => {
    const title = { text: `${name}<br>(${unit})` };
    layout[`yaxis${i ? i + 1 : ""}`] = {
      domain: [i / 3, (i + 0.85) / 3],
      title,
      gridcolor: COLOURS.grid,
      fixedrange: true,
    };
    const line = { color: i ? COLOURS.accent : COLOURS.quiet, width: 1 };
    return {
      x,
      y: nights.map((night) => night[key]),
      yaxis: `y${i ? i + 1 : ""}`,
      mode: "lines+markers",
      line,
      ...hover(unit),
    };
  });
  Plotly.newPlot(element, data, layout, CONFIG);
}
