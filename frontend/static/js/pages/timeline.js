/** A session's timeline: dragging across it fills in the form for a new segment. */

import { find, findAll, pageData } from "../dom.js";
import { drawShift, wallClock } from "../reports/shift_chart.js";

/** @type {import("../reports/shift_chart.js").Drawn | null} */
const drawn = pageData("drawn");
const field = (/** @type {string} */ name) => find(`#segment [name=${name}]`, HTMLInputElement);

/**
 * To a segment's edge if one is near, so that neighbours meet; else to the minute, unless the view is close.
 * @param {NonNullable<typeof drawn>} timeline
 * @param {number} time
 * @param {number} viewS
 */
function snapped({ parts, start_s, end_s, origin_epoch_s }, time, viewS) {
  const edges = [start_s, end_s, ...parts.flatMap((part) => [part.start_s, part.end_s])];
  const unit = viewS > 1800 ? 60 : 1;
  const rounded = Math.round((origin_epoch_s + time) / unit) * unit - origin_epoch_s;
  const [nearest] = edges.sort((one, other) => Math.abs(one - time) - Math.abs(other - time));
  return Math.abs(nearest - time) < viewS / 150 ? nearest : rounded;
}

if (drawn) {
  const plot = await drawShift(find("#chart"), drawn, "select");
  plot.on("plotly_selected", (selection) => {
    if (!selection?.range?.x) return;
    const [from, to] = /** @type {any} */ (plot).layout.xaxis.range;
    for (const [index, name] of ["start", "end"].entries()) {
      const time = snapped(drawn, selection.range.x[index], to - from);
      field(name).value = wallClock(drawn, time);
      field(`${name}_epoch`).value = String(drawn.origin_epoch_s + time);
    }
    field("name").focus({ preventScroll: true });
  });
  for (const button of findAll("[data-drag]")) {
    button.addEventListener("click", () => {
      for (const other of findAll("[data-drag]")) other.ariaPressed = String(other === button);
      Plotly.relayout(plot, { dragmode: button.dataset.drag === "zoom" ? "zoom" : "select" });
    });
  }
  plot.dataset.ready = "";
}
