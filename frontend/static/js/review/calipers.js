/** Calipers: two legs that measure a time, and march it out to both sides, from page to page. */

import { findAll, make } from "../dom.js";

const [SHORTEST_S, KEY_STEP_S] = [0.02, 0.004];
const CLOSEST_STEPS_PX = 8;

export class Calipers {
  /** @type {number[] | null} The times of the two legs. */
  #legs = null;

  /** @param {import("./bench.js").Bench} bench */
  constructor(bench) {
    this.bench = bench;
    this.steps = make("div");
    this.reading = make("output", { className: "reading" });
    this.span = make("div", { className: "span" }, this.reading);
    this.handles = ["First", "Second"].map((name, leg) => {
      const handle = make("button", {
        className: "leg",
        ariaLabel: `${name} leg of the calipers. The arrows move it.`,
      });
      handle.onkeydown = (event) => {
        const by = { ArrowLeft: -KEY_STEP_S, ArrowRight: KEY_STEP_S }[event.key];
        if (!by || !this.#legs) return;
        event.stopPropagation();
        this.#moveLeg(leg, this.#legs[leg] + by * (event.shiftKey ? 10 : 1));
      };
      return handle;
    });
    this.element = make("div", { className: "calipers", hidden: true }, this.steps, this.span, ...this.handles);
    bench.viewer.trace.surface.append(this.element);
    bench.viewer.addEventListener("drawn", () => this.#show());
  }

  /** They open on the selected range, or else from the beat that is meant to the next. */
  toggle() {
    const { selection, pointer, view, viewer } = this.bench;
    const near = selection?.kind === "beats" && selection.times.length === 1 ? selection.times[0] : pointer;
    const from = near ?? view.start + view.width / 2;
    const beats = viewer.shown?.beats?.time_s ?? [];
    const first = beats.findLast((time) => time <= from + 0.1) ?? from;
    const legs = [first, beats.find((time) => time > first) ?? first + 1];
    this.#legs = this.#legs ? null : selection?.kind === "range" ? [selection.start, selection.end] : legs;
    this.#show();
  }

  /**
   * What a press does, if it is on a leg or on the reading between them.
   * @param {HTMLElement} target
   * @param {number} pressed
   * @returns {import("../viewer/chart.js").Gesture | null}
   */
  gestureOn(target, pressed) {
    const [legs, leg] = [this.#legs, this.handles.indexOf(/** @type {HTMLButtonElement} */ (target))];
    if (!legs || !this.element.contains(target)) return null;
    if (leg >= 0) return { move: (time) => this.#moveLeg(leg, time) };
    return {
      move: (time) => {
        this.#legs = legs.map((start) => start + time - pressed);
        this.#show();
      },
    };
  }

  /** @type {(leg: number, time: number) => void} */
  #moveLeg(leg, time) {
    if (!this.#legs) return;
    const [first, second] = this.#legs;
    this.#legs = leg ? [first, Math.max(time, first + SHORTEST_S)] : [Math.min(time, second - SHORTEST_S), second];
    this.#show();
  }

  #show() {
    const { trace } = this.bench.viewer;
    this.element.hidden = !this.#legs;
    for (const button of findAll("[data-command=calipers]")) button.ariaPressed = String(Boolean(this.#legs));
    if (!this.#legs) return;
    const [first, second] = this.#legs;
    const length = second - first;
    this.reading.textContent = `${Math.round(1000 * length)} ms, ${Math.round(60 / length)} bpm`;
    trace.place(this.span, first, second);
    for (const [leg, time] of this.#legs.entries()) trace.place(this.handles[leg], time, time);
    const steps = [];
    const isLegible = length / trace.secondsPerPixel >= CLOSEST_STEPS_PX;
    for (let n = Math.ceil((trace.start - first) / length); isLegible && first + n * length <= trace.end; n++) {
      const step = make("div", { className: "band step" });
      trace.place(step, first + n * length, first + n * length);
      steps.push(step);
    }
    this.steps.replaceChildren(...steps);
  }
}
