/** The row of beat markers. A model's beat, a doubtful one and a person's differ in shape as well as colour. */

import { COLOURS } from "./chart.js";

const DOUBTFUL_BELOW = 0.7;
const MOST_LABELLED = 80;
const LOOKS = {
  sure: { symbol: "triangle-down", colour: COLOURS.accent, line: 0 },
  doubtful: { symbol: "triangle-down-open", colour: COLOURS.vermilion, line: 1.5 },
  edited: { symbol: "diamond", colour: COLOURS.ink, line: 0 },
};

/**
 * @param {import("./types.js").Beats | null} beats
 */
export function beatTrace(beats) {
  const times = beats?.time_s ?? [];
  const labelled = times.length <= MOST_LABELLED;
  const kinds = times.map((_, i) =>
    beats?.edited[i] ? "edited" : (beats?.confidence[i] ?? 1) < DOUBTFUL_BELOW ? "doubtful" : "sure",
  );
  const looks = kinds.map((kind) => LOOKS[kind]);
  const text = kinds.map((kind, i) => {
    const label = kind !== "edited" && beats?.label[i] === "N" ? "" : beats?.label[i];
    return kind === "doubtful" ? `${label}?` : label;
  });
  const marker = {
    size: labelled ? 10 : 5,
    symbol: looks.map((look) => look.symbol),
    color: looks.map((look) => look.colour),
    line: { width: looks.map((look) => look.line) },
  };
  const mode = labelled ? "markers+text" : "markers";
  const textfont = { color: COLOURS.ink, size: 12 };
  return {
    name: "beats",
    x: times,
    y: times.map(() => 0.25),
    mode,
    text,
    textposition: "top center",
    textfont,
    marker,
  };
}
