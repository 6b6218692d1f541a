/** Send a form with its files and a progress bar. */

import { messageOf, postForm } from "./api.js";
import { find, findAll, tell } from "./dom.js";

/** @param {number} bytes */
const megabytes = (bytes) => (bytes / 1e6).toFixed(1);

/** @typedef {(reply: any) => string | Promise<string>} Destination The page to open once the server has answered. */

/**
 * @param {HTMLFormElement} form
 * @param {Destination} destination
 */
async function send(form, destination) {
  const button = find("button", HTMLButtonElement, form);
  const bar = find("progress", HTMLProgressElement, form);
  const status = find("output", HTMLElement, form);
  const alert = find("[role=alert]", HTMLElement, form);
  const data = new FormData(form);
  if (data.getAll("files").every((file) => file instanceof File && !file.name)) data.delete("files");
  button.disabled = true;
  bar.hidden = false;
  tell(alert, "");
  try {
    const reply = await postForm(form.action, data, (sent, total) => {
      bar.value = sent / total;
      status.textContent = sent < total ? `${megabytes(sent)} of ${megabytes(total)} MB sent` : "Saving";
    });
    location.assign(await destination(reply));
  } catch (error) {
    tell(alert, messageOf(error));
    status.textContent = "";
  }
  button.disabled = false;
  bar.hidden = true;
}

/**
 * @param {HTMLFormElement} form
 * @param {Destination} destination
 */
export function onUpload(form, destination) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send(form, destination);
  });
}

/** The forms marked `data-upload` lead to their recording. */
export function enableUploads() {
  for (const form of findAll("form[data-upload]")) {
    if (form instanceof HTMLFormElement) onUpload(form, (recording) => `/recordings/${recording.id}/`);
  }
}
