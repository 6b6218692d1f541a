/** The row of beats. Colour and letter give a beat's class; its marker's shape says who placed it, and how surely. */

import { COLOURS } from "./chart.js";

/** @typedef {import("./types.js").Beats} Beats */

const DOUBTFUL_BELOW = 0.7;
const MOST_LETTERS = 400;
const PX_FOR = { everyLetter: 13, intervals: 36 };
const COMPLEX_S = { before: 0.09, after: 0.14 };
/** @type {Record<string, string>} */
export const CLASS_COLOURS = {
  N: COLOURS.accent,
  S: COLOURS.green,
  V: COLOURS.vermilion,
  F: COLOURS.purple,
  Q: COLOURS.orange,
};

/**
 * The usual distance between two beats, in pixels.
 * @param {Beats} beats
 * @param {number} secondsPerPixel
 */
function spacingPx({ time_s: times }, secondsPerPixel) {
  const steps = times.slice(1).map((time, i) => time - times[i]);
  return (steps.sort((a, b) => a - b)[steps.length >> 1] ?? Number.POSITIVE_INFINITY) / secondsPerPixel;
}

/**
 * @param {Beats | null} beats
 * @param {number} secondsPerPixel
 */
export const intervalsFit = (beats, secondsPerPixel) =>
  beats !== null && spacingPx(beats, secondsPerPixel) >= PX_FOR.intervals;

/**
 * @param {Beats} beats
 * @param {string} unit "bpm", or else milliseconds.
 * @param {number} pause In seconds.
 * @param {(from: number, to: number) => boolean} isBroken An interval across unusable signal measures nothing.
 * @returns {import("./paint.js").Series}
 */
function intervalSeries({ time_s: times }, unit, pause, isBroken) {
  const steps = times.slice(1).map((time, i) => time - times[i]);
  return {
    name: "intervals",
    x: steps.map((step, i) => times[i] + step / 2),
    y: steps.map(() => -0.08),
    text: steps.map((step, i) =>
      isBroken(times[i], times[i + 1]) ? "" : `${Math.round(unit === "bpm" ? 60 / step : 1000 * step)}`,
    ),
    textClass: steps.map((step) => (step > pause ? "interval long" : "interval")),
  };
}

/**
 * Where letters would touch, only the ectopic beats keep theirs. If even they cannot, the row's name says so.
 * @param {Beats | null} beats
 * @param {number} secondsPerPixel
 * @param {{unit: string, pause: number, unusable: number[][]}} intervals
 */
export function beatPanel(beats, secondsPerPixel, intervals) {
  if (!beats) return { range: [0, 1], rows: ["Zoom in for beats"], series: [] };
  const hasRoom = spacingPx(beats, secondsPerPixel) >= PX_FOR.everyLetter;
  const isLettered = hasRoom || beats.label.filter((letter) => letter !== "N").length <= MOST_LETTERS;
  const isDoubtful = beats.confidence.map((confidence, i) => !beats.edited[i] && confidence < DOUBTFUL_BELOW);
  /** @type {import("./paint.js").Series[]} */
  const series = [
    {
      name: "beats",
      x: beats.time_s,
      y: beats.time_s.map(() => 0.2),
      markers: beats.label.map((letter, i) => ({
        shape: beats.edited[i] ? "diamond" : isDoubtful[i] ? "open-triangle" : "triangle",
        colour: CLASS_COLOURS[letter],
        size: hasRoom ? 9 : 5,
      })),
      text: beats.label.map((letter, i) =>
        hasRoom ? `${letter}${isDoubtful[i] ? "?" : ""}` : isLettered && letter !== "N" ? letter : "",
      ),
      textClass: beats.label.map((letter) => `letter ${letter}`),
    },
  ];
  let name = isLettered ? "Beats" : "Zoom in for letters";
  if (intervalsFit(beats, secondsPerPixel)) {
    /** @type {(from: number, to: number) => boolean} */
    const isBroken = (from, to) => intervals.unusable.some(([start, end]) => start < to && end > from);
    series.push(intervalSeries(beats, intervals.unit, intervals.pause, isBroken));
    name = `Beats, ${intervals.unit === "bpm" ? "rate (bpm)" : "RR (ms)"}`;
  }
  return { range: [0, 1], rows: [name], series };
}

/**
 * The complexes of the beats that are not normal, each in its class's colour.
 * @param {Beats | null} beats
 */
export function tintsOf(beats) {
  return (beats?.time_s ?? []).flatMap((time, i) => {
    const letter = beats?.label[i] ?? "N";
    const tint = { start: time - COMPLEX_S.before, end: time + COMPLEX_S.after, colour: CLASS_COLOURS[letter] };
    return letter === "N" ? [] : [tint];
  });
}
