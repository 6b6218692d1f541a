/** Many files at once, each matched to a subject and a session. They are sent one recording after another. */

import { messageOf } from "../api.js";
import { find, findAll, onSubmit, tell } from "../dom.js";
import { match } from "../uploads/match.js";
import { Row } from "../uploads/row.js";

/** @param {HTMLFormElement} form */
function bind(form) {
  const status = find("output", HTMLElement, form);
  const alert = find("[role=alert]", HTMLElement, form);
  /** @type {Row[]} */
  const rows = [];
  /** @type {Map<string, number>} */
  const sessionsMade = new Map();
  const { campaign } = form.dataset;
  let isSending = false;
  let adding = Promise.resolve();

  /** @param {File[]} files */
  async function add(files) {
    tell(alert, "");
    try {
      const found = await match(files, campaign);
      const added = found.map((group) => new Row(group, () => form.requestSubmit(), campaign));
      rows.push(...added);
      find("tbody", HTMLElement, form).append(...added.map((row) => row.element));
      find("table", HTMLElement, form).hidden = !rows.length;
      const leftOut = files
        .filter((file) => !found.some((group) => group.files.includes(file)))
        .map((file) => file.name);
      tell(find("#left-out"), leftOut.length ? `Left out, as no recordings: ${leftOut.slice(0, 20).join(", ")}` : "");
      // A campaign matches among a few known people, so what is clear goes at once.
      if (campaign) setTimeout(sendAll);
    } catch (error) {
      tell(alert, messageOf(error));
    }
  }

  async function sendAll() {
    await adding;
    if (isSending) return;
    const waiting = () => rows.filter((row) => row.isWaiting && row.element.isConnected);
    tell(alert, waiting().length ? "" : "Choose some files first.");
    isSending = true;
    const tried = new Set();
    const next = () => waiting().find((row) => row.isComplete && !tried.has(row));
    let taken = 0;
    for (let row = next(); row; row = next()) {
      tried.add(row);
      status.textContent = `Sending recording ${tried.size}. Keep this page open.`;
      if (await row.send(find("#device", HTMLInputElement).value, sessionsMade)) taken++;
      form.dispatchEvent(new Event("uploaded"));
    }
    isSending = false;
    const nOpen = waiting().filter((row) => !row.isComplete).length;
    const open = nOpen ? ` ${nOpen} cannot go yet: see why in the table.` : "";
    const total = tried.size + nOpen;
    status.textContent = total ? `${taken} of ${total} uploaded. The analyses go on if you leave.${open}` : "";
  }

  for (const input of ["#files", "#folder"].map((id) => find(id, HTMLInputElement))) {
    input.disabled = false;
    input.onchange = () => {
      adding = add(Array.from(input.files ?? []));
      input.value = "";
    };
  }
  for (const source of /** @type {HTMLInputElement[]} */ (findAll("[data-fills]"))) {
    const name = /** @type {"subject" | "date"} */ (source.dataset.fills);
    /** @type {Map<Row, string>} A date changes with each digit typed, so what this filled in may be filled in again. */
    const filled = new Map();
    source.onchange = () => {
      for (const row of rows.filter(
        (other) => other.isWaiting && ["", filled.get(other)].includes(other[name].value),
      )) {
        filled.set(row, source.value);
        row[name].value = source.value;
        row[name].dispatchEvent(new Event("change"));
      }
    };
  }
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    adding = add(Array.from(event.dataTransfer?.files ?? []));
  });
  window.addEventListener("beforeunload", (event) => isSending && event.preventDefault());
  onSubmit(form, sendAll);
}

const form = document.querySelector("#batch");
if (form instanceof HTMLFormElement) bind(form);
