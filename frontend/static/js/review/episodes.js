/** A model's episode, or an open Holter event, is drawn and selected like a person's span until it has a verdict. */

/**
 * @typedef {import("../viewer/types.js").Mark} Mark
 * @typedef {object} Episode
 * @property {number} start_s
 * @property {number} end_s
 * @property {string} rhythm
 * @property {string} [name]
 * @property {string} [title] With its beats and rate, or its length.
 * @property {number | null} [probability]
 * @property {boolean} [confirmed]
 * @property {boolean} [is_dangerous]
 */

const FIRST_VIEW_S = 6;

/** @param {{start_s: number, end_s: number}} finding */
export const onsetOf = ({ start_s, end_s }) => start_s + Math.min(end_s - start_s, FIRST_VIEW_S) / 2;

/**
 * @param {Episode} episode
 * @returns {Mark}
 */
function markOf({ start_s, end_s, rhythm, title, is_dangerous: isDangerous }) {
  const grade = isDangerous ? "urgent" : "";
  return { id: `suspected-${start_s}`, kind: "suspected", start_s, end_s, label: rhythm, grade, author: "", title };
}

/**
 * Add the suspected episodes and the open event to the marks, but for those that an edit on its way settles.
 * @param {import("../viewer/types.js").Stretch & {episodes?: Episode[]}} stretch
 * @param {Mark | null} event
 * @param {import("../outbox.js").Edit[]} edits
 */
export function withFindings(stretch, event, edits) {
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
  const isJudged = (/** @type {Mark} */ { label, start_s }) =>
    edits.some((edit) => edit.finding === label && edit.start_s === start_s);
  const episodes = (stretch.episodes ?? []).filter((episode) => !isNamed(episode)).map(markOf);
  return { ...stretch, marks: [...marks, ...episodes.filter((mark) => !isJudged(mark)), ...(event ? [event] : [])] };
}

/**
 * Open an episode at its onset, and select it if it waits for a verdict.
 * @param {import("./bench.js").Bench} bench
 * @param {Episode} episode
 */
export function showEpisode(bench, episode) {
  bench.goTo(onsetOf(episode));
  bench.select(episode.confirmed ? null : { kind: "mark", mark: markOf(episode) });
}

/**
 * Open a Holter event, and select it. Unlike an episode, it can be judged again once it is confirmed.
 * @param {import("./bench.js").Bench} bench
 * @param {{start_s: number, end_s: number, kind: string, title: string, confirmed: boolean}} event
 */
export function showEvent(bench, { start_s, end_s, kind, title, confirmed }) {
  const mark = { ...markOf({ start_s, end_s, rhythm: kind, title }), id: `${kind}-${start_s}` };
  bench.openEvent = confirmed ? { ...mark, grade: "confirmed" } : mark;
  if (kind === "pause" && end_s - start_s > 8) bench.view.centreOn((start_s + end_s) / 2, end_s - start_s + 4);
  else bench.goTo(kind === "pause" ? (start_s + end_s) / 2 : onsetOf(mark));
  bench.select({ kind: "mark", mark: bench.openEvent });
}

/**
 * A pause is real or artefact. A slow or fast episode follows from its beats.
 * @param {string} kind An episode's rhythm, or an event's kind.
 */
export function verdictsOn(kind) {
  if (kind === "bradycardia" || kind === "tachycardia") return ["artefact"];
  return kind === "pause" ? ["confirm", "artefact"] : ["confirm", "dismiss", "artefact"];
}

/** @param {import("./bench.js").Bench} bench */
export function selectedEpisode({ selection }) {
  return selection?.kind === "mark" && selection.mark.kind === "suspected" ? selection.mark : null;
}
