/** Redrawing a pulse wave's rate: with the pointer on the spectrogram, or by typing a rate for the selection. */

import { find, onSubmit } from "../dom.js";

const SVG = "http://www.w3.org/2000/svg";

/**
 * A stroke may turn back. Each second keeps the rate that was drawn there last.
 * @param {import("./bench.js").Bench} bench
 * @param {PointerEvent} down
 * @returns {import("../viewer/chart.js").Gesture}
 */
export function drawsTrack(bench, down) {
  const { trace } = bench.viewer;
  /** @type {Map<number, number>} */
  const rates = new Map();
  const ink = document.createElementNS(SVG, "polyline");
  const sheet = document.createElementNS(SVG, "svg");
  sheet.classList.add("stroke");
  sheet.append(ink);
  const note = (/** @type {PointerEvent} */ event) => {
    const time = Math.min(Math.max(Math.round(trace.timeAt(event)), trace.start), trace.end, bench.view.duration);
    rates.set(time, trace.bpmAt(event));
    const { left, top } = trace.surface.getBoundingClientRect();
    ink.setAttribute("points", `${ink.getAttribute("points") ?? ""} ${event.clientX - left},${event.clientY - top}`);
  };
  note(down);
  return {
    click: () => bench.select(null),
    move: (_, event) => {
      trace.surface.append(sheet);
      note(event);
    },
    drop: (_, event) => {
      sheet.remove();
      const times = [...rates.keys()].sort((a, b) => a - b);
      const bpm = times.map((time) => rates.get(time));
      bench.select(null);
      bench.edit({ action: "add_mark", kind: "track", times_s: times, bpm, snap: !event.altKey });
    },
  };
}

/**
 * @param {import("./bench.js").Bench} bench
 * @param {import("./editor.js").Editor} editor
 */
export function bindTypedRate(bench, editor) {
  const form = find("#typed-rate", HTMLFormElement);
  const field = find("input", HTMLInputElement, form);
  onSubmit(form, () => {
    const { range } = editor;
    if (!range) return bench.notify("Drag over the pulse wave to select a stretch first.");
    const bpm = [field.valueAsNumber, field.valueAsNumber];
    bench.edit({ action: "add_mark", kind: "track", times_s: [range.start_s, range.end_s], bpm });
    form.reset();
    field.blur();
  });
}
