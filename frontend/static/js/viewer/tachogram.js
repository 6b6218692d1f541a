/** Each RR interval at the beat that ends it. A device's faulty intervals are crossed, and named where there is room. */

import { COLOURS } from "./chart.js";

const MOST_MARKED = 200;

/**
 * @param {NonNullable<import("./types.js").Stretch["tachogram"]>} tachogram
 * @param {number} heightPx
 * @returns {[any, any]} The trace and its axis.
 */
export function tachogramPanel({ time_s: x, rr_ms: y, fault, is_binned: isBinned }, heightPx) {
  const known = y.filter((value) => value !== null);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [600, 1000];
  const pad = Math.max(0.12 * (high - low), 40);
  const isClose = !isBinned && x.length <= MOST_MARKED;
  const trace = { name: "tachogram", x, y, line: { color: COLOURS.quiet, width: 1 } };
  const marks = fault.some(Boolean)
    ? {
        mode: isClose ? "lines+markers+text" : "lines+markers",
        text: fault,
        textposition: "top center",
        textfont: { color: COLOURS.ink, size: 11 },
        marker: {
          size: fault.map((kind) => (kind ? 10 : isClose ? 5 : 0)),
          symbol: fault.map((kind) => (kind ? "x" : "circle")),
          color: fault.map((kind) => (kind ? COLOURS.vermilion : COLOURS.quiet)),
          opacity: 1,
          line: { width: 0 },
        },
      }
    : { mode: isClose ? "lines+markers" : "lines", marker: { size: 5 } };
  const nticks = Math.max(4, Math.round(heightPx / 40));
  return [
    { ...trace, ...marks },
    { range: [low - pad, high + pad], name: "RR (ms)", nticks, gridcolor: COLOURS.grid, zeroline: false },
  ];
}
