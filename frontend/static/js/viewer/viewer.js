/** Keeps the overview, the trace and their controls in step with the view. */

import { api, messageOf } from "../api.js";
import { afterPaint, find, tell } from "../dom.js";
import { bindControls, firstLeads, leadsOf } from "./controls.js";
import { Overview } from "./overview.js";
import { Stretches } from "./stretches.js";
import { formatLength, formatTime, timeOfDay } from "./time.js";
import { TraceChart } from "./trace.js";
import { View } from "./view.js";

/** @typedef {import("./types.js").Stretch} Stretch */

/** @type {Record<string, import("./view.js").Move | undefined>} */
export const MOVE_KEYS = {
  ArrowLeft: "back",
  ArrowRight: "forward",
  "+": "in",
  "=": "in",
  "-": "out",
  1: "strip",
  0: "all",
  Home: "first",
  End: "last",
};

/** Says "drawn" each time that the trace has been drawn. */
export class Viewer extends EventTarget {
  /** @type {Stretch | null} What the trace shows. */
  shown = null;
  /** @type {(stretch: Stretch) => Stretch} Adds to a stretch what the server does not have yet. */
  amend = (stretch) => stretch;
  /** @type {Stretch | null} */
  #loaded = null;
  /** @type {Stretch | null} */
  #whole = null;
  #loading = false;
  #stale = false;
  #nFromHand = 0;

  /**
   * @param {import("./types.js").Recording} recording
   * @param {string} path Of the window in the API.
   * @param {Record<string, string>} defaults
   * @param {number} mostLeads How many are shown at first.
   */
  constructor(recording, path, defaults, mostLeads) {
    super();
    this.recording = recording;
    this.path = path;
    this.stretches = new Stretches(path);
    const options = {
      leads: `${firstLeads(recording, mostLeads)}`,
      between: "ms",
      flip: "",
      gain: "fit",
      clock: "",
      spectrum: "",
      ...defaults,
    };
    this.view = new View(recording.summary.duration_s, options, recording.summary.depth);
    this.overview = new Overview(find("#overview"), this.view);
    this.trace = new TraceChart(find("#trace"));
  }

  get clockStart() {
    return this.view.options.clock ? timeOfDay(this.recording.start) : null;
  }

  /**
   * @param {number} time
   * @param {number} [decimals]
   */
  timeText(time, decimals = 0) {
    return formatTime(time, decimals, this.clockStart);
  }

  start() {
    bindControls(this.view, this.trace, this.recording);
    let { clockStart } = this;
    this.view.addEventListener("change", () => {
      this.#follow();
      if (clockStart !== this.clockStart) this.#drawOverview();
      ({ clockStart } = this);
    });
    new ResizeObserver(() => {
      this.#drawOverview();
      this.redraw();
    }).observe(this.trace.element);
    this.refresh();
    this.refreshOverview();
  }

  /**
   * @param {PointerEvent} down
   * @returns {import("./chart.js").Gesture}
   */
  pan(down) {
    const { start } = this.view;
    return { move: (_, event) => this.view.show(start - (event.clientX - down.clientX) * this.trace.secondsPerPixel) };
  }

  /**
   * @param {Promise<Stretch>} coming
   * @returns {Promise<Stretch | null>}
   */
  async #load(coming) {
    try {
      const stretch = await coming;
      tell(find("#viewer-error"), "");
      return stretch;
    } catch (error) {
      tell(find("#viewer-error"), `The signal could not be loaded. ${messageOf(error)}`);
      return null;
    }
  }

  async refreshOverview() {
    const whole = await this.#load(api(`${this.path}?points=4000`));
    if (whole && (whole.revision ?? 0) >= (this.#whole?.revision ?? 0)) this.#whole = whole;
    this.#drawOverview();
  }

  #drawOverview() {
    if (this.#whole && this.overview.width > 0) this.overview.show(this.#whole, this.clockStart);
  }

  /** @param {import("./view.js").Place} place */
  #wanted({ start, width }) {
    return { start, width, leads: leadsOf(this.view, this.recording) };
  }

  /**
   * A failure is told only if the view comes to that place.
   * @param {import("./view.js").Place} place
   */
  prefetch(place) {
    return this.stretches.get(this.#wanted(place)).catch(() => null);
  }

  async #prefetchNeighbours() {
    const { lastMove, start } = this.view;
    /** @type {import("./view.js").Move[]} */
    const pair = ["in", "out", "strip", "all"].includes(lastMove) ? ["out", "in"] : ["forward", "back"];
    for (const move of pair[1] === lastMove ? pair.toReversed() : pair) {
      if (this.view.start === start && !this.#loading) await this.prefetch(this.view.after(move));
    }
  }

  /** Read the view again, since the recording has changed. */
  refresh() {
    this.stretches.forget();
    return this.#follow();
  }

  /** One view is waited for at a time, so replies never arrive out of order and a fast drag builds no backlog. */
  async #follow() {
    const atHand = this.stretches.atHand(this.#wanted(this.view));
    this.#stale = !atHand;
    if (atHand) {
      this.#nFromHand++;
      this.#loaded = atHand;
      this.redraw();
    }
    if (this.#loading) return;
    this.#loading = true;
    try {
      while (this.#stale) {
        this.#stale = false;
        const nBefore = this.#nFromHand;
        const stretch = await this.#load(this.stretches.get(this.#wanted(this.view)));
        if (this.#nFromHand === nBefore) this.#loaded = stretch ?? this.#loaded;
        this.redraw();
      }
    } finally {
      this.#loading = false;
    }
    afterPaint().then(() => this.#prefetchNeighbours());
  }

  redraw() {
    this.shown = this.#loaded && this.amend(this.#loaded);
    if (!this.shown) return;
    const { start_s: start, end_s: end } = this.shown;
    this.trace.show(this.shown, this.view.options, this.recording, this.clockStart);
    find("#position").textContent = `${this.timeText(start, 1)} (${formatLength(end - start)})`;
    this.trace.element.dataset.revision = `${this.shown.revision ?? ""}`;
    this.dispatchEvent(new Event("drawn"));
  }
}
