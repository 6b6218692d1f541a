/** A model's episode is drawn and selected like a person's span. Confirming or dismissing it makes it one. */

/**
 * @typedef {import("../viewer/types.js").Mark} Mark
 * @typedef {object} Episode
 * @property {number} start_s
 * @property {number} end_s
 * @property {string} rhythm
 * @property {string} [name]
 * @property {number | null} [probability]
 * @property {boolean} [confirmed]
 * @property {boolean} [is_dangerous]
 */

const FIRST_VIEW_S = 6;

/**
 * @param {Episode} episode
 * @returns {Mark}
 */
function markOf({ start_s, end_s, rhythm, is_dangerous: isDangerous }) {
  const grade = isDangerous ? "urgent" : "";
  return { id: `suspected-${start_s}`, kind: "suspected", start_s, end_s, label: rhythm, grade, author: "" };
}

/**
 * Add the suspected episodes to the marks, but for those that a rhythm span on its way to the server covers.
 * @param {import("../viewer/types.js").Stretch & {episodes?: Episode[]}} stretch
 */
export function withEpisodes(stretch) {
  const marks = (stretch.marks ?? []).filter(({ kind }) => kind !== "suspected");
  // A verdict on atrial fibrillation is none on a ventricular run within it, so the server says when that is settled.
  const isNamed = (/** @type {Episode} */ { start_s, end_s, is_dangerous: isDangerous }) =>
    marks.some(
      (mark) =>
        mark.kind === "rhythm" &&
        mark.start_s <= start_s &&
        mark.end_s >= end_s &&
        !(isDangerous && mark.end_s - mark.start_s > end_s - start_s + 1),
    );
  return {
    ...stretch,
    marks: [...marks, ...(stretch.episodes ?? []).filter((episode) => !isNamed(episode)).map(markOf)],
  };
}

/**
 * Open an episode at its onset, and select it if it waits for a verdict.
 * @param {import("./bench.js").Bench} bench
 * @param {Episode} episode
 */
export function showEpisode(bench, episode) {
  bench.goTo(episode.start_s + Math.min(episode.end_s - episode.start_s, FIRST_VIEW_S) / 2);
  bench.select(episode.confirmed ? null : { kind: "mark", mark: markOf(episode) });
}

/** @param {import("./bench.js").Bench} bench */
export function selectedEpisode({ selection }) {
  return selection?.kind === "mark" && selection.mark.kind === "suspected" ? selection.mark : null;
}
