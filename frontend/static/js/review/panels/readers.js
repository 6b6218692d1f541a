/** Who reads the recording, how far two readings agree, and the differences to settle. */

import { find, make } from "../../dom.js";
import { formatLength } from "../../viewer/time.js";

/** @typedef {{key: string, kind: string, start_s: number, end_s: number, first: string, second: string}} Difference */

const MEASURES = {
  beat_f1: "Beats, F1",
  beat_label_kappa: "Beat labels, κ",
  grade_kappa: "Noise grade, κ",
  noise_kappa: "Grade and type, κ",
  rhythm_kappa: "Rhythm, κ",
  label_kappa: "Labels, κ",
};

/** @param {Record<string, number | null>[]} scopes */
function agreementRows(scopes) {
  /** @type {(name: string, cells: string[]) => HTMLElement} */
  const row = (name, cells) =>
    make(
      "tr",
      {},
      make("th", { scope: "row" }, name),
      ...cells.map((cell) => make("td", { className: "number" }, cell)),
    );
  /** @type {(key: string, value: number | null) => string} */
  const text = (key, value) => (value === null ? "–" : `${value.toFixed(2)}${key === "beat_f1" ? " %" : ""}`);
  return [
    row(
      "Time",
      scopes.map(({ seconds }) => formatLength(seconds ?? 0)),
    ),
    ...Object.entries(MEASURES).map(([key, name]) =>
      row(
        name,
        scopes.map((scope) => text(key, scope[key])),
      ),
    ),
  ];
}

/** @param {import("../bench.js").Bench} bench */
export function readersPanel(bench) {
  /** @param {Difference} difference */
  function row({ key, kind, start_s: start, end_s: end, first, second }) {
    const show = () =>
      end - start > 8 ? bench.view.centreOn((start + end) / 2, 1.2 * (end - start)) : bench.goTo((start + end) / 2);
    const item = make(
      "li",
      {},
      make("button", { onclick: show }, make("b", {}, `${bench.viewer.timeText(start, 1)}, ${kind}`)),
    );
    const choices = Object.entries({ first, second }).map(([choice, said]) => {
      const onclick = () => {
        // The list may be older than the trace, so it is the list's revision that was seen.
        if (bench.edit({ action: "settle", difference: key, choice, revision })) item.remove();
      };
      return make("button", { onclick, disabled: Boolean(bench.lock) }, `Take ${choice}: ${said || "none"}`);
    });
    item.append(make("div", { className: "row" }, ...choices));
    return item;
  }

  let revision = 0;
  return async () => {
    const { assignee, second_reader: second, second_finished_at: finished } = bench.review;
    find("#first-reader").textContent = assignee ?? "Not assigned";
    find("#second-reader").textContent = second ? `${second} (${finished ? "finished" : "still reading"})` : "None";
    find("#comparison").hidden = !finished;
    ({ revision } = bench.review);
    const reply = finished && (await bench.call("comparison/"));
    if (!reply) return;
    find("#comparison tbody").replaceChildren(...agreementRows([reply.reviewed_by_both, reply.whole]));
    find("#differences-count").textContent = reply.n_open
      ? `${reply.n_open} to settle`
      : "No difference is left to settle.";
    find("#comparison ol").replaceChildren(...reply.differences.map(row));
  };
}
