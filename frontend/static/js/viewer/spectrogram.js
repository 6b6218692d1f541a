/** A pulse wave's spectrogram, with the track over it: solid where it counts, dotted where it is withheld. */

import { COLOURS } from "./chart.js";

export const BPM_RANGE = [35, 220];

/**
 * @param {NonNullable<import("./types.js").Stretch["pulse"]>} pulse
 * @param {boolean} isRaw Show the spectrum as recorded, with the motion in it.
 * @returns {[any[], any]} The traces and their axis.
 */
export function spectrogramPanel({ start_s: x0, step_s: dx, bpm, withheld_bpm: withheld, spectrogram }, isRaw) {
  /** @type {any[]} */
  const traces = [
    { name: "withheld", x0, dx, y: withheld, mode: "lines", line: { color: COLOURS.ink, width: 1.5, dash: "dot" } },
    { name: "track", x0, dx, y: bpm, mode: "lines", line: { color: COLOURS.vermilion, width: 2 } },
  ];
  if (spectrogram) {
    const columns = { x0: spectrogram.start_s, dx: spectrogram.step_s };
    const image = {
      name: "spectrogram",
      type: "heatmap",
      ...columns,
      y0: spectrogram.first_bpm,
      dy: spectrogram.step_bpm,
      z: isRaw ? spectrogram.raw : spectrogram.cleaned,
      zmin: 0,
      zmax: 99,
      zsmooth: "fast",
      colorscale: [
        [0, "#fff"],
        [0.3, "#eef6fb"],
        [1, "#3d9bd1"],
      ],
      showscale: false,
    };
    const marker = { symbol: "cross-thin", size: 5, line: { color: COLOURS.green, width: 1 } };
    traces.unshift(image, { name: "motion", ...columns, y: spectrogram.motion_bpm, mode: "markers", marker });
  }
  const name = spectrogram ? "Rate (bpm)" : "Rate (bpm)\nZoom in for\nthe spectrum";
  return [traces, { range: BPM_RANGE, name, dtick: 30, gridcolor: COLOURS.grid, zeroline: false }];
}
