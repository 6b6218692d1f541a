/** Trying a model on ten seconds of a recording. */

import { api, messageOf } from "../api.js";
import { find, onSubmit } from "../dom.js";
import { resultOf } from "../jobs.js";
import { drawStrip } from "../learning/strip.js";
import { COLOURS } from "../viewer/chart.js";
import { robustRange } from "../viewer/gain.js";

const OUTPUT_COLOURS = [COLOURS.accent, COLOURS.vermilion, COLOURS.green, COLOURS.purple, COLOURS.orange];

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
    const isDots = isBeats || x.length < 20 || names.length;
    const series = outputs.map((/** @type {number[]} */ y, /** @type {number} */ i) => {
      const colour = OUTPUT_COLOURS[i % OUTPUT_COLOURS.length];
      const text = y.map((chance) => (chance >= 0.3 && names[i]) || "");
      return {
        name: "output",
        x,
        y,
        text,
        ...(isDots ? { markers: { shape: "circle", colour, size: 6 } } : { line: { colour } }),
      };
    });
    const isChance = isBeats || names.length > 0;
    const range = isChance ? [0, 1.3] : robustRange(outputs.flat(), 0);
    const chart = find("#trial-chart");
    chart.hidden = false;
    const axis = { name: isBeats ? "Beats, by confidence" : "Output", range };
    await drawStrip(chart, { recording, channel, start_s, end_s: start_s + 10 }, series, axis);
    status.textContent = "";
  } catch (error) {
    status.textContent = messageOf(error);
  }
}
