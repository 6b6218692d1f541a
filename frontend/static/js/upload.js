/** Send the forms marked `data-upload` with a progress bar, then open the recording. */

import { messageOf, postForm } from "./api.js";
import { find, findAll, tell } from "./dom.js";

/** @param {number} bytes */
const megabytes = (bytes) => (bytes / 1e6).toFixed(1);

/** @param {HTMLFormElement} form */
async function send(form) {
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
    const recording = await postForm(form.action, data, (sent, total) => {
      bar.value = sent / total;
      status.textContent = sent < total ? `${megabytes(sent)} of ${megabytes(total)} MB sent` : "Saving";
    });
    location.assign(`/recordings/${recording.id}/`);
  } catch (error) {
    tell(alert, messageOf(error));
    status.textContent = "";
  }
  button.disabled = false;
  bar.hidden = true;
}

export function enableUploads() {
  for (const form of findAll("form[data-upload]")) {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (form instanceof HTMLFormElement) send(form);
    });
  }
}
