/** The events of one kind, or the episodes of one rhythm, worst first. The list stays put while it is judged. */

import { find } from "../dom.js";
import { showEpisode, showEvent, verdictsOn } from "./episodes.js";

/** @typedef {import("./episodes.js").Episode & {kind: string, title: string, confirmed: boolean, verdict?: string}} Found */

const PER_PAGE = 9;
const WIDTH_S = { least: 6, most: 12 };
/** @type {Record<string, string>} */
const STATES = { confirm: "✓ ", dismiss: "Dismissed: ", artefact: "Artefact: " };

/** @param {Found} event */
function placeOf({ start_s: start, end_s: end, kind }) {
  const needed = end - start + 2;
  const width = Math.max(WIDTH_S.least, kind === "pause" ? needed : Math.min(needed, WIDTH_S.most));
  return { start: needed <= width ? (start + end - width) / 2 : start - 2, width };
}

/**
 * @param {import("./bench.js").Bench} bench
 * @param {import("./gallery.js").Gallery} gallery
 * @returns {(kind: string) => Promise<void>} Opens the gallery of a kind.
 */
export function eventGallery(bench, gallery) {
  /** @type {Found[]} */
  let events = [];
  let [current, title] = [0, ""];
  const confirmPage = find("#confirm-page", HTMLButtonElement);

  /** @param {number} index */
  function show(index) {
    const event = events[index];
    if (!event) return;
    [current, gallery.page, bench.openEvent] = [index, Math.floor(index / PER_PAGE), null];
    const isGone = Boolean(event.verdict) && event.verdict !== "confirm";
    if (event.kind in bench.setup.events && !isGone) showEvent(bench, event);
    else showEpisode(bench, { ...event, confirmed: event.confirmed || isGone });
    gallery.update();
  }

  /** @type {import("./gallery.js").Content} */
  const content = {
    kind: "events",
    perPage: PER_PAGE,
    title: () => title,
    step: (direction) => show(current + direction),
    turned: () => show(gallery.bounds[0]),
    tiles: () =>
      events.map((event, index) => ({
        place: placeOf(event),
        focus: [event.start_s, event.end_s],
        caption: `${STATES[event.verdict ?? (event.confirmed ? "confirm" : "")] ?? ""}${bench.viewer.timeText(Math.floor(event.start_s))}, ${event.title}`,
        isPressed: index === current,
        press: () => show(index),
      })),
  };

  /** @type {(event: Found, verdict: string) => void} */
  const note = (event, verdict) => void Object.assign(event, { verdict, confirmed: verdict === "confirm" });

  bench.addEventListener("judged", (judged) => {
    const { start_s: start, label, verdict } = /** @type {CustomEvent} */ (judged).detail;
    const index = events.findIndex((event) => event.start_s === start && event.kind === label);
    if (gallery.content !== content || index < 0) return;
    note(events[index], verdict);
    gallery.update();
    show(index + 1);
  });
  bench.outbox.addEventListener("answer", (answer) => {
    const { edit, refusal } = /** @type {CustomEvent} */ (answer).detail;
    const isOutdated = refusal || ["undo", "redo", "revert"].includes(edit.action);
    if (isOutdated && gallery.content === content) open(events[0].kind, current);
  });
  confirmPage.onclick = () => {
    if (!gallery.isDrawn) return bench.notify("Wait until every strip of the page is drawn.");
    for (const event of events.slice(...gallery.bounds).filter(({ confirmed, verdict }) => !confirmed && !verdict)) {
      if (!bench.edit({ action: "judge_finding", finding: event.kind, start_s: event.start_s, verdict: "confirm" }))
        return;
      note(event, "confirm");
    }
    show(Math.min(gallery.bounds[1], events.length - 1));
  };

  /** @param {string} kind */
  async function open(kind, index = 0) {
    await bench.outbox.emptied();
    const reply = await bench.call(`events/?${new URLSearchParams({ kind })}`);
    if (!reply?.count) return gallery.close();
    events = reply.events;
    const name = bench.setup.events[kind] ?? bench.setup.rhythms[kind];
    title = `${name}: ${reply.count.toLocaleString("en")}, worst first`;
    gallery.open(content);
    confirmPage.hidden = !verdictsOn(kind).includes("confirm");
    show(Math.min(index, events.length - 1));
  }
  return open;
}
