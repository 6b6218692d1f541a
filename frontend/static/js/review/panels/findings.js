/** What the classifiers found: flags, events and episodes to judge, beats by class, and the 12-lead ECG. */

import { find, make, tell } from "../../dom.js";
import { urgentBadge } from "../../flags.js";
import { onsetOf, showEpisode } from "../episodes.js";

/**
 * @typedef {import("../episodes.js").Episode} Episode
 * @typedef {{label: string, name: string, count: number, n_unconfirmed: number, unconfirmed_s: number[]}} BeatClass
 */

/**
 * @param {import("../bench.js").Bench} bench
 * @param {(kind: string) => unknown} openGallery
 */
export function findingsPanel(bench, openGallery) {
  /** @param {import("../../flags.js").Flag} flag */
  function flagRow({ is_urgent: isUrgent, text, start_s: start, end_s: end }) {
    const onclick = () => start !== null && bench.goTo(onsetOf({ start_s: start, end_s: end ?? start }));
    return make("li", {}, make("button", { onclick }, ...(isUrgent ? [urgentBadge(), " "] : []), text));
  }

  /** @type {(kind: string, name: string, count: number, nOpen: number) => HTMLElement} */
  function eventRow(kind, name, count, nOpen) {
    return make(
      "tr",
      {},
      make("th", { scope: "row" }, make("button", { className: "plain", onclick: () => openGallery(kind) }, name)),
      ...[count, nOpen].map((n) => make("td", { className: "number" }, n.toLocaleString("en"))),
    );
  }

  /** @param {Episode[]} episodes */
  function showEvents(episodes) {
    const { holter, flags } = bench.summary;
    find("#flags").replaceChildren(...flags.map(flagRow));
    const rows = Object.entries(holter?.events ?? {})
      .filter(([, found]) => found?.count)
      .map(([kind, { name, count, n_confirmed: nConfirmed }]) => eventRow(kind, name, count, count - nConfirmed));
    for (const rhythm of new Set(
      episodes.filter(({ confirmed }) => holter && !confirmed).map(({ rhythm }) => rhythm),
    )) {
      const own = episodes.filter((episode) => episode.rhythm === rhythm);
      rows.push(
        eventRow(rhythm, bench.setup.rhythms[rhythm], own.length, own.filter(({ confirmed }) => !confirmed).length),
      );
    }
    find("#events").hidden = !rows.length;
    find("#events tbody").replaceChildren(...rows);
  }

  /** @param {Episode} episode */
  function episodeRow(episode) {
    const words = episode.confirmed ? "✓ confirmed" : "unconfirmed";
    const title = make("b", {}, `${bench.viewer.timeText(episode.start_s)}, ${episode.title}`);
    const className = episode.is_dangerous && !episode.confirmed ? "urgent" : "";
    return make("li", {}, make("button", { className, onclick: () => showEpisode(bench, episode) }, title, words));
  }

  /** @param {BeatClass} kind */
  function classRow({ label, name, count, n_unconfirmed: open, unconfirmed_s: times }) {
    const visit = () => {
      const middle = bench.view.start + bench.view.width / 2;
      const after = bench.selection?.kind === "beats" ? bench.selection.times[0] : middle;
      const time = times.find((start) => start > after) ?? times[0];
      bench.goTo(time);
      bench.select({ kind: "beats", times: [time], revision: bench.revision });
    };
    const text = `${open.toLocaleString("en")} ›`;
    const ariaLabel = `${text} Next unconfirmed ${label} beat`;
    const next = times.length ? make("button", { onclick: visit, ariaLabel }, text) : "";
    return make(
      "tr",
      {},
      make("th", { scope: "row" }, name),
      make("td", { className: "number" }, count.toLocaleString("en")),
      make("td", { className: "number" }, next),
    );
  }

  return async () => {
    const reply = await bench.call("findings/");
    if (!reply) return;
    const { episodes, n_episodes: total, is_classified: isClassified } = reply;
    find("#not-classified").hidden = isClassified;
    showEvents(episodes);
    find("#episodes").replaceChildren(...episodes.map(episodeRow));
    const none = isClassified
      ? "The model saw no sustained rhythm in the usable signal. That rules none out."
      : "No one has marked a rhythm.";
    const some = total > episodes.length ? `The ${episodes.length} longest of ${total.toLocaleString("en")}.` : "";
    tell(find("#episode-count"), total ? some : none);
    find("#beat-classes tbody").replaceChildren(...reply.beat_classes.map(classRow));
  };
}
