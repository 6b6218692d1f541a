/** Show edits that the drawn stretch does not hold yet. The server's own result replaces this as soon as it comes. */

/** @typedef {import("../viewer/types.js").Stretch} Stretch */
/** @typedef {{time: number, label: string, confidence: number, edited: boolean}} Beat */

/**
 * @param {Beat[]} beats
 * @param {import("../outbox.js").Edit} edit
 * @returns {Beat[]}
 */
function editBeats(beats, edit) {
  const listed = new Set(edit.times_s ?? [edit.time_s]);
  const meant = (/** @type {Beat} */ { time }) => listed.has(time) || (time >= edit.start_s && time < edit.end_s);
  const placed = { confidence: 1, edited: true };
  switch (edit.action) {
    case "add_beat":
      if (beats.some(({ time }) => Math.abs(time - edit.time_s) < 0.1)) return beats;
      return [...beats, { time: edit.time_s, label: "N", ...placed }].sort((a, b) => a.time - b.time);
    case "move_beat":
      return beats.map((beat) => (meant(beat) ? { ...beat, time: edit.to_s, ...placed } : beat));
    case "delete_beats":
      return beats.filter((beat) => !meant(beat));
    case "relabel_beats":
      return beats.map((beat) =>
        meant(beat) && (beat.label !== "N" || edit.label !== "N") ? { ...beat, label: edit.label, ...placed } : beat,
      );
    default:
      return beats;
  }
}

/**
 * @param {import("../viewer/types.js").Mark[]} marks
 * @param {import("../outbox.js").Edit} edit
 */
function editMarks(marks, edit) {
  const { action, key, mark: id, ...fields } = edit;
  if (action === "remove_mark") return marks.filter((mark) => mark.id !== id);
  if (action === "change_mark") return marks.map((mark) => (mark.id === id ? { ...mark, ...fields } : mark));
  if (action !== "add_mark" || edit.kind === "tag" || marks.some((mark) => mark.id === key)) return marks;
  const { kind, start_s, end_s = start_s, label = "", grade = "", author } = edit;
  return [...marks, { id: key, kind, start_s, end_s, label, grade, author }];
}

/**
 * @param {Stretch} stretch
 * @param {import("../outbox.js").Edit[]} edits
 * @returns {Stretch}
 */
export function preview(stretch, edits) {
  if (!edits.length) return stretch;
  const marks = edits.reduce(editMarks, stretch.marks ?? []);
  if (!stretch.beats) return { ...stretch, marks };
  const { time_s, label, confidence, edited } = stretch.beats;
  const before = time_s.map((time, i) => ({ time, label: label[i], confidence: confidence[i], edited: edited[i] }));
  const after = edits.reduce(editBeats, before).filter(({ time }) => time >= stretch.start_s && time < stretch.end_s);
  const beats = {
    unusable_s: stretch.beats.unusable_s,
    time_s: after.map((beat) => beat.time),
    label: after.map((beat) => beat.label),
    confidence: after.map((beat) => beat.confidence),
    edited: after.map((beat) => beat.edited),
  };
  return { ...stretch, beats, marks };
}
