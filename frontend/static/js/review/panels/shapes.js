/** Beats grouped by shape. Choosing a group selects all its beats, so one key relabels or deletes them. */

import { find, make } from "../../dom.js";
import { COLOURS } from "../../viewer/chart.js";

/** @typedef {{times_s: number[], labels: Record<string, number>, template: number[], examples: number[][], is_leftover: boolean}} Group */

const SIZE = { width: 132, height: 76 };

/**
 * Two dozen Plotly charts would take a second to draw, so these thumbnails are plain canvases.
 * @param {Group} group
 */
function thumbnail(group) {
  const canvas = make("canvas", { width: 2 * SIZE.width, height: 2 * SIZE.height });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const [low, high] = [Math.min(...group.template), Math.max(...group.template)];
  // Never enlarged beyond the usual beat, so that a group of small false beats looks small.
  const scale = (0.75 * canvas.height) / Math.max(high - low, 1);
  for (const values of [...group.examples, group.template]) {
    const isTemplate = values === group.template;
    Object.assign(pen, { strokeStyle: isTemplate ? COLOURS.accent : "#56657055", lineWidth: isTemplate ? 3.5 : 1.5 });
    pen.beginPath();
    for (const [i, value] of values.entries()) {
      pen.lineTo((canvas.width * i) / (values.length - 1), canvas.height / 2 - scale * (value - (low + high) / 2));
    }
    pen.stroke();
  }
  return canvas;
}

/** @param {import("../bench.js").Bench} bench */
export function shapesPanel(bench) {
  const list = find("#shapes .groups");
  bench.addEventListener("select", () => {
    if (bench.selection?.kind === "beats" && bench.selection.revision !== undefined) return;
    list.querySelector("[aria-pressed=true]")?.setAttribute("aria-pressed", "false");
  });
  return async () => {
    list.ariaBusy = "true";
    const reply = await bench.call("groups/");
    list.ariaBusy = "false";
    if (!reply) return;
    const cards = reply.groups.map((/** @type {Group} */ group) => {
      const labels = Object.entries(group.labels).map(([label, count]) => `${count.toLocaleString("en")} ${label}`);
      const card = make(
        "button",
        { ariaPressed: "false" },
        thumbnail(group),
        `${group.is_leftover ? "Others: " : ""}${labels.join(", ")}`,
      );
      let visits = 0;
      card.onclick = () => {
        bench.select(null);
        bench.select({ kind: "beats", times: group.times_s, revision: reply.revision });
        card.ariaPressed = "true";
        if (visits++) bench.goTo(group.times_s[(visits - 2) % group.times_s.length]);
      };
      return card;
    });
    list.replaceChildren(
      ...(cards.length ? cards : [make("p", { className: "empty" }, "There are no beats to group.")]),
    );
  };
}
