/** How many beats of each class end an interval of each length. A drag, or a typed range, selects those beats. */

import { find, onSubmit } from "../../dom.js";
import { CLASS_COLOURS } from "../../viewer/beat_row.js";
import { COLOURS, FONT, LEGEND } from "../../viewer/chart.js";

/** @param {import("../bench.js").Bench} bench */
export function histogramPanel(bench) {
  const plot = /** @type {any} */ (find("#histogram"));
  const form = find("#bins", HTMLFormElement);
  const [from, to] = ["from", "to"].map((name) => find(`[name=${name}]`, HTMLInputElement, form));
  const label = find("select", HTMLSelectElement, form);
  let binMs = 1;

  async function select() {
    const bins = { from_ms: binMs * Math.floor(from.valueAsNumber / binMs), to_ms: to.valueAsNumber - 1 };
    const reply = await bench.call("histogram/", { ...bins, label: label.value || undefined });
    if (!reply) return;
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
    if (reply.times_s.length) bench.goTo(reply.times_s[0]);
    else bench.notify("No such beat ends an interval of that length.");
    bench.select(reply.times_s.length ? { kind: "beats", times: reply.times_s, revision: reply.revision } : null);
  }
  onSubmit(form, select);

  /** @param {{range?: {x: number[]}} | undefined} dragged */
  function selectDragged(dragged) {
    if (!dragged?.range) return;
    const edges = dragged.range.x.map((ms) => Math.max(0, binMs * Math.round(ms / binMs)));
    [from.valueAsNumber, to.valueAsNumber] = [Math.min(...edges), Math.max(...edges)];
    select();
  }

  return async () => {
    const reply = await bench.call("histogram/");
    if (!reply) return;
    binMs = reply.bin_ms;
    const x = reply.start_ms.map((/** @type {number} */ start) => start + binMs / 2);
    const bars = Object.entries(/** @type {Record<string, number[]>} */ (reply.counts))
      .filter(([, y]) => y.some(Boolean))
      .map(([name, y]) => ({
        ...{ type: /** @type {const} */ ("bar"), name, x, y, width: binMs, hoverinfo: /** @type {const} */ ("none") },
        marker: { color: CLASS_COLOURS[name], opacity: 0.75 },
      }));
    const most = Math.max(1, ...bars.flatMap(({ y }) => y));
    const isNew = !plot.data;
    await Plotly.react(
      plot,
      bars,
      {
        ...{ width: plot.clientWidth, height: 170, margin: { l: 44, r: 6, t: 22, b: 36 }, font: FONT },
        ...{ barmode: "overlay", dragmode: "select", selectdirection: "h", selections: [] },
        showlegend: true,
        legend: { ...LEGEND, itemclick: false, itemdoubleclick: false },
        xaxis: { title: { text: "Interval before the beat (ms)" }, nticks: 5 },
        yaxis: {
          title: { text: "Beats" },
          type: "log",
          dtick: 1,
          range: [-0.4, Math.log10(2 * most)],
          gridcolor: COLOURS.grid,
        },
      },
      { displayModeBar: false, doubleClick: false },
    );
    if (isNew) plot.on("plotly_selected", selectDragged);
  };
}
