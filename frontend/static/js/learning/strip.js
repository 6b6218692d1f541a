/** A short stretch of a recording, with a panel of something else below it. */

import { api } from "../api.js";
import { Chart, COLOURS, roundTicks } from "../viewer/chart.js";
import { robustRange } from "../viewer/gain.js";

/**
 * @param {HTMLElement} element
 * @param {{recording: number, channel: number, start_s: number, end_s: number}} place
 * @param {import("../viewer/paint.js").Series[]} series
 * @param {{range: number[], name?: string, rows?: string[]}} axis Of the lower panel.
 */
export async function drawStrip(element, { recording, channel, start_s, end_s }, series, axis) {
  const query = new URLSearchParams({ start_s: `${start_s}`, end_s: `${end_s}`, channel: `${channel}` });
  const stretch = await api(`recordings/${recording}/window/?${query}`);
  const [{ start_s: x0, step_s: dx, values: y }] = stretch.traces;
  const signal = { x0, dx, y, line: { colour: COLOURS.ink } };
  const range = robustRange(y, end_s - start_s);
  element.replaceChildren();
  const chart = new Chart(element);
  const draw = () => {
    const [top, upper, lower] = [chart.margin.t, 0.58 * chart.height, 0.38 * chart.height];
    const ticks = axis.rows ? [] : roundTicks(axis.range, lower);
    chart.draw(stretch.start_s, stretch.end_s, null, [
      { top, height: upper, range, name: "ECG", ticks: roundTicks(range, upper), series: [signal] },
      { top: top + chart.height - lower, height: lower, ticks, series, ...axis },
    ]);
  };
  draw();
  new ResizeObserver(() => chart.surface.isConnected && draw()).observe(chart.surface);
}
