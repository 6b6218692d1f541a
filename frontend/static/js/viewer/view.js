/** Which stretch is shown, and how. The URL holds it, so a view can be reloaded or sent to a colleague. */

const NARROWEST_S = 0.4;
/** @type {Record<string, number | undefined>} How much is shown at first, by the depth of the data. */
const STRIPS_S = { intervals: 30, rate: 600, pulse: 120, none: 30 };

/** @typedef {"back" | "forward" | "in" | "out" | "strip" | "all" | "first" | "last"} Move */
/** @typedef {{start: number, width: number}} Place */

export class View extends EventTarget {
  start = 0;
  width = 0;
  /** @type {Move} */
  lastMove = "forward";
  #urlTimer = 0;

  /**
   * @param {number} duration In seconds.
   * @param {Record<string, string>} defaults The options that this page offers.
   * @param {string} depth
   */
  constructor(duration, defaults, depth) {
    super();
    this.strip = STRIPS_S[depth] ?? 10;
    this.duration = duration;
    this.defaults = defaults;
    const query = new URLSearchParams(location.search);
    this.options = Object.fromEntries(Object.entries(defaults).map(([key, value]) => [key, query.get(key) ?? value]));
    Object.assign(this, this.fitted(Number(query.get("t")) || 0, Number(query.get("w")) || this.strip));
  }

  get end() {
    return this.start + this.width;
  }

  /**
   * The nearest place that lies within the recording.
   * @param {number} start
   * @param {number} width
   * @returns {Place}
   */
  fitted(start, width) {
    const kept = Math.min(Math.max(width, NARROWEST_S), this.duration);
    return { start: Math.min(Math.max(start, 0), this.duration - kept), width: kept };
  }

  /**
   * @param {number} start
   * @param {number} [width]
   */
  show(start, width = this.width) {
    Object.assign(this, this.fitted(start, width));
    this.#changed();
  }

  /**
   * @param {number} time
   * @param {number} [width]
   */
  centreOn(time, width = this.width) {
    this.show(time - width / 2, width);
  }

  /** @type {(factor: number, anchor?: number) => Place} */
  #zoomed(factor, anchor = this.start + this.width / 2) {
    const { width } = this.fitted(0, this.width * factor);
    return this.fitted(anchor - ((anchor - this.start) * width) / this.width, width);
  }

  /**
   * @param {number} factor Above 1 zooms out.
   * @param {number} anchor The time that stays where it is.
   */
  zoom(factor, anchor) {
    const { start, width } = this.#zoomed(factor, anchor);
    this.show(start, width);
  }

  /**
   * Where a move would lead.
   * @param {Move} move
   */
  after(move) {
    return {
      back: this.fitted(this.start - 0.9 * this.width, this.width),
      forward: this.fitted(this.start + 0.9 * this.width, this.width),
      in: this.#zoomed(0.5),
      out: this.#zoomed(2),
      strip: this.#zoomed(this.strip / this.width),
      all: this.fitted(0, this.duration),
      first: this.fitted(0, this.width),
      last: this.fitted(this.duration, this.width),
    }[move];
  }

  /** @param {Move} move */
  move(move) {
    const { start, width } = this.after(move);
    this.lastMove = move;
    this.show(start, width);
  }

  /**
   * @param {string} key
   * @param {string} value
   */
  set(key, value) {
    this.options[key] = value;
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
    // Browsers limit how often the address may change, and each change delays the redraw.
    clearTimeout(this.#urlTimer);
    this.#urlTimer = setTimeout(() => this.#writeUrl(), 150);
  }

  #writeUrl() {
    const query = new URLSearchParams({ t: `${+this.start.toFixed(3)}`, w: `${+this.width.toFixed(3)}` });
    for (const [key, value] of Object.entries(this.options)) if (value !== this.defaults[key]) query.set(key, value);
    history.replaceState(null, "", `?${query}`);
  }
}
