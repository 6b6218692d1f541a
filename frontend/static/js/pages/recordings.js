/** A list of recordings, whose rows fill in as their analyses end. */

import { find, findAll } from "../dom.js";
import { followJob } from "../jobs.js";
import { bindSessionUpload } from "../uploads/session.js";

const MOST_FOLLOWED = 3;

/** Only the table is replaced: reloading the page would break off an upload. */
async function keepTableFresh() {
  for (let bars = findAll("progress[data-job]"); bars.length; bars = findAll("progress[data-job]")) {
    // The oldest jobs, at the bottom, are the ones that run first.
    for (const bar of bars.slice(-MOST_FOLLOWED)) {
      const id = bar.dataset.job ?? "";
      const show = (/** @type {{progress: number}} */ job) =>
        document.querySelector(`[data-job="${id}"]`)?.setAttribute("value", String(job.progress));
      if (!followed.has(id))
        followed.set(
          id,
          followJob(id, show).finally(() => followed.delete(id)),
        );
    }
    await Promise.race(followed.values());
    const page = await fetch(location.href).then(
      (response) => response.text(),
      () => "",
    );
    const table = new DOMParser().parseFromString(page, "text/html").querySelector("#recordings");
    if (!table) return;
    find("#recordings").replaceWith(table);
  }
}

/** @type {Map<string, Promise<void>>} */
const followed = new Map();

const form = document.querySelector("#upload");
if (form instanceof HTMLFormElement) bindSessionUpload(form);
keepTableFresh();
