/** A short stretch of a recording, with a panel of something else below it. */

import { api } from "../api.js";
import { Chart, COLOURS } from "../viewer/chart.js";
import { robustRange } from "../viewer/gain.js";

/**
 * @param {HTMLElement} element
 * @param {{recording: number, channel: number, start_s: number, end_s: number}} place
 * @param {object[]} traces
 * @param {object} axis Of the lower panel.
 */
export async function drawStrip(element, { recording, channel, start_s, end_s }, traces, axis) {
  const query = new URLSearchParams({ start_s: `${start_s}`, end_s: `${end_s}`, channel: `${channel}` });
  const stretch = await api(`recordings/${recording}/window/?${query}`);
  const [{ start_s: x0, step_s: dx, values: y }] = stretch.traces;
  const signal = { x0, dx, y, mode: "lines", line: { color: COLOURS.ink, width: 1 } };
  element.replaceChildren();
  const chart = new Chart(element);
  const data = [signal, ...traces.map((trace) => ({ ...trace, yaxis: "y2" }))];
  const draw = () =>
    chart.draw(stretch.start_s, stretch.end_s, null, data, {
      xaxis: { showgrid: true, gridcolor: COLOURS.grid },
      yaxis: { domain: [0.42, 1], range: robustRange(y, end_s - start_s), name: "ECG", nticks: 4, zeroline: false },
      yaxis2: { domain: [0, 0.38], zeroline: false, ...axis },
    });
  draw();
  new ResizeObserver(() => chart.surface.isConnected && draw()).observe(chart.surface);
}
