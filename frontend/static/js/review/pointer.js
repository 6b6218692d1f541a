/** The mouse on the trace. What a press does depends on what lies under it, so there are no modes. */

import { rounded } from "./editor.js";
import { drawsTrack } from "./track.js";

/** @typedef {import("../viewer/chart.js").Gesture} Gesture */

/** Further out, a pixel is too coarse to say which beat a click means. */
const WIDEST_FOR_CLICKS_S = 60;

/**
 * @param {import("./bench.js").Bench} bench
 * @param {import("./editor.js").Editor} editor
 * @param {import("./calipers.js").Calipers} calipers
 */
export function bindPointer(bench, editor, calipers) {
  const { viewer, view } = bench;
  const { trace } = viewer;
  const hover = trace.addBand("hover");
  const inside = (/** @type {number} */ time) => rounded(Math.min(Math.max(time, 0), view.duration));
  const isClose = () => view.width <= WIDEST_FOR_CLICKS_S;
  const showHover = (/** @type {number | null} */ time) => {
    hover.hidden = time === null;
    if (time !== null) trace.place(hover, time, time);
  };

  /** @type {(mark: import("./bench.js").Mark, edge: string | undefined, element: HTMLElement) => Gesture} */
  const onMark = (mark, edge, element) => {
    const select = () => bench.select({ kind: "mark", mark });
    if (!edge) return { click: select, drop: select };
    const fixed = edge === "start" ? mark.end_s : mark.start_s;
    return {
      click: select,
      move: (time) => trace.place(element, fixed, inside(time)),
      drop: (time) => {
        select();
        editor.change({ start_s: Math.min(fixed, inside(time)), end_s: Math.max(fixed, inside(time)) });
      },
    };
  };

  /** @type {(beat: number) => Gesture} */
  const onBeat = (beat) => ({
    click: () => bench.select({ kind: "beats", times: [beat] }),
    move: showHover,
    drop: (time, event) => {
      bench.select(null);
      bench.edit({ action: "move_beat", time_s: beat, to_s: inside(time), snap: !event.shiftKey });
    },
  });

  /** @type {(from: number, click: Gesture["click"]) => Gesture} */
  const selectsRange = (from, click) => ({
    click,
    move: (time) =>
      bench.select({ kind: "range", start: inside(Math.min(from, time)), end: inside(Math.max(from, time)) }),
  });

  /** @type {Gesture["click"]} */
  const clickOnSignal = (time, event) => {
    const { selection } = bench;
    bench.select(null);
    if (selection && (selection.kind !== "beats" || selection.times.length > 1)) return;
    if (!bench.hasBeats) return;
    if (isClose()) bench.edit({ action: "add_beat", time_s: inside(time), snap: !event.shiftKey });
    else bench.goTo(time);
  };

  trace.onPress((time, down) => {
    const target = /** @type {HTMLElement} */ (down.target);
    const measuring = calipers.gestureOn(target, time);
    if (measuring) return measuring;
    const element = /** @type {HTMLElement | null} */ (target.closest(".mark"));
    const mark = viewer.shown?.marks?.find(({ id }) => id === element?.dataset.id);
    if (mark && element) return onMark(mark, target.dataset.edge, element);
    if (down.shiftKey) return { ...viewer.pan(down), click: trace.isOnSignal(down) ? clickOnSignal : undefined };
    if (trace.isOnSpectrogram(down)) return drawsTrack(bench, down);
    if (!trace.isOnSignal(down)) {
      const run = trace.noiseRunAt(down);
      return selectsRange(time, () => bench.select(run && { kind: "range", start: run.start, end: inside(run.end) }));
    }
    const beat = isClose() ? bench.beatNear(time) : null;
    return beat === null ? selectsRange(time, clickOnSignal) : onBeat(beat);
  });

  trace.surface.addEventListener("contextmenu", (event) => {
    event.preventDefault();
    const beat = isClose() && trace.isOnSignal(event) ? bench.beatNear(trace.timeAt(event)) : null;
    if (beat === null) return;
    bench.select(null);
    bench.edit({ action: "delete_beats", times_s: [beat] });
  });

  /** @type {PointerEvent | null} */
  let last = null;
  const follow = () => {
    bench.pointer = last && isClose() ? inside(trace.timeAt(last)) : null;
    const beat = bench.beatNear(bench.pointer);
    trace.surface.style.cursor = beat === null ? "crosshair" : "ew-resize";
    showHover(beat);
  };
  trace.surface.addEventListener("pointermove", (event) => {
    last = event;
    if (!event.buttons) follow();
  });
  trace.surface.addEventListener("pointerleave", () => {
    last = null;
    follow();
  });
  viewer.addEventListener("drawn", follow);
}
