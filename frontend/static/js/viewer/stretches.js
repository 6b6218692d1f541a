/** Stretches from the server, kept until the recording changes, so that one fetched ahead can be drawn at once. */

import { api } from "../api.js";

/**
 * @typedef {import("./types.js").Stretch} Stretch
 * @typedef {import("./view.js").Place & {leads: number[], points?: number}} Wanted
 */

const MOST_KEPT = 120;

/** @param {Wanted} wanted */
const keyOf = ({ start, width, leads, points }) => `${start.toFixed(3)} ${width.toFixed(3)} ${leads} ${points}`;

export class Stretches {
  /** @type {Map<string, {coming: Promise<Stretch>, stretch?: Stretch}>} */
  #kept = new Map();

  /** @param {string} path Of the window in the API. */
  constructor(path) {
    this.path = path;
  }

  forget() {
    this.#kept.clear();
  }

  /** @param {Wanted} wanted */
  atHand(wanted) {
    return this.#kept.get(keyOf(wanted))?.stretch;
  }

  /**
   * @param {Wanted} wanted
   * @returns {Promise<Stretch>}
   */
  get(wanted) {
    const key = keyOf(wanted);
    const known = this.#kept.get(key);
    if (known) return known.coming;
    const query = new URLSearchParams({ start_s: `${wanted.start}`, end_s: `${wanted.start + wanted.width}` });
    for (const lead of wanted.leads) query.append("channel", `${lead}`);
    if (wanted.points) query.set("points", `${wanted.points}`);
    /** @type {{coming: Promise<Stretch>, stretch?: Stretch}} */
    const entry = { coming: api(`${this.path}?${query}`) };
    entry.coming.then(
      (stretch) => Object.assign(entry, { stretch }),
      () => this.#kept.delete(key),
    );
    this.#kept.set(key, entry);
    if (this.#kept.size > MOST_KEPT) this.#kept.delete([...this.#kept.keys()][0]);
    return entry.coming;
  }
}
