/** Label sets: a button for each class, and the classifier's spans in order of doubt. */

import { api, messageOf } from "../../api.js";
import { find, make } from "../../dom.js";
import { resultOf } from "../../jobs.js";
import { formatLength } from "../../viewer/time.js";

/**
 * @typedef {{start_s: number, end_s: number, class: string, probability: number}} Span
 * @typedef {object} LabelSet
 * @property {number} id
 * @property {string} name
 * @property {string[]} classes
 * @property {number[]} channels
 * @property {boolean} is_trained
 * @property {boolean} is_predicted
 * @property {string} refusal
 * @property {number} count
 * @property {Span[]} spans
 */

const MOST_LISTED = 60;

export class PredictionsPanel {
  /** @type {LabelSet[]} */
  #sets = [];
  /** @type {Span | undefined} */
  #open;

  /**
   * @param {import("../bench.js").Bench} bench
   * @param {import("../editor.js").Editor} editor
   */
  constructor(bench, editor) {
    this.bench = bench;
    this.editor = editor;
    this.choice = find("#predictions select", HTMLSelectElement);
    this.bands = bench.viewer.trace.surface.appendChild(make("div"));
    this.choice.onchange = () => this.#show();
    find("#predict").onclick = () => this.#predict();
    bench.viewer.addEventListener("drawn", () => this.#showBands());
    bench.addEventListener("accept", (event) => {
      if (!this.#selected) return;
      event.preventDefault();
      this.#label(this.#selected.class);
    });
  }

  /** The open prediction, while it is still what is selected. */
  get #selected() {
    const { selection } = this.bench;
    return selection?.kind === "range" && selection.start === this.#open?.start_s ? this.#open : undefined;
  }

  /** @returns {LabelSet | undefined} */
  get #set() {
    return this.#sets[Math.max(this.choice.selectedIndex, 0)];
  }

  async load() {
    const { bench, choice } = this;
    await bench.outbox.emptied();
    try {
      const { label_sets: sets } = await api(`predicted-spans/${bench.setup.recording.id}/`);
      if (bench.outbox.edits.length) return; // the reply lacks that edit, and its answer brings another
      this.#sets = sets;
    } catch (error) {
      return bench.notify(messageOf(error));
    }
    if (choice.length !== this.#sets.length)
      choice.replaceChildren(...this.#sets.map(({ name }) => make("option", {}, name)));
    choice.hidden = !this.#sets.length;
    if (this.#sets.length) find("[data-panel=predictions]").hidden = false;
    this.#show();
  }

  async #predict() {
    find("#prediction-count").textContent = "Predicting…";
    try {
      await resultOf((await api(`label-sets/${this.#set?.id}/predict/`, {})).job);
    } catch (error) {
      this.bench.notify(messageOf(error));
    }
    this.load();
  }

  /** @param {Span} span */
  #visit(span) {
    const { bench } = this;
    const { view } = bench;
    const channels = this.#set?.channels ?? [];
    if (!channels.some((channel) => view.options.leads.split(",").includes(`${channel}`)))
      view.set("leads", `${channels[0]}`);
    this.#open = span;
    view.centreOn((span.start_s + span.end_s) / 2, Math.max(1.4 * (span.end_s - span.start_s), 10));
    bench.select({ kind: "range", start: span.start_s, end: Math.min(span.end_s, view.duration) });
    this.#show();
    find("#classes .primary").focus();
  }

  /**
   * Label the selection. If that is the open prediction, the next one opens.
   * @param {string} name
   */
  #label(name) {
    const [set, open] = [this.#set, this.#selected];
    if (!set) return;
    this.editor.span("label", { label: `${set.name}: ${name}` });
    if (!open || this.bench.lock) return;
    set.spans = set.spans.filter((span) => span.start_s !== open.start_s);
    set.count--;
    this.#open = undefined;
    if (set.spans.length) this.#visit(set.spans[0]);
    else this.#show();
  }

  #state() {
    const set = this.#set;
    if (!set) return "No label set is for this recording's channels. An administrator can define one.";
    if (!set.is_trained) return "Select a stretch, and press its class. Then train on the label set's page.";
    if (!set.is_predicted) return "The classifier has not seen this recording.";
    if (set.refusal) return `There are no predictions. ${set.refusal}`;
    return set.count
      ? `${set.count.toLocaleString("en")} to review, the most doubtful first`
      : "Every prediction is reviewed.";
  }

  #show() {
    const [set, open, { viewer, lock }] = [this.#set, this.#open, this.bench];
    const hadFocus = find("#classes").contains(document.activeElement);
    const buttons = (set?.classes ?? []).map((name) => {
      const className = name === open?.class ? "primary" : "";
      const button = make("button", { className, disabled: Boolean(lock), onclick: () => this.#label(name) }, name);
      // Holding Enter must not confirm span after span unseen.
      button.onkeydown = (event) => void (event.repeat && event.preventDefault());
      return button;
    });
    const focused = document.activeElement?.textContent;
    find("#classes").replaceChildren(...buttons);
    if (hadFocus) buttons.find((button) => button.textContent === focused)?.focus();
    find("#prediction-count").textContent = this.#state();
    find("#predict").hidden = !set?.is_trained || set.is_predicted || Boolean(lock);
    find("#label-set-page", HTMLAnchorElement).href = set ? `/label-sets/${set.id}/` : "/label-sets/";
    const rows = (set?.spans ?? []).slice(0, MOST_LISTED).map((span) => {
      const title = make("b", {}, `${viewer.timeText(span.start_s)}, ${span.class}`);
      const words = `${formatLength(span.end_s - span.start_s)}, probability ${Math.floor(100 * span.probability)} %`;
      const ariaCurrent = String(span.start_s === open?.start_s);
      return make("li", {}, make("button", { onclick: () => this.#visit(span), ariaCurrent }, title, words));
    });
    find("#predictions ol").replaceChildren(...rows);
    this.#showBands();
  }

  #showBands() {
    const { trace } = this.bench.viewer;
    const seen = (this.#set?.spans ?? []).filter((span) => span.end_s > trace.start && span.start_s < trace.end);
    const bands = seen.map((span) => {
      const band = make("div", { className: "predicted" }, `${span.class}?`);
      trace.place(band, Math.max(span.start_s, trace.start), Math.min(span.end_s, trace.end));
      return band;
    });
    this.bands.replaceChildren(...bands);
  }
}
