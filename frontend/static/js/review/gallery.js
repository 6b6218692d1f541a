/** Pages of small strips above the trace: the beats of one shape, or the events of one kind. */

import { find, findAll, make } from "../dom.js";
import { robustRange } from "../viewer/gain.js";
import { Snippet } from "../viewer/snippet.js";

/**
 * @typedef {object} Tile
 * @property {import("../viewer/view.js").Place} place
 * @property {number[]} focus The times between which its beat or event lies.
 * @property {string} caption
 * @property {boolean} isPressed
 * @property {() => void} press
 *
 * @typedef {object} Content
 * @property {"shape" | "events"} kind The controls with this `data-for` are shown.
 * @property {number} perPage
 * @property {() => string} title
 * @property {() => Tile[]} tiles
 * @property {(direction: number) => void} step Goes to the next shape or event.
 * @property {() => void} [turned] Called when the user has turned the page.
 */

const POINTS = 1200;

export class Gallery extends EventTarget {
  /** @type {Content | null} */
  content = null;
  page = 0;
  /** @type {{key: string, button: HTMLButtonElement, caption: HTMLElement, draw: () => Promise<void>}[]} */
  #cells = [];

  /** @param {import("./bench.js").Bench} bench */
  constructor(bench) {
    super();
    this.bench = bench;
    this.element = find("#gallery");
    this.grid = find("#gallery .tiles");
    new ResizeObserver(() => this.#draw()).observe(this.grid);
    bench.addEventListener("state", () => this.#draw());
  }

  /** The indices of the first tile on this page, and of the first on the next. */
  get bounds() {
    const size = this.content?.perPage ?? 0;
    return [this.page * size, (this.page + 1) * size];
  }

  /** Whether every strip of the page has been drawn. What has not been seen must not be judged. */
  get isDrawn() {
    return this.#cells.every(({ button }) => button.ariaBusy === "false");
  }

  /** @param {Content} content */
  open(content) {
    [this.content, this.page] = [content, 0];
    this.element.hidden = false;
    this.element.dataset.kind = content.kind;
    for (const part of findAll("[data-for]", this.element)) part.hidden = part.dataset.for !== content.kind;
    this.update();
  }

  /** Says "close". */
  close() {
    this.content = this.bench.openEvent = null;
    this.element.hidden = true;
    this.bench.select(null);
    this.bench.viewer.redraw();
    this.dispatchEvent(new Event("close"));
  }

  /** @param {number} by */
  turn(by) {
    const { content } = this;
    if (!content || this.page + by < 0 || (this.page + by) * content.perPage >= content.tiles().length) return;
    this.page += by;
    this.update();
    content.turned?.();
  }

  update() {
    if (!this.content) return;
    const [all, [first, end]] = [this.content.tiles(), this.bounds];
    const tiles = all.slice(first, end);
    find("h2", HTMLElement, this.element).textContent = this.content.title();
    find("#gallery-page").textContent = `${first + 1} to ${first + tiles.length} of ${all.length.toLocaleString("en")}`;
    const keys = tiles.map(({ focus }) => `${this.content?.kind} ${focus}`);
    if (keys.join() !== this.#cells.map(({ key }) => key).join()) {
      this.#cells = tiles.map((tile, i) => this.#cell(tile, keys[i]));
      this.grid.replaceChildren(...this.#cells.map(({ button }) => button));
      this.#draw();
    }
    for (const [i, { button, caption }] of this.#cells.entries()) {
      Object.assign(button, { ariaPressed: String(tiles[i].isPressed), onclick: tiles[i].press });
      caption.textContent = tiles[i].caption;
    }
  }

  /**
   * @param {Tile} tile
   * @param {string} key
   */
  #cell({ place, focus }, key) {
    const [chart, caption] = [make("div", { className: "chart" }), make("small")];
    const button = make("button", { className: "tile", ariaBusy: "true" }, chart, caption);
    const snippet = new Snippet(chart);
    const band = snippet.addBand("meant");
    const { stretches, recording } = this.bench.viewer;
    const start = Math.max(0, place.start);
    const wanted = { start, width: place.start + place.width - start, leads: [recording.analysed_channel] };
    const draw = async () => {
      const stretch = await stretches.get({ ...wanted, points: POINTS }).catch(() => null);
      if (!stretch) caption.textContent = "This strip could not be loaded.";
      if (!stretch || !button.isConnected || snippet.width <= 0) return;
      snippet.show(stretch, place, robustRange(stretch.traces[0].values, 0));
      snippet.place(band, focus[0] - 0.12, focus[1] + 0.16);
      [band.hidden, button.ariaBusy] = [false, "false"];
    };
    return { key, button, caption, draw };
  }

  #draw() {
    if (this.content) for (const { draw } of this.#cells) draw();
  }
}
