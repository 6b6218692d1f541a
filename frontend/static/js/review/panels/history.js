/** Who changed what, newest first. */

import { find, make } from "../../dom.js";

/** @typedef {{revision: number, author: string, action: string, description: string, start_s: number | null, created_at: string}} Entry */

/** @param {import("../bench.js").Bench} bench */
export function historyPanel(bench) {
  const list = find("#history ol");
  const more = find("#history > button");

  /** @param {Entry} entry */
  function row({ revision, author, action, description, start_s: time, created_at: made }) {
    const when = new Date(made).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
    const item = make("li", {}, make("b", {}, description), make("span", { className: "quiet" }, `${author}, ${when}`));
    const buttons = item.appendChild(make("div", { className: "row" }));
    if (time !== null)
      buttons.append(make("button", { onclick: () => bench.goTo(time) }, `Go to ${bench.viewer.timeText(time)}`));
    if (action !== "event" && !bench.lock) {
      buttons.append(make("button", { onclick: () => bench.edit({ action: "revert", target: revision }) }, "Revert"));
    }
    return item;
  }

  async function load(page = 1) {
    const reply = await bench.call(`corrections/?page=${page}`);
    if (!reply) return;
    if (page === 1) list.replaceChildren();
    list.append(...reply.results.map(row));
    find("#history .empty").hidden = reply.count > 0;
    more.hidden = !reply.next;
    more.onclick = () => load(page + 1);
  }
  return load;
}
