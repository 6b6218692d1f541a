/** The detail: a panel per signal on an ECG grid, the beats above them and the noise map below. */

import { Chart, COLOURS, plainText } from "./chart.js";
import { NOISE_ROWS_PX, noiseAxis, noiseTrace } from "./noise_rows.js";

/** @typedef {import("./types.js").Trace} Trace */

export const DOUBTFUL_BELOW = 0.7;
const BEAT_ROW_PX = 30;
const MOST_LABELLED_BEATS = 80;
const PAPER = { major: "#f0cfcb", minor: "#faeeec" };

/**
 * A range that holds the usual beats and lets a lone spike run off the panel.
 * @param {(number | null)[]} values
 * @param {number} seconds The time that they span.
 * @returns {[number, number]}
 */
export function robustRange(values, seconds) {
  const size = Math.ceil(values.length / Math.min(60, Math.max(1, Math.floor(seconds / 1.5))));
  /** @type {number[]} */
  const lows = [];
  /** @type {number[]} */
  const highs = [];
  for (let start = 0; start < values.length; start += size) {
    const part = values.slice(start, start + size).filter((value) => value !== null);
    if (part.length && Math.min(...part) < Math.max(...part)) {
      lows.push(Math.min(...part));
      highs.push(Math.max(...part));
    }
  }
  if (!lows.length) {
    const level = values.find((value) => value !== null) ?? 0;
    return [level - 1, level + 1];
  }
  lows.sort((a, b) => a - b);
  highs.sort((a, b) => b - a);
  const middle = Math.floor(lows.length / 2);
  const usual = highs[middle] - lows[middle];
  const low = lows.find((value) => value >= lows[middle] - 1.2 * usual) ?? lows[middle];
  const high = highs.find((value) => value <= highs[middle] + 1.2 * usual) ?? highs[middle];
  return [low - 0.08 * (high - low), high + 0.08 * (high - low)];
}

/**
 * @param {import("./types.js").Beats} beats
 * @param {string} yaxis
 */
function beatTrace(beats, yaxis) {
  const doubtful = beats.confidence.map((confidence) => confidence < DOUBTFUL_BELOW);
  const labelled = beats.time_s.length <= MOST_LABELLED_BEATS;
  return {
    name: "beats",
    yaxis,
    x: beats.time_s,
    y: beats.time_s.map(() => 0.25),
    mode: labelled ? "markers+text" : "markers",
    text: doubtful.map((is) => (is ? "?" : "")),
    textposition: "top center",
    marker: {
      size: labelled ? 10 : 5,
      symbol: doubtful.map((is) => (is ? "triangle-down-open" : "triangle-down")),
      color: doubtful.map((is) => (is ? COLOURS.vermilion : COLOURS.accent)),
      line: { width: doubtful.map((is) => (is ? 1.5 : 0)) },
    },
  };
}

export class TraceChart extends Chart {
  /**
   * @param {import("./types.js").Stretch} stretch
   * @param {import("./view.js").View} view
   * @param {import("./types.js").Channel[]} channels
   * @param {number | null} clockStart
   */
  show(stretch, view, channels, clockStart) {
    const hidden = { raw: "denoised", denoised: "raw" }[view.options.show];
    const traces = stretch.traces.filter((trace) => trace.kind !== hidden);
    const bottom = (NOISE_ROWS_PX + 6) / this.height;
    const top = 1 - BEAT_ROW_PX / this.height;
    const panel = (top - bottom) / traces.length;
    const onPaper = view.width <= 30;
    const beatsTitle = stretch.beats ? "Beats" : "Zoom in for beats";
    /** @type {Record<string, any>} */
    const layout = {
      xaxis: {
        minor: { showgrid: onPaper, dtick: view.width <= 4 ? 0.04 : 0.2, gridcolor: PAPER.minor },
        showgrid: true,
        gridcolor: onPaper ? PAPER.major : COLOURS.grid,
      },
      yaxis: noiseAxis(NOISE_ROWS_PX / this.height),
      yaxis2: {
        domain: [top, 1],
        range: [0, 1],
        tickvals: [0.3],
        ticktext: [beatsTitle],
        showgrid: false,
        zeroline: false,
      },
    };
    /** @type {any[]} */
    const data = [noiseTrace(stretch.noise, "y")];
    data.push(beatTrace(stretch.beats ?? { time_s: [], label: [], confidence: [], rr_ms: [] }, "y2"));
    traces.forEach((trace, i) => {
      const { name, unit } = channels[trace.channel];
      const denoised = trace.kind === "denoised";
      const line = { color: denoised ? COLOURS.accent : COLOURS.ink, width: 1.1, simplify: false };
      data.push({
        name: trace.kind,
        yaxis: `y${i + 3}`,
        x0: trace.start_s,
        dx: trace.step_s,
        y: trace.values,
        mode: "lines",
        line,
      });
      layout[`yaxis${i + 3}`] = {
        domain: [top - (i + 1) * panel + 0.01, top - i * panel],
        range: robustRange(trace.values, view.width),
        title: { text: `${plainText(name.slice(0, 18))}<br>${trace.kind}${unit ? ` (${plainText(unit)})` : ""}` },
        gridcolor: onPaper ? PAPER.major : COLOURS.grid,
        zeroline: false,
        nticks: 6,
      };
    });
    this.draw(view.start, view.end, clockStart, data, layout);
  }
}
