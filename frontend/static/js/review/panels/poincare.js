/** Each beat's interval before against its interval after. A lasso selects the beats inside it. */

import { find } from "../../dom.js";
import { COLOURS, FONT } from "../../viewer/chart.js";

/** @param {import("../bench.js").Bench} bench */
export function poincarePanel(bench) {
  const plot = /** @type {any} */ (find("#poincare-plot"));
  const next = find("#visit", HTMLButtonElement);
  let visits = 0;
  next.onclick = () => {
    const { selection } = bench;
    if (selection?.kind === "beats") bench.goTo(selection.times[visits++ % selection.times.length]);
  };
  bench.addEventListener("select", () => {
    next.disabled = bench.selection?.kind !== "beats" || bench.selection.revision === undefined;
  });

  /** @param {{points: {x: number, y: number}[]} | undefined} lasso */
  async function select(lasso) {
    if (!lasso) return;
    const cells = { before_ms: lasso.points.map(({ x }) => x), after_ms: lasso.points.map(({ y }) => y) };
    const reply = lasso.points.length ? await bench.call("poincare/", cells) : null;
    visits = 0;
    bench.select(reply?.times_s.length ? { kind: "beats", times: reply.times_s, revision: reply.revision } : null);
  }

  return async () => {
    const cells = await bench.call("poincare/");
    if (!cells) return;
    const all = [...cells.before_ms, ...cells.after_ms];
    const range = all.length
      ? [all.reduce((a, b) => Math.min(a, b)) - 60, all.reduce((a, b) => Math.max(a, b)) + 60]
      : [400, 1200];
    const axis = (/** @type {string} */ text) => ({
      range,
      title: { text },
      gridcolor: COLOURS.grid,
      zeroline: false,
      nticks: 5,
    });
    const size = cells.count.map((/** @type {number} */ count) => 4 + Math.log10(count));
    const isNew = !plot.data;
    const side = plot.clientWidth;
    await Plotly.react(
      plot,
      [
        {
          x: cells.before_ms,
          y: cells.after_ms,
          mode: "markers",
          hoverinfo: "none",
          marker: { size, color: COLOURS.accent, opacity: 0.6, line: { width: 0 } },
        },
      ],
      {
        width: side,
        height: side,
        margin: { l: 50, r: 6, t: 6, b: 40 },
        font: FONT,
        dragmode: "lasso",
        ...{ selections: [] }, // clears the last lasso; the type definitions lack the key
        xaxis: axis("Interval before (ms)"),
        yaxis: axis("Interval after (ms)"),
      },
      { displayModeBar: false, doubleClick: false },
    );
    if (isNew) plot.on("plotly_selected", select);
  };
}
