/** Each RR interval at the beat that ends it. A device's faulty intervals are crossed, and named where there is room. */

import { COLOURS, roundTicks } from "./chart.js";

const MOST_MARKED = 200;

/**
 * @param {NonNullable<import("./types.js").Stretch["tachogram"]>} tachogram
 * @param {number} heightPx
 */
export function tachogramPanel({ time_s: x, rr_ms: y, fault, is_binned: isBinned }, heightPx) {
  const known = y.filter((value) => value !== null);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [600, 1000];
  const pad = Math.max(0.12 * (high - low), 40);
  const isClose = !isBinned && x.length <= MOST_MARKED;
  /** @type {import("./paint.js").Series} */
  const series = {
    ...{ name: "tachogram", x, y, line: { colour: COLOURS.quiet }, text: isClose ? fault : [] },
    markers: x.map((_, i) => {
      if (fault[i]) return { shape: "x", colour: COLOURS.vermilion, size: 8 };
      return isClose ? { shape: "circle", colour: COLOURS.quiet, size: 5 } : null;
    }),
  };
  const range = [low - pad, high + pad];
  return { range, name: "RR (ms)", ticks: roundTicks(range, heightPx), series: [series] };
}
