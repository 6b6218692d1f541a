/** Keeps the overview, the trace and their controls in step with the view. */

import { api, messageOf } from "../api.js";
import { find, findAll, tell } from "../dom.js";
import { Overview } from "./overview.js";
import { formatLength, formatTime } from "./time.js";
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

export class Viewer {
  /** @type {Stretch | null} */
  whole = null;
  #loading = false;
  #stale = false;

  /**
   * @param {import("./types.js").Recording} recording
   * @param {Record<string, string>} options
   */
  constructor(recording, options) {
    this.recording = recording;
    this.view = new View(recording.summary.duration_s, options);
    this.overview = new Overview(find("#overview"), this.view);
    this.trace = new TraceChart(find("#trace"));
  }

  start() {
    const { view, trace } = this;
    view.addEventListener("change", () => this.refresh());
    for (const button of findAll("[data-move]")) {
      button.addEventListener("click", () => view.move(/** @type {any} */ (button.dataset.move)));
    }
    const show = find("#show", HTMLSelectElement);
    show.value = view.options.show;
    show.addEventListener("change", () => view.set("show", show.value));
    const onWheel = (/** @type {WheelEvent} */ event) => {
      const sideways = event.shiftKey ? event.deltaY || event.deltaX : event.deltaX;
      if (event.ctrlKey || event.metaKey)
        view.zoom(Math.exp(Math.max(-0.7, Math.min(0.7, event.deltaY / 200))), trace.timeAt(event));
      else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY))
        view.show(view.start + sideways * trace.secondsPerPixel);
      else return;
      event.preventDefault();
    };
    trace.surface.addEventListener("wheel", onWheel, { passive: false });
    window.addEventListener("resize", () => {
      if (this.whole) this.overview.show(this.whole, null);
      this.refresh();
    });
    this.refresh();
    this.#load({ points: "4000" }).then((whole) => {
      this.whole = whole;
      if (whole) this.overview.show(whole, null);
    });
  }

  panOnDrag() {
    this.trace.onPress((_, down) => {
      const { start } = this.view;
      return {
        move: (_, event) => this.view.show(start - (event.clientX - down.clientX) * this.trace.secondsPerPixel),
      };
    });
  }

  /**
   * @param {Record<string, string>} query
   * @returns {Promise<Stretch | null>}
   */
  async #load(query) {
    try {
      const stretch = await api(`recordings/${this.recording.id}/window/?${new URLSearchParams(query)}`);
      tell(find("#viewer-error"), "");
      return stretch;
    } catch (error) {
      tell(find("#viewer-error"), `The signal could not be loaded. ${messageOf(error)}`);
      return null;
    }
  }

  /** One request is under way at a time, so replies never arrive out of order and a fast drag builds no backlog. */
  async refresh() {
    this.#stale = true;
    if (this.#loading) return;
    this.#loading = true;
    while (this.#stale) {
      this.#stale = false;
      const { view, recording } = this;
      const stretch = await this.#load({
        start_s: `${view.start}`,
        end_s: `${view.end}`,
        channel: `${recording.analysed_channel}`,
      });
      if (!stretch) continue;
      this.trace.show(stretch, view, recording.channels, null);
      find("#position").textContent =
        `${formatTime(view.start, 1)} to ${formatTime(view.end, 1)} (${formatLength(view.width)})`;
    }
    this.#loading = false;
  }
}
