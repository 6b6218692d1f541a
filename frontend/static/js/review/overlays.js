/** People's marks and the selection, drawn as plain elements over the trace: they move without a redraw. */

import { find, findAll, make } from "../dom.js";
import { formatLength } from "../viewer/time.js";
import { selectedEpisode, verdictsOn } from "./episodes.js";

/** @typedef {import("./bench.js").Mark} Mark */

const MOST_OUTLINED = 300;
/** A mark is drawn at least so wide. */
const NARROWEST_PX = 4;
/** @type {Record<string, string | undefined>} */
const HINTS = {
  pulse: "Drag along the spectrogram to redraw the rate. Drag over the wave to select.",
  none: "Drag over the signal to select a stretch, then give it a label.",
};

/**
 * @param {Mark} mark
 * @param {Record<string, string>} rhythms
 */
export function markText(mark, rhythms) {
  if (mark.kind === "noise") return `Grade ${mark.grade} ${mark.label}`.trim();
  if (mark.kind === "track") return "Redrawn rate";
  if (mark.kind === "suspected") {
    const title = (mark.title ?? rhythms[mark.label]).replace(/^./, (letter) => letter.toLowerCase());
    return `${mark.grade === "confirmed" ? "Confirmed" : "Unconfirmed"}: ${title}`;
  }
  return mark.kind === "rhythm" ? rhythms[mark.label] : mark.label;
}

/** @param {import("./bench.js").Bench} bench */
function describeSelection({ selection, viewer, setup, summary }) {
  if (!selection) return HINTS[summary.depth] ?? "Click to add a beat, right-click to delete one, drag to select.";
  if (selection.kind === "range") {
    return `${formatLength(selection.end - selection.start)} from ${viewer.timeText(selection.start, 1)}`;
  }
  if (selection.kind === "mark") {
    const { mark } = selection;
    return `${markText(mark, setup.rhythms)}${mark.author ? `, by ${mark.author}` : ""}`;
  }
  const [time] = selection.times;
  const beats = viewer.shown?.beats;
  const i = beats?.time_s.indexOf(time) ?? -1;
  if (selection.times.length !== 1 || !beats || i < 0)
    return `${selection.times.length.toLocaleString("en")} beats selected`;
  const source = beats.edited[i] ? "set by a person" : `confidence ${Math.round(100 * beats.confidence[i])} %`;
  return `Beat ${beats.label[i]} at ${viewer.timeText(time, 3)}, ${source}`;
}

/** @param {import("./bench.js").Bench} bench */
export function bindOverlays(bench) {
  const { viewer } = bench;
  const { trace } = viewer;
  const lanes = trace.surface.appendChild(make("div"));
  const outlines = trace.surface.appendChild(make("div"));
  /** @type {(className: string, from: number, to: number) => HTMLElement} */
  const band = (className, from, to) => {
    const element = make("div", { className: `band ${className}` });
    trace.place(element, from, to);
    return element;
  };

  /** @param {Mark} mark */
  function markElement(mark) {
    const text = markText(mark, bench.setup.rhythms);
    const element = make("button", { className: `mark ${mark.kind} ${mark.grade}`, title: text });
    element.dataset.id = mark.id;
    // The pointer is handled by the surface; a click with no pointer comes from the keyboard.
    element.onclick = (event) => event.detail === 0 && bench.select({ kind: "mark", mark });
    trace.place(element, mark.start_s, mark.end_s);
    if (mark.kind !== "comment" && mark.end_s - mark.start_s < NARROWEST_PX * trace.secondsPerPixel) return element;
    element.append(make("span", {}, text));
    for (const edge of ["comment", "suspected", "track"].includes(mark.kind) ? [] : ["start", "end"]) {
      element.appendChild(make("i", { className: edge })).dataset.edge = edge;
    }
    return element;
  }

  function showSelection() {
    const { selection } = bench;
    const shown = [];
    if (selection?.kind === "range") shown.push(band("selection", selection.start, selection.end));
    if (selection?.kind === "mark") shown.push(band("selection", selection.mark.start_s, selection.mark.end_s));
    const times =
      selection?.kind === "beats" ? selection.times.filter((time) => time >= trace.start && time <= trace.end) : [];
    if (times.length <= MOST_OUTLINED) shown.push(...times.map((time) => band("chosen", time, time)));
    outlines.replaceChildren(...shown);
    for (const element of /** @type {HTMLCollectionOf<HTMLElement>} */ (lanes.children)) {
      element.ariaPressed = String(selection?.kind === "mark" && selection.mark.id === element.dataset.id);
    }
    find("#selection").textContent = describeSelection(bench);
    const finding = selectedEpisode(bench);
    find("#verdict").hidden = !finding;
    for (const button of findAll("#verdict button")) {
      button.hidden = !verdictsOn(finding?.label ?? "").includes(button.dataset.command ?? "");
    }
    find("[data-command=accept]").hidden = Boolean(finding);
  }

  /** A key must not act on what can no longer be seen. A bulk choice spans the recording, and stays. */
  function keptSelection() {
    const { selection } = bench;
    const seen = (/** @type {number} */ from, /** @type {number} */ to) => to >= trace.start && from <= trace.end;
    // An episode or a predicted span is selected as the view moves to it, and a drawing of the last view may come in between.
    const isAhead = selectedEpisode(bench) || selection?.kind === "range";
    if (isAhead && Math.abs((viewer.shown?.start_s ?? 0) - bench.view.start) > 0.01) return selection;
    if (selection?.kind === "range") return seen(selection.start, selection.end) ? selection : null;
    if (selection?.kind === "mark" && selection.mark === bench.openEvent) {
      return seen(selection.mark.start_s, selection.mark.end_s) ? selection : null;
    }
    if (selection?.kind === "mark") {
      const mark = viewer.shown?.marks?.find(({ id }) => id === selection.mark.id);
      return mark && seen(mark.start_s, mark.end_s) ? { ...selection, mark } : null;
    }
    return selection?.revision !== undefined || viewer.shown?.beats?.time_s.includes(selection?.times[0] ?? -1)
      ? selection
      : null;
  }

  bench.addEventListener("select", showSelection);
  viewer.addEventListener("drawn", () => {
    const marks = (viewer.shown?.marks ?? []).filter((mark) => mark.end_s >= trace.start && mark.start_s <= trace.end);
    const focused = lanes.querySelector(":focus")?.getAttribute("data-id");
    lanes.replaceChildren(...marks.map(markElement));
    if (focused) /** @type {HTMLElement | null} */ (lanes.querySelector(`[data-id="${focused}"]`))?.focus();
    bench.select(keptSelection());
  });
}
