/** The corrections that keys and buttons make, each on the selection or on the beat under the pointer. */

import { find } from "../dom.js";
import { selectedEpisode, verdictsOn } from "./episodes.js";

const NUDGE_S = 0.004;

/** @param {number} time */
export const rounded = (time) => Math.round(time * 1e4) / 1e4;

export class Editor {
  /** @param {import("./bench.js").Bench} bench */
  constructor(bench) {
    this.bench = bench;
  }

  get #times() {
    return this.bench.viewer.shown?.beats?.time_s ?? [];
  }

  /** The one beat that is meant, if one is. */
  get #beat() {
    const { selection, pointer } = this.bench;
    if (!selection) return this.bench.beatNear(pointer);
    return selection.kind === "beats" && selection.times.length === 1 ? selection.times[0] : null;
  }

  /** The selected range, or that of the selected span. */
  get range() {
    const { selection } = this.bench;
    if (selection?.kind === "range") return { start_s: selection.start, end_s: selection.end };
    const isSpan = selection?.kind === "mark" && selection.mark.kind !== "comment";
    return isSpan ? { start_s: selection.mark.start_s, end_s: selection.mark.end_s } : null;
  }

  /** @param {{action: string} & Record<string, any>} fields */
  #editBeats(fields) {
    const { selection } = this.bench;
    const beat = this.#beat;
    if (selection?.kind === "beats") {
      return this.bench.edit({
        ...fields,
        times_s: selection.times,
        revision: selection.revision ?? this.bench.revision,
      });
    }
    const target = this.range ?? (beat === null ? null : { times_s: [beat] });
    return target
      ? this.bench.edit({ ...fields, ...target })
      : this.bench.notify("Point at a beat, or select some, first.");
  }

  /** @param {string} label */
  relabel(label) {
    this.#editBeats({ action: "relabel_beats", label, settle: true });
  }

  /**
   * Give the selected episode or event its verdict.
   * @param {string} verdict "confirm", "dismiss" or "artefact".
   * @param {string} [rhythm] What an episode is, if it is not what the model took it for.
   */
  judge(verdict, rhythm) {
    const { bench } = this;
    const finding = selectedEpisode(bench);
    if (!finding) return bench.notify("Select a dashed episode in the rhythm lane, or an event under Findings, first.");
    const { start_s, end_s, label } = finding;
    if (!verdictsOn(label).includes(verdict)) {
      return bench.notify("This follows from the beats. Add or correct a beat, or call it artefact.");
    }
    const fields = rhythm
      ? { action: "add_mark", kind: "rhythm", start_s, end_s, label: rhythm }
      : { action: "judge_finding", finding: label, start_s, verdict };
    if (!bench.lock) bench.openEvent = null;
    if (!bench.edit(fields)) return;
    bench.select(null);
    bench.dispatchEvent(new CustomEvent("judged", { detail: { ...finding, verdict } }));
  }

  remove() {
    const { selection } = this.bench;
    if (selectedEpisode(this.bench)) return this.judge("dismiss");
    if (selection?.kind === "mark") this.bench.edit({ action: "remove_mark", mark: selection.mark.id });
    else this.#editBeats({ action: "delete_beats" });
    if (selection?.kind !== "range") this.bench.select(null);
  }

  /** Midway from the selected beat to the next; with none selected, under the pointer. */
  add() {
    const beat = this.bench.selection ? this.#beat : null;
    const next = this.#times.find((time) => beat !== null && time > beat);
    const time = beat !== null && next ? (beat + next) / 2 : this.bench.pointer;
    if (time === null) this.bench.notify("Point at the place, or select the beat before it, first.");
    else this.bench.edit({ action: "add_beat", time_s: time });
  }

  /**
   * Move the beat by a little, or the end of the selected range or span by more.
   * @param {number} direction
   */
  nudge(direction) {
    const { bench, range } = this;
    const beat = this.#beat;
    if (beat !== null) {
      const to = rounded(beat + direction * NUDGE_S);
      if (bench.edit({ action: "move_beat", time_s: beat, to_s: to, snap: false }))
        bench.select({ kind: "beats", times: [to] });
    } else if (range && !selectedEpisode(bench)) {
      const end = Math.min(
        Math.max(range.end_s + (direction * bench.view.width) / 50, range.start_s + 0.05),
        bench.view.duration,
      );
      if (bench.selection?.kind === "mark") this.change({ end_s: rounded(end) });
      else bench.select({ kind: "range", start: range.start_s, end });
    }
  }

  /**
   * Select the next or the previous beat.
   * @param {number} direction
   */
  step(direction) {
    const { bench } = this;
    const beat = bench.selection ? this.#beat : null;
    const from = beat ?? bench.view.start + bench.view.width / 2 - direction * 0.01;
    const next = direction > 0 ? this.#times.find((time) => time > from) : this.#times.findLast((time) => time < from);
    if (next === undefined) bench.view.centreOn(from + direction * 0.25 * bench.view.width);
    else bench.select({ kind: "beats", times: [next] });
  }

  /** Turn the selected beat into a range that Shift + arrows can stretch; with none, select the whole view. */
  selectRange() {
    const { bench } = this;
    const beat = bench.selection ? this.#beat : null;
    const [start, end] = beat === null ? [bench.view.start, bench.view.end] : [beat - 0.2, beat + 0.5];
    bench.select({ kind: "range", start: Math.max(start, 0), end: Math.min(end, bench.view.duration) });
  }

  /** @param {Partial<import("./bench.js").Mark>} fields */
  change(fields) {
    const { selection } = this.bench;
    if (selection?.kind === "mark" && this.bench.edit({ action: "change_mark", mark: selection.mark.id, ...fields })) {
      this.bench.select({ kind: "mark", mark: { ...selection.mark, ...fields } });
    }
  }

  /**
   * Retype the selected span if it is of this kind; otherwise draw one over the selection.
   * @param {string} kind
   * @param {{label?: string, grade?: string}} fields
   */
  span(kind, fields) {
    const { bench, range } = this;
    if (bench.selection?.kind === "mark" && bench.selection.mark.kind === kind) return this.change(fields);
    if (kind === "rhythm" && selectedEpisode(bench)) return this.judge("confirm", fields.label);
    if (kind === "noise" && fields.grade === "C" && selectedEpisode(bench)) return this.judge("artefact");
    if (!range) return bench.notify("Drag over the trace to select a stretch first.");
    const edit = bench.edit({ action: "add_mark", kind, ...range, ...fields });
    if (edit)
      bench.select({
        kind: "mark",
        mark: { id: edit.key, kind, label: "", grade: "", author: "", ...range, ...fields },
      });
  }

  /** @param {string} type MA, EM or BW. It is switched on or off in the selected noise span. */
  noise(type) {
    const { selection } = this.bench;
    const mark = selection?.kind === "mark" && selection.mark.kind === "noise" ? selection.mark : null;
    const types = ["MA", "EM", "BW"].filter((name) => (name === type) !== Boolean(mark?.label.includes(name)));
    this.span("noise", { label: types.join("+"), grade: mark?.grade ?? "B" });
  }

  /** Ask for a comment's text: that of the selected comment, or a new one at the selection or the pointer. */
  comment() {
    const { bench } = this;
    if (bench.lock) return bench.notify(bench.lock);
    const old =
      bench.selection?.kind === "mark" && bench.selection.mark.kind === "comment" ? bench.selection.mark : null;
    const time = this.#beat ?? this.range?.start_s ?? bench.pointer ?? bench.view.start + bench.view.width / 2;
    this.#ask(`Comment at ${bench.viewer.timeText(old?.start_s ?? time, 1)}`, old?.label ?? "", (label) => {
      if (old) this.change({ label });
      else bench.edit({ action: "add_mark", kind: "comment", start_s: time, label });
    });
  }

  /** Refer the selection, or else the view, to a clinician. Health staff get an urgent alert with the comment. */
  refer() {
    const { bench } = this;
    if (bench.lock) return bench.notify(bench.lock);
    const range = this.range ?? { start_s: bench.view.start, end_s: bench.view.end };
    const question = `Why should a clinician look at ${bench.viewer.timeText(range.start_s)}? Staff get an urgent alert.`;
    this.#ask(question, "", (label) => {
      bench.edit({ action: "add_mark", kind: "label", label: bench.setup.referral_label, ...range });
      bench.edit({ action: "add_mark", kind: "comment", start_s: range.start_s, label });
    });
  }

  /** @type {(question: string, text: string, save: (text: string) => void) => void} */
  #ask(question, text, save) {
    const dialog = find("#comment", HTMLDialogElement);
    const field = find("input", HTMLInputElement, dialog);
    field.value = text;
    find("#comment-title").textContent = question;
    find("form", HTMLFormElement, dialog).onsubmit = () => save(field.value);
    dialog.showModal();
  }
}
