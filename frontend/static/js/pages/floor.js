/** Task changes, tapped as they happen. They wait in the browser until the server has them. */

import { find, findAll, make, onSubmit, pageData } from "../dom.js";
import { Outbox, showSaving } from "../outbox.js";

/** @typedef {{subjects: number[], at: string, kind: string, name: string}} Tap */

/** @type {{path: string, store_name: string, user: string, now: string, taps: Tap[]}} */
const setup = pageData("setup");
/** A phone's clock may be wrong, so the server's is used. */
const clockError = Date.now() - Date.parse(setup.now);
const outbox = new Outbox(setup.path, setup.store_name, setup.user);
const people = findAll("[data-subject]");
const saved = [...setup.taps];

function showPeople() {
  const taps = [...saved, .../** @type {Tap[]} */ (/** @type {unknown} */ (outbox.edits))];
  taps.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  for (const button of people) {
    const last = taps.findLast(({ subjects }) => subjects.includes(Number(button.dataset.subject)));
    const since = last && new Date(last.at).toLocaleTimeString("en-GB", { timeStyle: "short" });
    find("small", HTMLElement, button).textContent = last ? `${last.name || "Off work"} since ${since}` : "";
  }
}

/** @param {string} message */
function warn(message) {
  find("#notices").append(make("p", { className: "notice error", role: "alert" }, message));
}

/** @type {(kind: string, name: string) => void} */
function tap(kind, name) {
  const chosen = people.filter((button) => button.ariaPressed === "true");
  find("#notices").querySelector(".warning")?.remove();
  if (!chosen.length) {
    find("#notices").append(make("p", { className: "notice warning", role: "alert" }, "First tap who it is."));
    return;
  }
  const at = new Date(Date.now() - clockError).toISOString();
  outbox.add({ subjects: chosen.map((button) => Number(button.dataset.subject)), at, kind, name });
  for (const button of chosen) button.ariaPressed = "false";
}

outbox.addEventListener("answer", (event) => {
  const { edit, refusal } = /** @type {CustomEvent} */ (event).detail;
  if (refusal)
    warn(`“${edit.name || "Off work"}” at ${new Date(edit.at).toLocaleTimeString("en-GB")} was not saved. ${refusal}`);
  else saved.push(edit);
});
outbox.addEventListener("change", () => {
  showSaving(find("#saving"), outbox, "tap");
  showPeople();
});
outbox.send();

if (people.length) {
  for (const button of people) {
    button.onclick = () => {
      button.ariaPressed = String(button.ariaPressed !== "true");
    };
  }
  find("#everyone").onclick = () => {
    const isAll = people.every((button) => button.ariaPressed === "true");
    for (const button of people) button.ariaPressed = String(!isAll);
  };
  find("#tasks").onclick = ({ target }) => {
    if (target instanceof HTMLButtonElement) tap(target.dataset.kind ?? "", target.dataset.name ?? "");
  };
  const form = find("#new-task", HTMLFormElement);
  onSubmit(form, () => {
    const name = find("input", HTMLInputElement, form).value.trim();
    if (!name) return;
    const button = find("#tasks").appendChild(make("button", {}, name));
    Object.assign(button.dataset, { kind: "task", name });
    tap("task", name);
    form.reset();
  });
}
