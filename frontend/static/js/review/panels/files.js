/** Importing annotations. Exports are plain links. */

import { messageOf, postForm } from "../../api.js";
import { find, onSubmit } from "../../dom.js";

/** @param {import("../bench.js").Bench} bench */
export function bindImport(bench) {
  const form = find("#import", HTMLFormElement);
  const status = find("output", HTMLElement, form);
  onSubmit(form, async () => {
    const data = new FormData(form);
    data.set("revision", `${bench.revision}`);
    data.set("client", bench.outbox.client);
    status.textContent = "Importing…";
    await bench.outbox.emptied();
    try {
      const { correction } = await postForm(form.action, data, () => {});
      status.textContent = correction
        ? `${correction.description}. Undo takes it back.`
        : "The file agrees with the recording. Nothing changed.";
      bench.poll();
    } catch (error) {
      status.textContent = `Nothing was imported. ${messageOf(error)}`;
    }
  });
}
