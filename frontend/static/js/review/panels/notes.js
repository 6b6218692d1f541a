/** Labels on the whole recording, and the comments. */

import { find, findAll, make } from "../../dom.js";

/** @param {import("../bench.js").Bench} bench */
export function notesPanel(bench) {
  const offered = findAll("[data-tag]").map((box) => box.dataset.tag ?? "");

  return () => {
    const { notes } = bench.review.reading;
    const tags = notes.filter(({ kind }) => kind === "tag");
    // A label that an admin has since deleted still shows where it was given.
    const boxes = Array.from(new Set([...offered, ...tags.map(({ label }) => label)]), (label) => {
      let id = tags.find((tag) => tag.label === label)?.id;
      const box = document.createElement("input");
      Object.assign(box, { type: "checkbox", checked: Boolean(id), disabled: Boolean(bench.lock) });
      box.onchange = () => {
        if (box.checked) id = bench.edit({ action: "add_mark", kind: "tag", label })?.key;
        else bench.edit({ action: "remove_mark", mark: id });
      };
      return make("label", {}, box, ` ${label}`);
    });
    find("#tags").replaceChildren(...boxes);

    const comments = notes.filter(({ kind }) => kind === "comment");
    const rows = comments.map(({ start_s: time, author, label }) =>
      make(
        "li",
        {},
        make(
          "button",
          { onclick: () => bench.goTo(time) },
          make("b", {}, `${bench.viewer.timeText(time)}, ${author}`),
          label,
        ),
      ),
    );
    find("#notes ol").replaceChildren(...rows);
    find("#notes .empty").hidden = rows.length > 0;
  };
}
