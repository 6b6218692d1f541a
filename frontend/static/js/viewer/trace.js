/** The detail: beats, a panel per signal on an ECG grid, the tachogram and the noise map, on one time axis. */

import { beatTrace } from "./beat_row.js";
import { Chart, COLOURS } from "./chart.js";
import { Gain, unitsPerMillivolt } from "./gain.js";
import { NOISE_ROWS_PX, noiseAxis, noiseTrace } from "./noise_rows.js";
import { BPM_RANGE, spectrogramPanel } from "./spectrogram.js";
import { tachogramPanel } from "./tachogram.js";

/** @typedef {import("./types.js").Stretch} Stretch */

const PX = { lanes: 51, beats: 30, second: 16, tachogram: 64, between: 6 };
/** Spares Plotly from measuring each tick label on every redraw. */
const UNMEASURED = { ticklabeloverflow: "allow", tickangle: 0 };
const PAPER = { major: "#f0cfcb", minor: "#faeeec" };

export class TraceChart extends Chart {
  #gain = new Gain();
  #signalPx = { bottom: 0, top: 0 };
  #ratePx = { bottom: 0, top: 0 };

  /** @param {MouseEvent} event */
  isOnSpectrogram(event) {
    return this.heightAt(event) > this.#ratePx.bottom && this.heightAt(event) < this.#ratePx.top;
  }

  /** @param {MouseEvent} event */
  bpmAt(event) {
    const share = (this.heightAt(event) - this.#ratePx.bottom) / (this.#ratePx.top - this.#ratePx.bottom);
    return Math.round(BPM_RANGE[0] + Math.min(Math.max(share, 0), 1) * (BPM_RANGE[1] - BPM_RANGE[0]));
  }

  /**
   * Whether the pointer is on the beats or a signal, and not on the rows above or below them.
   * @param {MouseEvent} event
   */
  isOnSignal(event) {
    return this.heightAt(event) > this.#signalPx.bottom && this.heightAt(event) < this.#signalPx.top;
  }

  /**
   * @param {Stretch} stretch
   * @param {Record<string, string>} options
   * @param {import("./types.js").Recording} recording
   * @param {number | null} clockStart
   */
  show(stretch, options, recording, clockStart) {
    const { channels, summary } = recording;
    const isIntervals = summary.depth === "intervals";
    const width = stretch.end_s - stretch.start_s;
    const onPaper = width <= 30 && summary.depth === "waveform";
    const rowsPx = summary.depth === "none" ? 14 : NOISE_ROWS_PX;
    const gridcolor = onPaper ? PAPER.major : COLOURS.grid;
    const minor = { ticks: "", showgrid: onPaper, dtick: width <= 4 ? 0.04 : 0.2, gridcolor: PAPER.minor };
    /** @type {Record<string, any>} */
    const layout = {
      xaxis: { minor, showgrid: true, gridcolor },
      yaxis: noiseAxis(stretch.noise, rowsPx / this.height),
    };
    /** @type {any[]} */
    const data = [noiseTrace(stretch.noise, "y")];
    let top = this.height - (stretch.marks ? PX.lanes : 0);
    let axes = 1;
    /** @type {(heightPx: number, traces: object | object[], axis: object) => void} */
    const stack = (heightPx, traces, axis) => {
      axes++;
      data.push(...[traces].flat().map((trace) => ({ ...trace, yaxis: `y${axes}` })));
      const bottom = top - heightPx + (heightPx > PX.beats ? PX.between : 0);
      layout[`yaxis${axes}`] = { ...axis, ...UNMEASURED, domain: [bottom / this.height, top / this.height] };
      top -= heightPx;
    };

    const row = (/** @type {string} */ name) => ({ range: [0, 1], rows: [name], visible: false });
    if (isIntervals || summary.depth === "waveform") {
      stack(PX.beats, beatTrace(stretch.beats), row(stretch.beats ? "Beats" : "Zoom in for beats"));
    }
    if (stretch.second_beats) {
      const { time_s: x, label: text } = stretch.second_beats;
      stack(PX.second, { name: "second", x, y: x.map(() => 0.4), text, mode: "text" }, row("Second reading"));
    }

    if (stretch.pulse) {
      const heightPx = ((top - rowsPx) * 3.5) / (3.5 + stretch.traces.length);
      this.#ratePx = { bottom: top - heightPx + PX.between, top };
      stack(heightPx, ...spectrogramPanel(stretch.pulse, options.spectrum === "raw"));
    }

    // Only the analysed lead has a denoised form, so the others always show as they are.
    const denoised = stretch.traces.find((trace) => trace.kind === "denoised")?.channel;
    const hidden = { raw: "denoised", denoised: "raw" }[options.show];
    // Of RR intervals, the tachogram is itself the signal, and shows them as they now stand.
    const traces = stretch.traces
      .filter((trace) => trace.channel !== denoised || trace.kind !== hidden)
      .filter((trace) => !isIntervals || trace.channel !== recording.analysed_channel);
    const below = rowsPx + (stretch.tachogram && !isIntervals ? PX.tachogram : 0);
    this.#signalPx = { bottom: below, top: this.height - (stretch.marks ? PX.lanes : 0) };
    const panelPx = Math.max((top - below) / (traces.length + Number(isIntervals)), 1);
    if (stretch.tachogram && isIntervals) stack(panelPx, ...tachogramPanel(stretch.tachogram, panelPx));
    for (const trace of traces) {
      const { name, unit } = channels[trace.channel];
      const range = this.#gain.range(trace, channels[trace.channel], options.gain, panelPx - PX.between);
      const square = 0.5 * (unitsPerMillivolt(unit) ?? Number.NaN);
      const squares = (range[1] - range[0]) / square;
      const line = { color: trace.kind === "raw" ? COLOURS.ink : COLOURS.accent, width: 1, simplify: false };
      stack(
        panelPx,
        { name: trace.kind, x0: trace.start_s, dx: trace.step_s, y: trace.values, mode: "lines", line },
        {
          range: options.flip ? range.reverse() : range,
          name: `${name.slice(0, 20)}${summary.depth === "waveform" ? `\n${trace.kind}` : ""}${unit ? `\n(${unit})` : ""}`,
          ...(squares > 1.5 && panelPx / squares > 16 ? { dtick: square } : { nticks: Math.ceil(panelPx / 30) }),
          gridcolor,
          zeroline: false,
        },
      );
    }
    if (stretch.tachogram && !isIntervals) stack(PX.tachogram, ...tachogramPanel(stretch.tachogram, PX.tachogram));
    this.draw(stretch.start_s, stretch.end_s, clockStart, data, layout);
  }
}
