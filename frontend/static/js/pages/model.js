/** Trying a model on ten seconds of a recording. */

import { api, messageOf } from "../api.js";
import { find, onSubmit } from "../dom.js";
import { resultOf } from "../jobs.js";
import { drawStrip } from "../learning/strip.js";

const form = document.querySelector("#trial");
if (form instanceof HTMLFormElement) onSubmit(form, () => tryOut(form));

/** @param {HTMLFormElement} form */
async function tryOut(form) {
  const fields = new FormData(form);
  const [recording, start_s] = ["recording", "start_s"].map((name) => Number(fields.get(name)));
  const status = find("output", HTMLElement, form);
  status.textContent = "Running…";
  try {
    const {
      time_s: x,
      outputs,
      names,
      channel,
    } = await resultOf(await api(`models/${form.dataset.model}/trial/`, { recording, start_s }));
    const isBeats = "beats" in form.dataset;
    const traces = outputs.map((/** @type {number[]} */ y, /** @type {number} */ i) => ({
      name: "output",
      text: y.map((chance) => (chance >= 0.3 && names[i]) || ""),
      textposition: "bottom center",
      x,
      y,
      mode: isBeats || x.length < 20 || names.length ? "markers+text" : "lines",
    }));
    const chart = find("#trial-chart");
    chart.hidden = false;
    const axis = isBeats ? { name: "Beats, by confidence", range: [0, 1.15] } : { name: "Output" };
    await drawStrip(chart, { recording, channel, start_s, end_s: start_s + 10 }, traces, axis);
    status.textContent = "";
  } catch (error) {
    status.textContent = messageOf(error);
  }
}
