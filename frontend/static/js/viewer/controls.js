/** The toolbar and the wheel. A control names its option in `data-option`, and always shows the view's value. */

import { api, messageOf } from "../api.js";
import { find, findAll, tell } from "../dom.js";
import { resultOf } from "../jobs.js";

const MOST_LEADS = 6;

/**
 * The analysed channel and, of an ECG, the first of its other leads.
 * @param {import("./types.js").Recording} recording
 * @param {number} most
 */
export function firstLeads({ analysed_channel: analysed, channels, summary }, most) {
  const isLead = (/** @type {number} */ index) => summary.depth === "waveform" && channels[index].kind === "ecg";
  const others = [...channels.keys()].filter((index) => index !== analysed && isLead(index));
  return [analysed, ...others].slice(0, most).sort((a, b) => a - b);
}

/**
 * @param {import("./view.js").View} view
 * @param {import("./types.js").Recording} recording
 */
export function leadsOf(view, recording) {
  const asked = view.options.leads.split(",").filter(Boolean).map(Number);
  const leads = asked.filter((lead) => recording.channels[lead]).slice(-MOST_LEADS);
  return leads.length ? leads : [recording.analysed_channel];
}

/**
 * @param {HTMLElement} button
 * @param {import("./types.js").Recording} recording
 */
async function analyseLead(button, recording) {
  const words = button.textContent;
  button.textContent = "Analysing…";
  try {
    const { job } = await api(`recordings/${recording.id}/lead/`, { channel: Number(button.dataset.analyse) });
    await resultOf(job);
    const address = new URL(location.href);
    address.searchParams.delete("leads");
    history.replaceState(null, "", address);
    location.reload();
  } catch (error) {
    tell(find("#viewer-error"), `The lead was not changed. ${messageOf(error)}`);
    button.textContent = words;
  }
}

/**
 * @param {import("./view.js").View} view
 * @param {import("./chart.js").Chart} trace
 * @param {import("./types.js").Recording} recording
 */
export function bindControls(view, trace, recording) {
  for (const button of findAll("[data-move]")) {
    button.addEventListener("click", () => view.move(/** @type {any} */ (button.dataset.move)));
  }
  const leadBoxes = /** @type {HTMLInputElement[]} */ (findAll("[data-lead]"));
  for (const box of leadBoxes) {
    const checked = () => leadBoxes.filter((box) => box.checked).map((box) => box.dataset.lead);
    box.addEventListener("change", () => view.set("leads", checked().join(",")));
  }
  for (const button of findAll("[data-analyse]")) button.onclick = () => analyseLead(button, recording);
  const controls = findAll("[data-option]");
  for (const control of controls) {
    const option = control.dataset.option ?? "";
    if (control instanceof HTMLSelectElement) control.addEventListener("change", () => view.set(option, control.value));
    else control.addEventListener("click", () => view.set(option, view.options[option] ? "" : "1"));
  }
  const showOptions = () => {
    for (const box of leadBoxes) box.checked = leadsOf(view, recording).includes(Number(box.dataset.lead));
    for (const control of controls) {
      const value = view.options[control.dataset.option ?? ""];
      if (control instanceof HTMLSelectElement) control.value = value;
      else control.ariaPressed = String(Boolean(value));
    }
  };
  view.addEventListener("change", showOptions);
  showOptions();

  const onWheel = (/** @type {WheelEvent} */ event) => {
    const sideways = event.shiftKey ? event.deltaY || event.deltaX : event.deltaX;
    if (event.ctrlKey || event.metaKey) {
      view.zoom(Math.exp(Math.max(-0.7, Math.min(0.7, event.deltaY / 200))), trace.timeAt(event));
    } else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) {
      view.show(view.start + sideways * trace.secondsPerPixel);
    } else {
      return;
    }
    event.preventDefault();
  };
  trace.surface.addEventListener("wheel", onWheel, { passive: false });
}
