/** Beats by class and shape. An open shape's beats are selected, so one key judges them all, and the next opens. */

import { find, make } from "../../dom.js";
import { drawOverlay, mainLabel } from "../overlay_picture.js";

/** @typedef {import("../overlay_picture.js").Group} Group */

const PER_PAGE = 24;
const TILE_S = { before: 1.7, after: 1.5 };

/** @param {Group} group */
function nameOf({ labels, times_s: times, is_leftover: isLeftover }) {
  const counts = Object.entries(labels).map(([label, count]) => `${count.toLocaleString("en")} ${label}`);
  return `${counts.join(", ")}${isLeftover && times.length > 1 ? ", mixed" : ""}`;
}

export class ShapesPanel {
  /** @type {Group[]} */
  #groups = [];
  /** @type {Group | null} */
  #open = null;
  /** @type {Set<number>} The beats that the user has picked out of the open shape. */
  #picked = new Set();
  /** The revision that the list shows. The verdicts given here move it on; any other change has the list made anew. */
  #revision = -1;
  /** @type {Set<string>} The keys of those verdicts. */
  #own = new Set();
  #loading = Promise.resolve();

  /**
   * @param {import("../bench.js").Bench} bench
   * @param {import("../gallery.js").Gallery} gallery
   */
  constructor(bench, gallery) {
    this.bench = bench;
    this.gallery = gallery;
    this.list = find("#shapes .groups");
    this.merge = find("#merge");
    /** @type {import("../gallery.js").Content} */
    this.content = {
      kind: "shape",
      perPage: PER_PAGE,
      title: () => (this.#open ? `${nameOf(this.#open)}, likeliest strays first` : ""),
      tiles: () => (this.#open?.outliers_s ?? []).map((time) => this.#tile(time)),
      step: (by) => this.#show(this.#groups[this.#index + by] ?? this.#open),
      turned: () => this.#pick([]),
    };
    find("#split").onclick = () => this.#split();
    find("#pick-page").onclick = () => this.#pick(this.#picked.size ? [] : this.#page);
    this.merge.onclick = () => this.#askForMerge(this.merge.ariaPressed !== "true");
    gallery.addEventListener("close", () => this.#list());
    bench.addEventListener("edit", (event) => this.#edited(/** @type {CustomEvent} */ (event).detail));
    bench.addEventListener("accept", (event) => this.#confirm(event));
    bench.outbox.addEventListener("answer", (event) => {
      const { edit, correction, refusal } = /** @type {CustomEvent} */ (event).detail;
      if (!this.#own.delete(edit.key)) return;
      if (correction?.revision === this.#revision + 1) this.#revision++;
      if (refusal) this.load(true);
    });
  }

  get #isOpen() {
    return this.gallery.content === this.content;
  }

  get #index() {
    return this.#open ? this.#groups.indexOf(this.#open) : -1;
  }

  get #page() {
    return this.#open?.outliers_s.slice(...this.gallery.bounds) ?? [];
  }

  /** Calls take turns, so that two at once group the beats only once. */
  load(isForced = false) {
    this.#loading = this.#loading.then(() => this.#load(isForced));
    return this.#loading;
  }

  /** @param {boolean} isForced */
  async #load(isForced) {
    await this.bench.outbox.emptied();
    if (!isForced && this.#revision >= Math.max(this.bench.review.revision, this.bench.revision)) return;
    this.list.ariaBusy = "true";
    const reply = await this.bench.call("groups/?by_class=true");
    this.list.ariaBusy = "false";
    if (!reply || reply.revision < this.#revision) return;
    const wasChosen = this.#isOpen && this.#isChosen;
    [this.#groups, this.#revision] = [reply.groups, reply.revision];
    // The user's attention is on the trace, so the gallery must not seize the selection.
    if (wasChosen) this.#show(this.#groups[0]);
    else if (this.#isOpen) this.#leave();
    this.#list();
  }

  async openFirst() {
    await this.load();
    this.#show(this.#groups[0]);
  }

  /** Whether the selection is still that of the gallery. */
  get #isChosen() {
    const { selection } = this.bench;
    return selection?.kind === "beats" && selection.revision !== undefined;
  }

  #leave() {
    const { selection } = this.bench;
    this.gallery.close();
    this.bench.select(selection);
  }

  /** @param {Group | null | undefined} group */
  #show(group) {
    this.#open = group ?? null;
    if (!group) return this.gallery.close();
    this.bench.openEvent = null;
    this.gallery.open(this.content);
    this.#askForMerge(false);
    drawOverlay(find("#gallery canvas.overlay", HTMLCanvasElement), group, true);
    this.bench.goTo(group.outliers_s[0]);
    this.#pick([]);
    this.#list();
  }

  /** @param {number[]} times With none, the whole shape is selected. */
  #pick(times) {
    this.#picked = new Set(times);
    const chosen = times.length ? times.toSorted((a, b) => a - b) : (this.#open?.times_s ?? []);
    this.bench.select({ kind: "beats", times: chosen, revision: this.#revision });
    find("#pick-page").textContent = times.length ? "Whole shape" : "Pick this page";
    this.gallery.update();
  }

  /**
   * @param {number} time
   * @returns {import("../gallery.js").Tile}
   */
  #tile(time) {
    const isPressed = this.#picked.has(time);
    return {
      place: { start: time - TILE_S.before, width: TILE_S.before + TILE_S.after },
      ...{ focus: [time, time], caption: this.bench.viewer.timeText(time), isPressed },
      press: () => {
        this.bench.goTo(time);
        this.#pick(isPressed ? [...this.#picked].filter((other) => other !== time) : [...this.#picked, time]);
      },
    };
  }

  /** @param {Event} event */
  #confirm(event) {
    const { bench } = this;
    if (!this.#isOpen || !this.#open) return;
    event.preventDefault();
    if (bench.selection?.kind !== "beats" || !this.#isChosen) return this.#pick([]);
    if (!this.gallery.isDrawn) return;
    if (Object.keys(this.#open.labels).length > 1)
      return bench.notify("These beats differ in class. Press the right one.");
    const fields = { times_s: bench.selection.times, revision: this.#revision, settle: true };
    bench.edit({ action: "relabel_beats", label: mainLabel(this.#open), ...fields });
  }

  /** @param {import("../../outbox.js").Edit} edit */
  async #edited(edit) {
    const [group, index] = [this.#open, this.#index];
    if (!this.#isOpen || !group || !["relabel_beats", "delete_beats"].includes(edit.action)) return;
    const judged = new Set(edit.times_s);
    const rest = group.times_s.filter((time) => !judged.has(time));
    if (!judged.size || rest.length + judged.size !== group.times_s.length) return;
    this.#own.add(edit.key);
    if (rest.length) return this.#regroup([group], rest, false);
    if (edit.label) Object.assign(group, { labels: { [edit.label]: judged.size }, n_open: 0 });
    else this.#groups.splice(index, 1);
    this.#show([...this.#groups.slice(index), ...this.#groups].find(({ n_open: nOpen }) => nOpen));
  }

  /** @type {(old: Group[], times: number[], split: boolean) => Promise<void>} */
  async #regroup(old, times, split) {
    this.bench.select(null);
    await this.bench.outbox.emptied();
    const reply = await this.bench.call("groups/", { times_s: times, split });
    if (!reply || !this.#groups.includes(old[0])) return;
    if (split && reply.groups.length < 2) this.bench.notify("These beats are too alike to split. Pick out the strays.");
    this.#groups = this.#groups.flatMap((group) =>
      group === old[0] ? reply.groups : old.includes(group) ? [] : [group],
    );
    if (this.#isOpen && this.#open === old[0]) this.#show(reply.groups[0]);
    else this.#list();
  }

  #split() {
    if (this.#open) this.#regroup([this.#open], this.#open.times_s, true);
  }

  /** @param {boolean} isAsking */
  #askForMerge(isAsking) {
    Object.assign(this.merge, {
      ariaPressed: String(isAsking),
      textContent: isAsking ? "Click the other shape" : "Merge…",
    });
  }

  #list() {
    const cards = this.#groups.map((group) => {
      const [open, canvas] = [this.#isOpen ? this.#open : null, make("canvas", { width: 264, height: 120 })];
      drawOverlay(canvas, group, false);
      const onclick = () =>
        open && open !== group && this.merge.ariaPressed === "true"
          ? this.#regroup([open, group], [...open.times_s, ...group.times_s], false)
          : this.#show(group);
      const words = make(group.n_open ? "b" : "span", {}, nameOf(group));
      const state = make("small", {}, group.n_open ? " to judge" : " ✓");
      return make("button", { ariaPressed: String(group === open), onclick }, canvas, words, state);
    });
    this.list.replaceChildren(
      ...(cards.length ? cards : [make("p", { className: "empty" }, "There are no beats to group.")]),
    );
    cards[this.#isOpen ? this.#index : -1]?.scrollIntoView({ block: "nearest" });
  }
}
