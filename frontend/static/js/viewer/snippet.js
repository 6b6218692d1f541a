/** A small strip of one lead, with its ectopic beats marked, for galleries and the full disclosure. */

import { CLASS_COLOURS, tintsOf } from "./beat_row.js";
import { Chart, COLOURS } from "./chart.js";

const NO_MARGIN = { l: 0, r: 0, t: 0, b: 0 };
const PX = { letters: 13, unusable: 3 };

export class Snippet extends Chart {
  /** @param {HTMLElement} element */
  constructor(element) {
    super(element, NO_MARGIN);
  }

  /**
   * @param {import("./types.js").Stretch} stretch
   * @param {import("./view.js").Place} place It may reach beyond the recording.
   * @param {number[]} range
   */
  show({ traces: [trace], beats, noise }, { start, width }, range) {
    const [x, letters] = [beats?.time_s ?? [], beats?.label ?? []];
    const signal = { name: "raw", x0: trace.start_s, dx: trace.step_s, y: trace.values, tints: tintsOf(beats) };
    const unusable = { colour: CLASS_COLOURS.V, shares: noise.grade_c };
    const text = letters.map((letter) => (letter === "N" ? "" : letter));
    this.draw(start, start + width, null, [
      {
        ...{ top: 0, height: PX.letters, range: [0, 1] },
        series: [
          {
            ...{ name: "beats", x, y: x.map(() => -0.4), text },
            textClass: letters.map((letter) => `letter ${letter}`),
          },
          {
            x,
            y: text.map((letter) => (letter ? null : 0.5)),
            markers: { shape: "circle", colour: COLOURS.quiet, size: 3 },
          },
        ],
      },
      {
        ...{ top: PX.letters, height: this.height - PX.letters - PX.unusable, range },
        series: [{ ...signal, line: { colour: COLOURS.ink } }],
      },
      {
        ...{ top: this.height - PX.unusable, height: PX.unusable, range: [0, 1] },
        series: [{ x0: noise.start_s, dx: noise.step_s, y: [0], cells: unusable }],
      },
    ]);
  }
}
