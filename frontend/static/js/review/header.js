/** The line above the charts: the figures as they stand, whether all is saved, and signing off. */

import { find } from "../dom.js";
import { urgentFindings } from "../flags.js";
import { showSaving } from "../outbox.js";
import { formatLength } from "../viewer/time.js";

/** @param {import("./bench.js").Bench} bench */
function showState({ review, summary, setup, lock }) {
  const reviewed = review.reading.reviewed_s;
  for (const [id, value, unit, reason] of [
    ["mean_hr", summary.mean_hr, "bpm", summary.withheld.mean_hr],
    ["pct_hrr", summary.load.pct_hrr, "%", summary.withheld.pct_hrr],
    ["rmssd_ms", summary.hrv.rmssd_ms, "ms", summary.withheld.rmssd_ms],
    ["usable", Math.floor(1000 * summary.usable_fraction) / 10, "%"],
  ]) {
    Object.assign(find(`#${id}`), {
      textContent: value === null ? "Withheld" : `${value.toFixed(1)} ${unit}`,
      title: reason ?? "",
    });
  }
  find("#urgent").replaceChildren(...urgentFindings(summary.flags));
  find("#reviewed").textContent = formatLength(reviewed);
  find("#lock").textContent = review.reading.is_blind
    ? "Blind second reading: you see only your own corrections."
    : lock;
  find("#lock").hidden = !find("#lock").textContent;
  const step = review.reading.is_blind ? "finish-second-reading" : review.signed_off_by ? "reopen" : "sign-off";
  for (const name of ["sign-off", "reopen", "finish-second-reading"]) {
    find(`#${name}`).hidden = name !== step || !setup.user.may_correct;
  }
  find("#actions", HTMLFieldSetElement).disabled = Boolean(lock);
  find("[data-command=undo]", HTMLButtonElement).disabled = Boolean(lock) || !review.reading.can_undo;
  find("[data-command=redo]", HTMLButtonElement).disabled = Boolean(lock) || !review.reading.can_redo;
}

/** @param {import("./bench.js").Bench} bench */
export function bindHeader(bench) {
  bench.outbox.addEventListener("change", () => showSaving(find("#saving"), bench.outbox, "edit"));
  bench.addEventListener("state", () => showState(bench));
  showState(bench);
  for (const step of ["sign-off", "reopen", "finish-second-reading"]) {
    find(`#${step}`).addEventListener("click", async () => {
      const question = "Finish the second reading? You will then see the first, and cannot change yours.";
      if (step === "finish-second-reading" && !confirm(question)) return;
      const { revision } = bench;
      await bench.outbox.emptied();
      await bench.call(`${step}/`, { revision });
      bench.poll();
    });
  }
}
