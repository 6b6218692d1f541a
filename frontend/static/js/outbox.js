/**
 * Edits on their way to the server. Each is kept in the browser's storage until the server has answered it, and has
 * a key that the server applies once, so it survives a dropped network, an ended login and a reload.
 */

import { ApiError, api, messageOf } from "./api.js";
import { afterPaint, make } from "./dom.js";

/** @typedef {{key: string} & Record<string, any>} Edit */

/** `crypto.randomUUID` exists only on HTTPS and on localhost. */
function newKey() {
  const hex = Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0"));
  return hex.join("").replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Says "change" whenever its state does, and "answer" with `{edit, correction, refusal}` as each edit ends. */
export class Outbox extends EventTarget {
  /** @type {{slot: string, edit: Edit}[]} */
  #waiting = [];
  #sending = false;
  #stamp = 0;
  /** @type {() => void} */
  #wake = () => {};
  /** @type {"" | "network" | "login"} Why the edits wait. */
  blocked = "";

  /**
   * @param {string} path In the API.
   * @param {string} storeName Distinct for each user and recording.
   * @param {string} author
   */
  constructor(path, storeName, author) {
    super();
    this.path = path;
    this.author = author;
    this.prefix = `shiftbeat-outbox:${storeName}:`;
    this.client = sessionStorage.getItem("shiftbeat-client") ?? newKey();
    sessionStorage.setItem("shiftbeat-client", this.client);
    for (const slot of Object.keys(localStorage).sort()) {
      if (slot.startsWith(this.prefix)) this.#waiting.push({ slot, edit: JSON.parse(localStorage[slot]) });
    }
    for (const type of ["online", "focus"]) window.addEventListener(type, () => this.#wake());
    window.addEventListener("beforeunload", (event) => {
      if (this.#waiting.some(({ slot }) => !(slot in localStorage))) event.preventDefault();
    });
  }

  get edits() {
    return this.#waiting.map(({ edit }) => edit);
  }

  /**
   * @param {Record<string, any>} fields
   * @returns {Edit}
   */
  add(fields) {
    const edit = { ...fields, key: newKey(), client: this.client, author: this.author };
    this.#stamp = Math.max(Date.now(), this.#stamp + 1);
    const slot = `${this.prefix}${this.#stamp}:${edit.key}`;
    try {
      localStorage.setItem(slot, JSON.stringify(edit));
    } catch {
      // Storage is full. The edit is still sent, and leaving the page before then asks first.
    }
    this.#waiting.push({ slot, edit });
    this.send();
    return edit;
  }

  /** Resolves when nothing waits. */
  async emptied() {
    while (this.#waiting.length)
      await new Promise((resolve) => this.addEventListener("change", resolve, { once: true }));
  }

  /** Send the waiting edits in order. */
  async send() {
    this.dispatchEvent(new Event("change"));
    if (this.#sending) return;
    this.#sending = true;
    await afterPaint();
    for (let pause = 500; this.#waiting.length; ) {
      const { slot, edit } = this.#waiting[0];
      const answer = await this.#post(edit);
      if (answer) {
        pause = 500;
        this.#waiting.shift();
        localStorage.removeItem(slot);
        this.dispatchEvent(new CustomEvent("answer", { detail: { edit, ...answer } }));
      }
      this.dispatchEvent(new Event("change"));
      if (!answer) {
        await new Promise((resolve) => {
          this.#wake = () => resolve(null);
          setTimeout(resolve, pause);
        });
        pause = Math.min(2 * pause, 5000);
      }
    }
    this.#sending = false;
  }

  /**
   * The server's answer, or null if the edit must be sent again.
   * @param {Edit} edit
   */
  async #post(edit) {
    try {
      const { correction } = await api(this.path, edit);
      this.blocked = "";
      return { correction };
    } catch (error) {
      const status = error instanceof ApiError ? error.status : 0;
      const loggedOut = status === 401 || (status === 403 && messageOf(error).startsWith("CSRF"));
      const refused = [400, 403, 404, 409, 413].includes(status);
      this.blocked = loggedOut ? "login" : refused ? "" : "network";
      return this.blocked ? null : { refusal: messageOf(error) };
    }
  }
}

/**
 * @param {HTMLElement} status
 * @param {Outbox} outbox
 * @param {string} noun What the page calls an edit.
 */
export function showSaving(status, outbox, noun) {
  const { length } = outbox.edits;
  const waiting = length === 1 ? `1 ${noun} waits` : `${length} ${noun}s wait`;
  status.className = length && outbox.blocked ? "blocked" : "quiet";
  if (!length) status.replaceChildren("✓ All saved");
  else if (outbox.blocked === "network") status.replaceChildren(`No connection: ${waiting}`);
  else if (outbox.blocked !== "login") status.replaceChildren("Saving…");
  else if (!status.textContent?.startsWith(waiting)) {
    status.replaceChildren(
      `${waiting}: `,
      make("a", { href: "/login/", target: "_blank" }, `log in again as ${outbox.author}`),
    );
  }
}
