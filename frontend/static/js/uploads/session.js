/** The upload form of one session. Its files may be several recordings. */

import { ApiError } from "../api.js";
import { find } from "../dom.js";
import { onSend } from "../upload.js";
import { match } from "./match.js";

/** @param {HTMLFormElement} form */
export function bindSessionUpload(form) {
  /** @type {Set<File>} So that pressing again after a failure sends only the rest. */
  const sent = new Set();
  onSend(form, async (data, post) => {
    const files = Array.from(find("#files", HTMLInputElement, form).files ?? []);
    const found = await match(files);
    const refused = found.find((group) => group.refusal);
    if (refused) throw new Error(`${refused.path}: ${refused.refusal}`);
    if (!found.length) throw new Error("None of these files is a recording.");
    if (!data.has("if_duplicate")) data.set("if_duplicate", "refuse");
    let page = location.pathname;
    for (const [i, group] of found.entries()) {
      if (sent.has(group.files[0])) continue;
      data.delete("files");
      for (const file of group.files) data.append("files", file);
      try {
        const recording = await post(data, found.length > 1 ? `Recording ${i + 1} of ${found.length}: ` : "");
        if (found.length === 1) page = `/recordings/${recording.id}/?then=report`;
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        if (error.body?.duplicate_of) find("#again").hidden = false;
        throw found.length > 1 ? new Error(`${group.path}: ${error.message} Those before it are uploaded.`) : error;
      }
      sent.add(group.files[0]);
    }
    return page;
  });
}
