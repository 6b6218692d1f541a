/** Trying a model on ten seconds of a recording. */

import { api, messageOf } from "../api.js";
import { find } from "../dom.js";
import { resultOf } from "../jobs.js";
import { drawStrip } from "../learning/strip.js";

const form = document.querySelector("#trial");
form?.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!(form instanceof HTMLFormElement)) return;
  const fields = new FormData(form);
  const [recording, start_s] = ["recording", "start_s"].map((name) => Number(fields.get(name)));
  const status = find("output", HTMLElement, form);
  status.textContent = "Running…";
  try {
    const {
      time_s: x,
      outputs,
      channel,
    } = await resultOf(await api(`models/${form.dataset.model}/trial/`, { recording, start_s }));
    const isBeats = "beats" in form.dataset;
    const traces = outputs.map((/** @type {number[]} */ y) => ({
      name: "output",
      x,
      y,
      mode: isBeats || x.length < 20 ? "markers" : "lines",
    }));
    const chart = find("#trial-chart");
    chart.hidden = false;
    const axis = isBeats ? { name: "Beats, by confidence", range: [0, 1.15] } : { name: "Output" };
    await drawStrip(chart, { recording, channel, start_s, end_s: start_s + 10 }, traces, axis);
    status.textContent = "";
  } catch (error) {
    status.textContent = messageOf(error);
  }
});
