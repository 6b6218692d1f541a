/** One recording on the upload page: whose it is, which session it joins, and how it gets on. */

import { ApiError, api, messageOf, postForm } from "../api.js";
import { find, make } from "../dom.js";
import { urgentFindings } from "../flags.js";
import { followJob } from "../jobs.js";
import { megabytes } from "../upload.js";

/** @typedef {{id: number, date: string, label: string}} Session */

const DAY_MS = 86_400_000;

/**
 * As the report writes it: never rounded to all or to nothing unless it is that.
 * @param {number} share
 */
function percent(share) {
  const whole = Math.round(100 * share);
  return whole === 100 && share < 1 ? "over 99 %" : whole === 0 && share > 0 ? "under 1 %" : `${whole} %`;
}

export class Row {
  isWaiting = true;
  #ifDuplicate = "refuse";
  #sessionsShown = Promise.resolve();

  /**
   * @param {import("./match.js").Match} match
   * @param {() => void} upload Starts the rows that are waiting.
   * @param {string | undefined} campaign Its path in the API. It gives each person one session a day.
   */
  constructor(match, upload, campaign) {
    this.campaign = campaign;
    this.doubt = match.doubt;
    this.files = match.files;
    this.upload = upload;
    const template = find("#row", HTMLTemplateElement).content;
    this.element = find("tr", HTMLTableRowElement, document.importNode(template, true));
    this.subject = find("[name=subject]", HTMLSelectElement, this.element);
    this.date = find("[name=date]", HTMLInputElement, this.element);
    this.session = find("[name=session]", HTMLSelectElement, this.element);
    this.remove = find("button", HTMLButtonElement, this.element);
    this.state = find(".state", HTMLElement, this.element);
    const size = `${megabytes(this.files.reduce((sum, file) => sum + file.size, 0))} MB`;
    const more = this.files.length > 1 ? `and ${this.files.length - 1} more, ` : "";
    find(".names", HTMLElement, this.element).append(match.path, make("small", { className: "under" }, more + size));
    for (const [name, field] of Object.entries({ Subject: this.subject, Date: this.date, Session: this.session })) {
      field.ariaLabel = `${name} of ${match.path}`;
    }
    this.remove.ariaLabel = `Remove ${match.path}`;
    this.remove.onclick = () => this.element.remove();
    this.subject.value = `${match.subject ?? ""}`;
    this.date.value = match.date ?? "";
    this.subject.onchange = this.date.onchange = () => this.#chosen();
    this.#chosen();
    if (match.refusal) this.#settle(make("span", { className: "failed" }, match.refusal));
  }

  get isComplete() {
    return Boolean(this.subject.value && this.date.value);
  }

  #chosen() {
    const why = make("span", { className: "failed" }, this.doubt || "Give the subject and the date.");
    this.state.replaceChildren(this.isComplete ? "" : why);
    if (!this.campaign) this.#listSessions();
  }

  /** A night shift's file may start after midnight, so the sessions of the day before are offered too. */
  #listSessions() {
    const [subject, date] = [this.subject.value, this.date.value];
    this.session.replaceChildren(make("option", { value: "" }, "A new session"));
    if (!subject || !date) return;
    const before = new Date(Date.parse(date) - DAY_MS).toISOString().slice(0, 10);
    const lists = [date, before].map((day) => api(`sessions/?${new URLSearchParams({ subject, date: day })}`));
    this.#sessionsShown = Promise.all(lists).then(
      (pages) => {
        if (subject !== this.subject.value || date !== this.date.value) return;
        /** @type {Session[]} */
        const sessions = pages.flatMap((page) => page.results);
        const options = sessions.map((session) =>
          make("option", { value: `${session.id}` }, `${session.date} ${session.label}`),
        );
        this.session.replaceChildren(make("option", { value: "" }, "A new session"), ...options);
        this.session.value = `${sessions.find((session) => session.date === date)?.id ?? ""}`;
      },
      (error) => this.state.replaceChildren(`The sessions could not be listed. ${messageOf(error)}`),
    );
  }

  /** @param {(Node | string)[]} words */
  #settle(...words) {
    this.#lock(true);
    this.isWaiting = false;
    this.state.replaceChildren(...words);
  }

  /** @param {boolean} isLocked */
  #lock(isLocked) {
    for (const field of [this.subject, this.date, this.session]) field.disabled = isLocked;
  }

  /**
   * @param {string} device
   * @param {Map<string, number>} made The sessions that this page has made, so that one day's files share one.
   * @returns {Promise<boolean>} Whether it was taken.
   */
  async send(device, made) {
    const bar = make("progress", { value: 0, ariaLabel: "Upload" });
    this.#settle(bar, " Sending");
    this.remove.hidden = true;
    const day = `${this.subject.value} ${this.date.value}`;
    let isNew = false;
    try {
      await this.#sessionsShown;
      const whose = { subject: this.subject.value, date: this.date.value };
      if (this.campaign) made.set(day, (await api(`${this.campaign}sessions/`, whose)).id);
      isNew = !this.session.value && !made.has(day);
      if (isNew) made.set(day, (await api("sessions/", whose)).id);
      const fields = { session: this.session.value || `${made.get(day)}`, device, if_duplicate: this.#ifDuplicate };
      const data = new FormData();
      for (const [name, value] of Object.entries(fields)) data.set(name, value);
      for (const file of this.files) data.append("files", file);
      const onProgress = (/** @type {number} */ sent, /** @type {number} */ total) => {
        bar.value = sent / total;
      };
      this.#follow(await postForm("/api/v1/recordings/", data, onProgress));
      return true;
    } catch (error) {
      if (isNew && made.has(day)) {
        // The server keeps a session that has a recording, as when only its answer was lost.
        await api(`sessions/${made.get(day)}/`, undefined, "DELETE").then(
          () => made.delete(day),
          () => {},
        );
      }
      this.#failed(error);
      return false;
    }
  }

  /** @param {unknown} error */
  #failed(error) {
    this.remove.hidden = false;
    this.state.replaceChildren(make("span", { className: "failed" }, messageOf(error)));
    const retry = () => {
      this.isWaiting = true;
      this.#lock(false);
    };
    if (!(error instanceof ApiError && error.body?.duplicate_of)) return retry();
    const onclick = () => {
      this.#ifDuplicate = "keep";
      retry();
      this.upload();
    };
    this.state.append(" ", make("button", { type: "button", className: "plain", onclick }, "Upload it even so"));
  }

  /** @param {{id: number, session: number, job: import("../jobs.js").Job}} recording */
  async #follow({ id, session, job }) {
    const link = (/** @type {string} */ words) =>
      make("a", { href: `/recordings/${id}/?then=report`, target: "_blank" }, words);
    const bar = make("progress", { value: 0, ariaLabel: "Analysis" });
    this.state.replaceChildren(bar, " ", link("Analysing"));
    // Jobs run in order, so following one at a time loses little and spares the server.
    const before = Row.#followed;
    Row.#followed = before.then(() => followJob(job.id, ({ progress }) => bar.setAttribute("value", `${progress}`)));
    await Row.#followed;
    const { summary, job: ended } = await api(`recordings/${id}/`).catch(() => ({}));
    if (summary) {
      // The report's figures, which go by the working hours, and not the recording's own.
      const content = (await api(`reports/${session}/`).catch(() => null))?.content;
      const [bpm, usable] = [content?.shift.mean_hr, percent(content?.basis.usable_fraction)];
      const figures = `${bpm ? `${bpm.toFixed(0)} bpm` : "no heart rate"}, ${usable} of the shift usable`;
      const n = summary.warnings.length;
      const warnings = n ? `, ${n} warning${n > 1 ? "s" : ""}` : "";
      this.state.replaceChildren(
        link("Done"),
        content ? `: ${figures}${warnings}` : warnings,
        ...urgentFindings(summary.flags),
      );
    } else {
      this.state.replaceChildren(link(ended?.needs ? "Needs an answer" : "Failed"), `: ${ended?.message ?? ""}`);
    }
  }

  static #followed = Promise.resolve();
}
