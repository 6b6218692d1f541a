/** The whole recording: heart rate above the noise map. Click to go there; drag to choose a stretch. */

import { Chart, COLOURS } from "./chart.js";
import { NOISE_ROWS_PX, noiseAxis, noiseTrace } from "./noise_rows.js";

export class Overview extends Chart {
  /**
   * @param {HTMLElement} element
   * @param {import("./view.js").View} view
   */
  constructor(element, view) {
    super(element);
    this.view = view;
    this.end = view.duration;
    this.viewport = this.addBand("viewport");
    view.addEventListener("change", () => this.#showViewport());
    this.onPress((from) => ({
      click: (time) => view.centreOn(time),
      move: (time) => this.place(this.viewport, from, time),
      drop: (time) => {
        const [start, end] = [Math.max(0, Math.min(from, time)), Math.min(view.duration, Math.max(from, time))];
        view.show(start, end - start);
      },
    }));
  }

  #showViewport() {
    this.viewport.hidden = false;
    this.place(this.viewport, this.view.start, this.view.end);
  }

  /**
   * @param {import("./types.js").Stretch} whole
   * @param {number | null} clockStart
   */
  show(whole, clockStart) {
    if (whole.noise.depth === "none") {
      this.draw(0, this.view.duration, clockStart, [noiseTrace(whole.noise, "y")], {
        yaxis: noiseAxis(whole.noise, 1),
      });
      return this.#showViewport();
    }
    const rows = NOISE_ROWS_PX / this.height;
    const { time_s: x, bpm: y } = whole.heart_rate;
    const rates = y.filter((bpm) => bpm !== null);
    const range = rates.length ? [Math.min(...rates) - 8, Math.max(...rates) + 8] : [40, 140];
    const rate = { x, y, mode: x.length < 20 ? "lines+markers" : "lines", line: { color: COLOURS.accent, width: 1 } };
    this.draw(0, this.view.duration, clockStart, [rate, noiseTrace(whole.noise, "y2")], {
      yaxis: {
        domain: [rows + 0.04, 1],
        range,
        name: "Heart rate\n(bpm)",
        gridcolor: COLOURS.grid,
        nticks: 5,
      },
      yaxis2: noiseAxis(whole.noise, rows),
    });
    this.#showViewport();
  }
}
