/** What the charts over time share: a canvas, its words, and a surface above them that turns the pointer into times. */

import { make } from "../dom.js";
import { paint, scaleOf, timeOf } from "./paint.js";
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
  blue: "#0072b2",
};
export const FONT = { family: "system-ui, sans-serif", size: 11, color: COLOURS.quiet };
/** Above the plot, and growing away from it when it wraps. */
export const LEGEND = /** @type {const} */ ({ orientation: "h", yanchor: "bottom", y: 1.02, bgcolor: "#0000" });
export const MARGIN = { l: 108, r: 26, t: 4, b: 22 };
const TIME_LABEL_PX = 56;
const DRAG_PX = 4;

/**
 * @typedef {object} Gesture
 * @property {(time: number, event: PointerEvent) => void} [move] Once the pointer has really moved.
 * @property {(time: number, event: PointerEvent) => void} [drop]
 * @property {(time: number, event: PointerEvent) => void} [click] If it never moved.
 */

/**
 * Round values within a range, about one for each 35 pixels.
 * @param {number[]} range
 * @param {number} heightPx
 */
export function roundTicks(range, heightPx) {
  const [low, high] = [Math.min(...range), Math.max(...range)];
  const least = (high - low) / Math.max(2.5, heightPx / 35);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1 || 0;
  return Array.from({ length: Math.min(length, 40) }, (_, i) => Number(((first + i) * step).toPrecision(10)));
}

/** @type {(className: string, text: string, left: number | null, top: number | null) => HTMLElement} */
function label(className, text, left, top) {
  const element = make("span", { className }, text);
  if (left !== null) element.style.left = `${left}px`;
  if (top !== null) element.style.top = `${top}px`;
  return element;
}

/**
 * Words are elements, which stay sharp and can be read out.
 * @param {import("./paint.js").Scene} scene
 * @param {import("./paint.js").Panel} panel
 */
function wordsOf(scene, panel) {
  const { name, top, height, rows = [], ticks = [] } = panel;
  const { x, y } = scaleOf(scene, panel);
  const words = [
    ...(name ? [label("name", name, null, top + height / 2)] : []),
    ...rows.map((row, i) => label("row-name", row, null, top + height * (1 - (i + 0.5) / rows.length))),
    ...ticks
      .filter((tick) => Math.abs(y(tick) - top - height / 2) < height / 2 - 3)
      .map((tick) => label("row-name", `${tick}`.replace("-", "−"), null, y(tick))),
  ];
  for (const series of panel.series) {
    for (const [i, text] of (series.text ?? []).entries()) {
      const [time, value] = [timeOf(series, i), series.y[i]];
      if (!text || value === null || time < scene.start || time > scene.end) continue;
      words.push(label(`word ${series.textClass?.[i] ?? ""}`, text, x(time), y(value)));
    }
  }
  return words;
}

export class Chart {
  start = 0;
  end = 1;
  #widthPx = 1;

  /**
   * @param {HTMLElement} element
   * @param {typeof MARGIN} [margin] With no room below, the times are left out.
   */
  constructor(element, margin = MARGIN) {
    this.element = element;
    this.margin = margin;
    this.plot = make("canvas", { className: "plot" });
    this.surface = make("div", { className: "surface" });
    Object.assign(this.surface.style, { left: `${margin.l}px`, right: `${margin.r}px` });
    this.labels = make("div", { className: "labels" });
    element.append(this.plot, this.labels, this.surface);
  }

  /** The height that the panels share, in pixels. */
  get height() {
    return this.element.clientHeight - this.margin.t - this.margin.b;
  }

  get width() {
    return this.element.clientWidth - this.margin.l - this.margin.r;
  }

  get secondsPerPixel() {
    return (this.end - this.start) / this.#widthPx;
  }

  /** @param {MouseEvent} event */
  timeAt(event) {
    return this.start + (event.clientX - this.surface.getBoundingClientRect().left) * this.secondsPerPixel;
  }

  /**
   * In pixels from the chart's top, as a panel's `top` is.
   * @param {MouseEvent} event
   */
  depthAt(event) {
    return event.clientY - this.surface.getBoundingClientRect().top;
  }

  /**
   * The canvas keeps what it shows as `scene`, and says "drawn".
   * @param {number} start
   * @param {number} end
   * @param {number | null} clockStart
   * @param {import("./paint.js").Panel[]} panels
   */
  draw(start, end, clockStart, panels) {
    const { plot, width, element } = this;
    [this.start, this.end, this.#widthPx] = [start, end, width];
    const { tickvals: times, ticktext } = timeTicks(start, end, clockStart);
    const scene = { start, end, left: this.margin.l, width, times, panels };
    const size = [element.clientWidth, element.clientHeight].map((pixels) => Math.round(pixels * devicePixelRatio));
    if (plot.width !== size[0] || plot.height !== size[1]) [plot.width, plot.height] = size;
    const pen = /** @type {CanvasRenderingContext2D} */ (plot.getContext("2d"));
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    paint(pen, scene);

    const every = Math.max(1, Math.ceil((TIME_LABEL_PX * (times.length - 1)) / width));
    const clock = times
      .map((time, i) => label("time", ticktext[i], this.margin.l + (time - start) / this.secondsPerPixel, null))
      .filter((_, i) => this.margin.b && i % every === 0);
    this.labels.replaceChildren(...clock, ...panels.flatMap((panel) => wordsOf(scene, panel)));
    Object.assign(plot, { scene }).dispatchEvent(new Event("drawn"));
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
