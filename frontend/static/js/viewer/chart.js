/** What the charts over time share: a Plotly plot, and a surface above it that turns the pointer into times. */

import { make } from "../dom.js";
import { timeTicks } from "./time.js";

/** Okabe and Ito's palette, which colour-blind readers can tell apart. */
export const COLOURS = {
  ink: "#1c2730",
  quiet: "#566570",
  accent: "#0b6b8a",
  grid: "#e3e8ec",
  vermilion: "#d55e00",
  orange: "#e69f00",
  purple: "#cc79a7",
  green: "#009e73",
  sky: "#56b4e9",
};
export const FONT = { family: "system-ui, sans-serif", size: 11, color: COLOURS.quiet };
/** Above the plot, and growing away from it when it wraps. */
export const LEGEND = /** @type {const} */ ({ orientation: "h", yanchor: "bottom", y: 1.02, bgcolor: "#0000" });
const MARGIN = { l: 108, r: 26, t: 4, b: 22 };
const TIME_LABEL_PX = 48;
const DRAG_PX = 4;

/**
 * @typedef {object} Gesture
 * @property {(time: number, event: PointerEvent) => void} [move] Once the pointer has really moved.
 * @property {(time: number, event: PointerEvent) => void} [drop]
 * @property {(time: number, event: PointerEvent) => void} [click] If it never moved.
 */

export class Chart {
  start = 0;
  end = 1;
  #widthPx = 1;

  /** @param {HTMLElement} element */
  constructor(element) {
    this.element = element;
    this.plot = make("div", { className: "plot" });
    this.surface = make("div", { className: "surface" });
    Object.assign(this.surface.style, { left: `${MARGIN.l}px`, right: `${MARGIN.r}px` });
    this.labels = make("div", { className: "labels" });
    element.append(this.plot, this.labels, this.surface);
  }

  /** The height that the panels share, in pixels. */
  get height() {
    return this.element.clientHeight - MARGIN.t - MARGIN.b;
  }

  get secondsPerPixel() {
    return (this.end - this.start) / this.#widthPx;
  }

  /** @param {MouseEvent} event */
  timeAt(event) {
    return this.start + (event.clientX - this.surface.getBoundingClientRect().left) * this.secondsPerPixel;
  }

  /**
   * In pixels above the time axis.
   * @param {MouseEvent} event
   */
  heightAt(event) {
    return this.surface.getBoundingClientRect().bottom - MARGIN.b - event.clientY;
  }

  /**
   * @param {number} start
   * @param {number} end
   * @param {number | null} clockStart
   * @param {any[]} data
   * @param {Record<string, any>} layout An axis may have a `name`, or `rows` that it names from the bottom up. These
   *   and the times are plain elements: Plotly would read markup in them, and spend half of each redraw measuring them.
   */
  draw(start, end, clockStart, data, layout) {
    const size = { width: this.element.clientWidth, height: this.element.clientHeight };
    [this.start, this.end, this.#widthPx] = [start, end, size.width - MARGIN.l - MARGIN.r];
    const { tickvals, ticktext } = timeTicks(start, end, clockStart);
    const xaxis = {
      range: [start, end],
      tickvals,
      showticklabels: false,
      ticks: "",
      zeroline: false,
      showgrid: false,
      ...layout.xaxis,
    };
    /** @type {(className: string, text: string, side: "left" | "top", pixels: number) => HTMLElement} */
    const label = (className, text, side, pixels) => {
      const element = make("span", { className }, text);
      element.style[side] = `${pixels}px`;
      return element;
    };
    const every = Math.max(1, Math.ceil((TIME_LABEL_PX * (tickvals.length - 1)) / this.#widthPx));
    const labels = tickvals
      .map((time, i) => label("time", ticktext[i], "left", MARGIN.l + (time - start) / this.secondsPerPixel))
      .filter((_, i) => i % every === 0);
    for (const { name, rows = [], domain } of Object.values(layout)) {
      const top = (/** @type {number} */ share) =>
        MARGIN.t + (size.height - MARGIN.t - MARGIN.b) * (1 - domain[0] - share * (domain[1] - domain[0]));
      if (name) labels.push(label("name", name, "top", top(0.5)));
      for (const [i, row] of rows.entries()) labels.push(label("row-name", row, "top", top((i + 0.5) / rows.length)));
    }
    Plotly.react(
      this.plot,
      data,
      { ...size, margin: MARGIN, font: FONT, showlegend: false, ...layout, xaxis },
      { staticPlot: true },
    );
    this.labels.replaceChildren(...labels);
  }

  /**
   * Lay an element of the surface over a stretch of time.
   * @param {HTMLElement} element
   * @param {number} from
   * @param {number} to
   */
  place(element, from, to) {
    const share = (/** @type {number} */ time) =>
      Math.min(Math.max((time - this.start) / (this.end - this.start), -0.1), 1.1);
    element.style.left = `${100 * share(Math.min(from, to))}%`;
    element.style.width = `${100 * Math.abs(share(to) - share(from))}%`;
  }

  /** @param {string} name */
  addBand(name) {
    return this.surface.appendChild(make("div", { className: `band ${name}`, hidden: true }));
  }

  /** @param {(time: number, event: PointerEvent) => Gesture} begin Says what a press here will do. */
  onPress(begin) {
    this.surface.addEventListener("pointerdown", (down) => {
      if (down.button !== 0) return;
      // Otherwise the next key would go to the control that was last used.
      if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
      const gesture = begin(this.timeAt(down), down);
      const ended = new AbortController();
      const { signal } = ended;
      let moved = false;
      const onMove = (/** @type {PointerEvent} */ event) => {
        moved ||= Math.abs(event.clientX - down.clientX) > DRAG_PX;
        if (moved) gesture.move?.(this.timeAt(event), event);
      };
      const onUp = (/** @type {PointerEvent} */ event) => {
        ended.abort();
        (moved ? gesture.drop : gesture.click)?.(this.timeAt(event), event);
      };
      window.addEventListener("pointermove", onMove, { signal });
      window.addEventListener("pointerup", onUp, { signal });
      window.addEventListener("pointercancel", () => ended.abort(), { signal });
    });
  }
}
