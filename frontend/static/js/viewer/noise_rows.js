/** The noise map as labelled rows, so that it never rests on colour alone. */

import { COLOURS } from "./chart.js";

const ROWS = /** @type {const} */ ([
  ["reviewed", "Reviewed", COLOURS.accent],
  ["other_lead", "Other lead used", COLOURS.quiet],
  ["bw", "Baseline wander", COLOURS.sky],
  ["em", "Electrode motion", COLOURS.green],
  ["ma", "Muscle", COLOURS.purple],
  ["grade_b", "Beats only (B)", COLOURS.orange],
  ["grade_c", "Unusable (C)", COLOURS.vermilion],
]);
/** @type {Record<string, string | undefined>} */
const OF_A_PULSE = { grade_b: "Arm moving (B)", grade_c: "Withheld (C)" };
export const NOISE_ROWS_PX = 11 * ROWS.length;

/** @param {import("./types.js").Noise} noise */
function rowsOf(noise) {
  const { has_types: hasTypes, depth } = noise;
  const rows = ROWS.filter(([key]) => key in noise && (hasTypes || !["bw", "em", "ma"].includes(key)));
  if (depth === "none") return rows.slice(0, 1);
  return rows.map(
    ([key, name, colour]) => /** @type {const} */ ([key, (depth === "pulse" && OF_A_PULSE[key]) || name, colour]),
  );
}

/**
 * One heat map draws all rows: row `i` uses the `i`th part of the colour scale.
 * @param {import("./types.js").Noise} noise
 * @param {string} yaxis
 */
export function noiseTrace(noise, yaxis) {
  const rows = rowsOf(noise);
  // One bad second in a bin of minutes must still show.
  const strength = (/** @type {number} */ share) => (share > 0 ? 0.3 + 0.68 * share : 0.01);
  return {
    type: "heatmap",
    yaxis,
    x: Array.from({ length: noise.ma.length + 1 }, (_, i) => noise.start_s + i * noise.step_s),
    z: rows.map(([key], row) => (noise[key] ?? []).map((share) => row + strength(share))),
    zmin: 0,
    zmax: rows.length,
    colorscale: rows.flatMap(([, , colour], row) => [
      [row / rows.length, "#f4f6f8"],
      [(row + 1) / rows.length, colour],
    ]),
    showscale: false,
  };
}

/**
 * The run of bins that a press on a row means, or null if that bin is empty.
 * @param {import("./types.js").Noise} noise
 * @param {number} time
 * @param {number} height Above the rows' lower edge, in pixels.
 */
export function runAt(noise, time, height) {
  const rows = rowsOf(noise);
  const shares = noise[rows[Math.floor((height / NOISE_ROWS_PX) * rows.length)]?.[0]] ?? [];
  let first = Math.floor((time - noise.start_s) / noise.step_s);
  let end = first;
  if (!shares[first]) return null;
  while (shares[first - 1]) first--;
  while (shares[end]) end++;
  return { start: noise.start_s + first * noise.step_s, end: noise.start_s + end * noise.step_s };
}

/**
 * @param {import("./types.js").Noise} noise
 * @param {number} top The share of the chart's height that the rows take, from the bottom.
 */
export function noiseAxis(noise, top) {
  const rows = rowsOf(noise);
  return {
    domain: [0, top],
    range: [-0.5, rows.length - 0.5],
    rows: rows.map(([, name]) => name),
    visible: false,
  };
}
