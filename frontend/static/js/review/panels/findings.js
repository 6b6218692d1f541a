/** What the classifiers found: episodes to confirm or dismiss, beats by class, and the 12-lead ECG. */

import { find, make, tell } from "../../dom.js";
import { formatLength } from "../../viewer/time.js";
import { showEpisode } from "../episodes.js";

/**
 * @typedef {import("../episodes.js").Episode} Episode
 * @typedef {{label: string, name: string, count: number, n_unconfirmed: number, unconfirmed_s: number[]}} BeatClass
 */

/** @param {import("../bench.js").Bench} bench */
export function findingsPanel(bench) {
  /** @param {Episode} episode */
  function episodeRow(episode) {
    const state = episode.confirmed ? "✓ confirmed" : `unconfirmed, ${Math.round(100 * (episode.probability ?? 0))} %`;
    const title = make("b", {}, `${bench.viewer.timeText(episode.start_s)}, ${episode.name}`);
    const className = episode.is_dangerous && !episode.confirmed ? "urgent" : "";
    const words = `${formatLength(episode.end_s - episode.start_s)}, ${state}`;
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
    find("#findings ol").replaceChildren(...episodes.map(episodeRow));
    const none = isClassified ? "No arrhythmia was found in the usable signal." : "No one has marked a rhythm.";
    const some = total > episodes.length ? `The ${episodes.length} longest of ${total.toLocaleString("en")}.` : "";
    tell(find("#episode-count"), total ? some : none);
    find("#findings tbody").replaceChildren(...reply.beat_classes.map(classRow));
  };
}
