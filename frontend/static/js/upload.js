/** Send a form with its files and a progress bar. */

import { messageOf, postForm } from "./api.js";
import { find, findAll, onSubmit, tell } from "./dom.js";

/** @param {number} bytes */
export const megabytes = (bytes) => (bytes / 1e6).toFixed(1);

/** @typedef {(reply: any) => string | Promise<string>} Destination The page to open once the server has answered. */

/** @typedef {(data: FormData, words?: string) => Promise<any>} Post `words` go before the progress. */

/**
 * Show how `work` gets on in the form, and then open the page that it names.
 * @param {HTMLFormElement} form
 * @param {(data: FormData, post: Post) => Promise<string>} work
 */
export function onSend(form, work) {
  const button = find("button", HTMLButtonElement, form);
  const bar = find("progress", HTMLProgressElement, form);
  const status = find("output", HTMLElement, form);
  const alert = find("[role=alert]", HTMLElement, form);
  /** @type {Post} */
  const post = (data, words = "") =>
    postForm(form.action, data, (sent, total) => {
      bar.value = sent / total;
      status.textContent = words + (sent < total ? `${megabytes(sent)} of ${megabytes(total)} MB sent` : "Saving");
    });
  onSubmit(form, async () => {
    const data = new FormData(form);
    if (data.getAll("files").every((file) => file instanceof File && !file.name)) data.delete("files");
    button.disabled = true;
    bar.hidden = false;
    tell(alert, "");
    try {
      location.assign(await work(data, post));
    } catch (error) {
      tell(alert, messageOf(error));
      status.textContent = "";
    }
    button.disabled = false;
    bar.hidden = true;
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {Destination} destination
 */
export function onUpload(form, destination) {
  onSend(form, async (data, post) => destination(await post(data)));
}

/** The forms marked `data-upload` lead to their recording. */
export function enableUploads() {
  for (const form of findAll("form[data-upload]")) {
    if (form instanceof HTMLFormElement)
      onUpload(form, (recording) => `/recordings/${recording.id}/${location.search}`);
  }
}
