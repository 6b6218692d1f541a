/** What the parts of the workbench share: the viewer, the selection, the review's state and the way to edit. */

import { api, messageOf } from "../api.js";
import { find, make } from "../dom.js";
import { Outbox } from "../outbox.js";
import { Viewer } from "../viewer/viewer.js";
import { withFindings } from "./episodes.js";
import { preview } from "./preview.js";

/**
 * @typedef {import("../viewer/types.js").Mark} Mark
 * @typedef {{kind: "beats", times: number[], revision?: number}} BeatSelection `revision` is that of a bulk choice.
 * @typedef {{kind: "range", start: number, end: number}} RangeSelection
 * @typedef {BeatSelection | RangeSelection | {kind: "mark", mark: Mark} | null} Selection
 * @typedef {object} Review
 * @property {number} revision
 * @property {number} analysed_at_revision
 * @property {string | null} assignee
 * @property {string | null} second_reader
 * @property {string | null} second_finished_at
 * @property {string | null} signed_off_by
 * @property {{is_blind: boolean, can_undo: boolean, can_redo: boolean, reviewed_s: number, notes: Mark[]}} reading
 * @typedef {object} Setup
 * @property {import("../viewer/types.js").Recording} recording
 * @property {Review} review
 * @property {{name: string, may_correct: boolean}} user
 * @property {string} store_name
 * @property {Record<string, string>} rhythms
 * @property {Record<string, string>} events The name of each kind of Holter event.
 * @property {string} referral_label
 */

const POLL_MS = 4000;
const SETTLE_MS = 600;

/**
 * Says "select" when the selection changes, "edit" with each edit as it is made, "judged" when a finding gets its
 * verdict, and "state" when `review` and `summary` have been read again.
 */
export class Bench extends EventTarget {
  /** @type {Selection} */
  selection = null;
  /** @type {number | null} The time under the pointer. */
  pointer = null;
  /** @type {Mark | null} The Holter event that is open for a verdict. */
  openEvent = null;
  /** @type {{edit: import("../outbox.js").Edit, revision: number}[]} Saved, but perhaps not in the drawn stretch. */
  #saved = [];
  #timer = 0;

  /** @param {Setup} setup */
  constructor(setup) {
    super();
    this.setup = setup;
    this.review = setup.review;
    this.summary = setup.recording.summary;
    this.path = `reviews/${setup.recording.id}/`;
    this.viewer = new Viewer(setup.recording, `${this.path}window/`, { show: "raw", queue: "" }, 3);
    this.view = this.viewer.view;
    this.outbox = new Outbox(`${this.path}corrections/`, setup.store_name, setup.user.name);
  }

  start() {
    this.viewer.amend = (stretch) => {
      this.#saved = this.#saved.filter(({ revision }) => revision > (stretch.revision ?? 0));
      const edits = [...this.#saved.map(({ edit }) => edit), ...this.outbox.edits];
      return withFindings(preview(stretch, edits), this.openEvent, edits);
    };
    this.outbox.addEventListener("answer", (event) => {
      const { edit, correction, refusal } = /** @type {CustomEvent} */ (event).detail;
      if (correction) this.#saved.push({ edit, revision: correction.revision });
      if (refusal) this.notify(`Not saved. ${refusal}`, edit.time_s ?? edit.start_s ?? edit.times_s?.[0]);
      this.viewer.refresh();
      this.#pollIn(SETTLE_MS);
    });
    this.viewer.start();
    this.outbox.send();
    this.#pollIn(POLL_MS);
  }

  /** The revision that the user is looking at. */
  get revision() {
    return this.viewer.shown?.revision ?? this.review.revision;
  }

  get hasBeats() {
    return ["waveform", "intervals"].includes(this.summary.depth);
  }

  /** Why this user cannot edit now; empty if they can. */
  get lock() {
    if (!this.setup.user.may_correct) return "Only signal experts and administrators may correct a recording.";
    const by = this.review.signed_off_by;
    return by ? `${by} has signed this recording off. Reopen it to correct it.` : "";
  }

  /** @param {{action: string} & Record<string, any>} fields */
  edit(fields) {
    if (this.lock) {
      this.notify(this.lock);
      return null;
    }
    const edit = this.outbox.add({ revision: this.revision, ...fields });
    this.viewer.redraw();
    // After the caller has finished with the selection, which a listener may change.
    queueMicrotask(() => this.dispatchEvent(new CustomEvent("edit", { detail: edit })));
    return edit;
  }

  /** @param {Selection} selection */
  select(selection) {
    this.selection = selection;
    this.dispatchEvent(new Event("select"));
  }

  /**
   * The drawn beat within a few pixels of a time.
   * @param {number | null} time
   */
  beatNear(time) {
    const distance = (/** @type {number} */ beat) => Math.abs(beat - (time ?? Number.NaN));
    const near = this.viewer.shown?.beats?.time_s.filter(
      (beat) => distance(beat) < 9 * this.viewer.trace.secondsPerPixel,
    );
    return near?.sort((a, b) => distance(a) - distance(b))[0] ?? null;
  }

  /** @param {number} time */
  stripAround(time) {
    const { width, strip } = this.view;
    const kept = width >= Math.max(5, strip / 4) && width <= Math.max(30, strip) ? width : strip;
    return this.view.fitted(time - kept / 2, kept);
  }

  /** @param {number} time */
  goTo(time) {
    const { start, width } = this.stripAround(time);
    this.view.show(start, width);
  }

  /**
   * A message stays until it is dismissed if it concerns a place, since it then tells of an edit that was lost.
   * @param {string} message
   * @param {number} [time]
   */
  notify(message, time) {
    const notices = find("#notices");
    const notice = make("p", { className: "notice error", role: "alert" }, `${message} `);
    for (const old of Array.from(notices.children)) if (old.textContent === `${message} Dismiss`) old.remove();
    if (time === undefined) setTimeout(() => notice.remove(), 8000);
    else notice.append(make("button", { onclick: () => this.goTo(time) }, `Go to ${this.viewer.timeText(time)}`), " ");
    notice.append(make("button", { onclick: () => notice.remove() }, "Dismiss"));
    notices.append(notice);
  }

  /**
   * A call for which no edit waits in line; a failure is shown, and gives null.
   * @param {string} path Below this review's.
   * @param {object} [body]
   */
  async call(path, body) {
    try {
      return await api(this.path + path, body);
    } catch (error) {
      this.notify(messageOf(error));
      return null;
    }
  }

  /** @param {number} delay */
  #pollIn(delay) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.poll(), delay);
  }

  /** Pick up what has changed, whoever changed it. */
  async poll() {
    this.#pollIn(POLL_MS);
    if (document.hidden) return;
    try {
      const review = await api(this.path);
      if (find("#viewer-error").textContent || review.revision > this.revision) this.viewer.refresh();
      if (review.revision <= this.review.revision) return;
      const isOther = review.analysed_at_revision > this.review.analysed_at_revision;
      if (isOther || review.reading.is_blind !== this.review.reading.is_blind) return location.reload();
      this.summary = (await api(`recordings/${this.setup.recording.id}/`)).summary;
      if (review.revision <= this.review.revision) return;
      this.review = review;
      this.viewer.refreshOverview();
      this.dispatchEvent(new Event("state"));
    } catch {
      // The next poll tries again, and the outbox reports what concerns an edit.
    }
  }
}
