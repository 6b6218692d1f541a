/** The doubtful stretches, of this recording or of all. The list stays put while it is worked through. */

import { api, messageOf } from "../../api.js";
import { find, make, tell } from "../../dom.js";
import { selectedEpisode, showEpisode } from "../episodes.js";

/**
 * @typedef {object} Item
 * @property {number} recording
 * @property {string} pseudonym
 * @property {string} kind "beats", "episode", "event", "shapes" or "twelve-lead".
 * @property {string} likeness Of an episode, its rhythm; of an event, its kind.
 * @property {boolean} is_urgent
 * @property {number} start_s
 * @property {number} end_s
 * @property {number} focus_s
 * @property {string} reason
 */

const LONGEST_ACCEPTED_VIEW_S = 60;
const QUIET_MS = 500;

/** @param {Item} item */
const middleOf = (item) => (item.kind === "beats" ? (item.start_s + item.end_s) / 2 : item.focus_s);

export class QueuePanel {
  /** @type {Item[]} */
  #items = [];
  /** @type {Set<Item>} */
  #done = new Set();
  #index = -1;
  #count = 0;

  /**
   * @param {import("../bench.js").Bench} bench
   * @param {{events: (kind: string) => unknown, shapes: () => unknown, close: () => void}} galleries
   */
  constructor(bench, galleries) {
    this.bench = bench;
    this.galleries = galleries;
    let timer = 0;
    bench.addEventListener("state", () => {
      clearTimeout(timer);
      timer = setTimeout(() => this.#showOpenWork(), QUIET_MS);
    });
    this.band = bench.viewer.trace.addBand("stretch");
    this.focus = bench.viewer.trace.addBand("focus");
    bench.viewer.addEventListener("drawn", () => this.#showBand());
    bench.addEventListener("judged", (event) => this.#judged(/** @type {CustomEvent} */ (event).detail.start_s));
    find("[data-option=queue]").addEventListener("change", () => setTimeout(() => this.load()));
  }

  get #current() {
    return this.#items.at(this.#index < 0 ? this.#items.length : this.#index);
  }

  /** Starts on the stretch that is in view, if one is: that is how a link from another recording arrives. */
  async load() {
    const { bench } = this;
    await bench.outbox.emptied();
    try {
      const queue = await api(bench.view.options.queue ? "queue/" : `${bench.path}queue/`);
      [this.#items, this.#count] = [queue.stretches, queue.count];
    } catch (error) {
      return bench.notify(messageOf(error));
    }
    this.#done.clear();
    this.#showOpenWork();
    const middle = bench.view.start + bench.view.width / 2;
    const isHere = (/** @type {Item} */ item) =>
      item.recording === bench.setup.recording.id && item.start_s <= middle && middle <= item.end_s;
    // A page opens on the recording's start by default, and the queue must then begin at its own.
    const isChosen = bench.view.start > 0 || Boolean(bench.view.options.queue);
    const isClose = bench.view.width <= Math.max(30, bench.view.strip);
    this.#index = isChosen && isClose ? this.#items.findIndex(isHere) : -1;
    const isFinding = this.#current?.kind === "episode" || this.#current?.kind === "event";
    if (isFinding && Math.abs((this.#current?.focus_s ?? 0) - middle) < 0.5) this.#open(this.#index);
    else if (this.#current?.kind !== "beats") this.#index = -1;
    this.#list();
  }

  /** @param {number} direction */
  async step(direction) {
    const skipped = (/** @type {number} */ index) => direction > 0 && this.#done.has(this.#items[index]);
    let index = Math.max(this.#index + direction, 0);
    while (skipped(index)) index++;
    if (index >= this.#items.length) {
      await this.load();
      index = 0;
    }
    if (this.#items.length) this.#open(index);
  }

  /** @param {number} index */
  async #open(index) {
    const { bench } = this;
    const item = this.#items[index];
    const middle = middleOf(item);
    if (item.kind === "twelve-lead") {
      await bench.outbox.emptied();
      return location.assign(`/review/${item.recording}/twelve-lead/`);
    }
    if (item.recording !== bench.setup.recording.id) {
      await bench.outbox.emptied();
      const { show, gain, clock } = bench.view.options;
      const width = item.kind === "beats" && item.end_s - item.start_s > 10 ? 120 : 10; // a pulse wave's
      const query = new URLSearchParams({ t: `${middle - width / 2}`, w: `${width}`, queue: "all", show, gain, clock });
      return location.assign(`/review/${item.recording}/?${query}`);
    }
    this.#index = index;
    this.galleries.close();
    if (item.kind === "episode") showEpisode(bench, { ...item, rhythm: item.likeness, is_dangerous: item.is_urgent });
    else if (item.kind === "event") this.galleries.events(item.likeness);
    else if (item.kind === "shapes") this.galleries.shapes();
    else bench.goTo(middle);
    this.#list();
    const next = this.#items[index + 1];
    if (next?.recording === item.recording) bench.viewer.prefetch(bench.stripAround(middleOf(next)));
  }

  /** It goes by the model's doubt, so it says so. */
  async #showOpenWork() {
    if (this.bench.summary.depth !== "waveform") return;
    const work = (await api(`${this.bench.path}queue/`).catch(() => null))?.open_work;
    if (!work) return;
    const done =
      "As far as the model can tell, more review would change no figure. Look over the overview, then sign off.";
    const line = find("#open-work");
    tell(line, work.length ? `Could still change a figure: ${work.join("; ")}.` : done);
    line.className = work.length ? "quiet" : "notice";
  }

  /** @param {number} start Of the episode that has got its verdict. If the queue had opened it, the next opens. */
  #judged(start) {
    const { id } = this.bench.setup.recording;
    const item = this.#items.find(
      (entry) => ["episode", "event"].includes(entry.kind) && entry.recording === id && entry.start_s === start,
    );
    if (!item) return;
    this.#done.add(item);
    this.#list();
    if (item === this.#current && item.kind === "episode" && find("#gallery").hidden) this.step(1);
  }

  /**
   * Accept the selected range; else the open stretch; else what is in view. Only what is drawn can be accepted.
   * @param {{start_s: number, end_s: number} | null} range
   */
  accept(range) {
    const { bench } = this;
    const { view, shown } = bench.viewer;
    const item = this.#current;
    const widest = Math.max(LONGEST_ACCEPTED_VIEW_S, view.strip);
    if (selectedEpisode(bench))
      return bench.notify("Confirm the finding with Shift + Enter, dismiss it with Delete, or press X for artefact.");
    if (range) return bench.edit({ action: "accept", ...range }) && bench.select(null);
    if (!shown || Math.abs(shown.start_s - view.start) + Math.abs(shown.end_s - view.end) > 0.01) return;
    if (
      item?.kind === "beats" &&
      item.start_s >= view.start - 0.01 &&
      item.end_s <= view.end + 0.01 &&
      view.width <= widest
    ) {
      if (!bench.edit({ action: "accept", start_s: item.start_s, end_s: item.end_s })) return;
      this.#done.add(item);
      this.#list();
      this.step(1);
    } else if (view.width > widest) {
      bench.notify(`Zoom in to ${widest > 60 ? "two minutes" : "a minute"} or less, or select a range, to accept it.`);
    } else if (bench.edit({ action: "accept", start_s: shown.start_s, end_s: shown.end_s })) {
      view.show(view.end);
    }
  }

  #showBand() {
    const item = this.#current;
    this.band.hidden = item?.kind !== "beats";
    this.focus.hidden = this.band.hidden || !this.bench.hasBeats;
    if (!item) return;
    this.bench.viewer.trace.place(this.band, item.start_s, item.end_s);
    this.bench.viewer.trace.place(this.focus, item.focus_s, item.focus_s);
  }

  #list() {
    const { viewer, setup } = this.bench;
    const left = this.#count - this.#done.size;
    find("#queue-count").textContent = left
      ? `${left.toLocaleString("en")} doubtful ${left === 1 ? "stretch" : "stretches"} left`
      : "Nothing doubtful is left. Look over the overview, then sign off.";
    const rows = this.#items.map((item, index) => {
      const place =
        item.recording === setup.recording.id
          ? item.kind === "shapes"
            ? "Shapes"
            : viewer.timeText(Math.floor(item.start_s))
          : `${item.pseudonym}, recording ${item.recording}`;
      const className = item.is_urgent && !this.#done.has(item) ? "urgent" : "";
      const title = make("b", {}, `${this.#done.has(item) ? "✓ " : ""}${className ? "Urgent: " : ""}${place}`);
      const ariaCurrent = String(index === this.#index);
      return make(
        "li",
        {},
        make("button", { className, onclick: () => this.#open(index), ariaCurrent }, title, item.reason),
      );
    });
    find("#queue ol").replaceChildren(...rows);
    rows[this.#index]?.scrollIntoView({ block: "nearest" });
    this.#showBand();
  }
}
