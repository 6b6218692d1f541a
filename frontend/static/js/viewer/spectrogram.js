/** A pulse wave's spectrogram, with the track over it: solid where it counts, dotted where it is withheld. */

import { COLOURS } from "./chart.js";

export const BPM_RANGE = [35, 220];
const [WHITE, BLUE] = [
  [255, 255, 255],
  [61, 155, 209],
];

/** @param {number} power From 0 to 99. The weak third stays pale, so that the lines stand out. */
function rgb(power) {
  const depth = Math.max(power / 330, (power - 23) / 76);
  return WHITE.map((white, i) => white + depth * (BLUE[i] - white));
}

/**
 * @param {NonNullable<import("./types.js").Stretch["pulse"]>} pulse
 * @param {boolean} isRaw Show the spectrum as recorded, with the motion in it.
 */
export function spectrogramPanel({ start_s: x0, step_s: dx, bpm, withheld_bpm: withheld, spectrogram }, isRaw) {
  /** @type {import("./paint.js").Series[]} */
  const series = [
    { name: "withheld", x0, dx, y: withheld, line: { colour: COLOURS.ink, width: 1.5, dash: [2, 3] } },
    { name: "track", x0, dx, y: bpm, line: { colour: COLOURS.vermilion, width: 2 } },
  ];
  if (spectrogram) {
    const columns = { x0: spectrogram.start_s, dx: spectrogram.step_s };
    const image = { z: isRaw ? spectrogram.raw : spectrogram.cleaned, dy: spectrogram.step_bpm, rgb };
    series.unshift(
      { name: "spectrogram", ...columns, y: [spectrogram.first_bpm], image },
      {
        name: "motion",
        ...columns,
        y: spectrogram.motion_bpm,
        markers: { shape: "plus", colour: COLOURS.green, size: 6 },
      },
    );
  }
  const name = spectrogram ? "Rate (bpm)" : "Rate (bpm)\nZoom in for\nthe spectrum";
  return { range: BPM_RANGE, name, ticks: [60, 90, 120, 150, 180, 210], series };
}
