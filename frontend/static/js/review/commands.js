/** One table of commands serves the keys, the buttons and the help, so that the three cannot disagree. */

import { find, findAll, isTyping, make } from "../dom.js";
import { MOVE_KEYS } from "../viewer/viewer.js";
import { selectedEpisode } from "./episodes.js";

/** @typedef {[keys: string, name: string, help: string, run: () => void]} Command Keys are separated by spaces. */

/**
 * @param {import("./bench.js").Bench} bench
 * @param {import("./editor.js").Editor} editor
 * @param {import("./panels/queue.js").QueuePanel} queue
 * @param {import("./calipers.js").Calipers} calipers
 * @param {import("./gallery.js").Gallery} gallery
 * @returns {Record<string, Command[]>}
 */
function commandTable(bench, editor, queue, calipers, gallery) {
  const { view } = bench;
  /** @type {(option: string, values: string[]) => () => void} */
  const cycle = (option, values) => () =>
    view.set(option, values[(values.indexOf(view.options[option]) + 1) % values.length]);
  /** @type {(label: string, words: string) => Command} */
  const relabel = (label, words) => [label.toLowerCase(), label, `Label as ${words}`, () => editor.relabel(label)];
  /** @type {(keys: string, grade: string, words: string) => Command} */
  const grade = (keys, grade, words) => [
    keys,
    `grade-${grade}`,
    `Grade ${grade}: ${words}`,
    () => editor.span("noise", { grade }),
  ];
  const choose = (/** @type {string} */ kind) => () => find(`#${kind}-choice`, HTMLSelectElement).showPicker();
  // An open predicted span or shape takes this for itself.
  const accept = () => bench.dispatchEvent(new Event("accept", { cancelable: true })) && queue.accept(editor.range);
  const step = (/** @type {number} */ by) => (gallery.content ? gallery.content.step(by) : queue.step(by));
  const reopen = () =>
    bench.edit({ action: "reopen_stretch", ...(editor.range ?? { start_s: view.start, end_s: view.end }) });
  return {
    Queue: [
      ["Enter", "accept", "Accept the stretch as reviewed, and open the next", accept],
      ["Space", "next", "Open the next stretch, shape or event", () => step(1)],
      ["Shift+Space", "previous", "Open the one before", () => step(-1)],
      ["u", "reopen", "Mark the selection or the view as not reviewed", reopen],
    ],
    Beats: [
      ["a", "add", "Add a beat at the pointer, or after the selected one", () => editor.add()],
      ["Delete Backspace d", "delete", "Delete the beat, the selected beats or the span", () => editor.remove()],
      relabel("N", "normal"),
      relabel("S", "supraventricular"),
      relabel("V", "ventricular"),
      relabel("F", "fusion"),
      relabel("Q", "unclassifiable"),
      ["j", "earlier", "Select the previous beat", () => editor.step(-1)],
      ["k", "later", "Select the next beat", () => editor.step(1)],
      ["Shift+ArrowLeft", "nudge-back", "Nudge the beat, or a span's end, earlier", () => editor.nudge(-1)],
      ["Shift+ArrowRight", "nudge-on", "Nudge the beat, or a span's end, later", () => editor.nudge(1)],
    ],
    Findings: [
      ["Shift+Enter", "confirm", "Confirm the selected episode or event", () => editor.judge("confirm")],
      ["Shift+Delete", "dismiss", "Dismiss it: the signal is real, and normal", () => editor.judge("dismiss")],
      ["Shift+x", "artefact", "Reject it as artefact", () => editor.judge("artefact")],
      ["Shift+r", "refer", "Refer the selection or the view to a clinician", () => editor.refer()],
      ["PageDown .", "page-on", "The gallery's next page", () => gallery.turn(1)],
      ["PageUp ,", "page-back", "The gallery's page before", () => gallery.turn(-1)],
      ["p", "calipers", "Calipers, on or off", () => calipers.toggle()],
    ],
    Spans: [
      ["r", "range", "Select a range at the selected beat, or the whole view", () => editor.selectRange()],
      grade("Shift+a", "A", "clean"),
      grade("Shift+b", "B", "beats only"),
      grade("x Shift+c", "C", "reject the stretch"),
      ["m", "MA", "Muscle noise, on or off", () => editor.noise("MA")],
      ["e", "EM", "Electrode motion, on or off", () => editor.noise("EM")],
      ["w", "BW", "Baseline wander, on or off", () => editor.noise("BW")],
      ["h", "rhythm", "Choose a rhythm for the selection", choose("rhythm")],
      ["l", "label", "Choose a label for the selection", choose("label")],
      ["c", "comment", "Leave a comment", () => editor.comment()],
      ["Escape", "nothing", "Select nothing, and close the gallery", () => gallery.close()],
    ],
    "History and view": [
      ["z Ctrl+z", "undo", "Undo", () => bench.edit({ action: "undo" })],
      ["y Ctrl+y Ctrl+Shift+z", "redo", "Redo", () => bench.edit({ action: "redo" })],
      ["o", "show", "Raw, denoised or both", cycle("show", ["raw", "denoised", "both"])],
      ["i", "flip", "Flip the polarity", cycle("flip", ["", "1"])],
      ["g", "gain", "Fit the gain, or hold it", cycle("gain", ["fit", "hold"])],
      ["t", "clock", "Elapsed or clock time", cycle("clock", ["", "1"])],
      ["?", "help", "This list", () => find("#help", HTMLDialogElement).showModal()],
    ],
  };
}

/** @param {KeyboardEvent} event */
function keyName(event) {
  const key = event.key === " " ? "Space" : event.key.length === 1 ? event.key.toLowerCase() : event.key;
  // Shift is part of typing a sign such as "?", and on some keyboards of a digit.
  const shifted = event.shiftKey && /^[a-z]/i.test(key);
  return `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${shifted ? "Shift+" : ""}${key}`;
}

/** @param {string} key */
function keyText(key) {
  return key
    .replace("ArrowLeft", "←")
    .replace("ArrowRight", "→")
    .replace(/\b[a-z]$/, (letter) => letter.toUpperCase());
}

/** @param {Parameters<typeof commandTable>} parts */
export function bindCommands(...parts) {
  const [bench, editor, , , gallery] = parts;
  const table = commandTable(...parts);
  const commands = Object.values(table).flat();
  const byKey = new Map(commands.flatMap(([keys, , , run]) => keys.split(" ").map((key) => [key, run])));

  for (const [keys, name, help, run] of commands) {
    for (const button of findAll(`[data-command="${name}"]`)) {
      button.title = `${help} (${keyText(keys.split(" ")[0])})`;
      button.addEventListener("click", run);
    }
  }
  for (const kind of ["rhythm", "label"]) {
    const choice = find(`#${kind}-choice`, HTMLSelectElement);
    choice.addEventListener("change", () => {
      editor.span(kind, { label: choice.value });
      choice.value = "";
    });
  }
  for (const [heading, group] of Object.entries(table)) {
    const rows = group.flatMap(([keys, , help]) => [
      make(
        "dt",
        {},
        ...keys
          .split(" ")
          .slice(0, 2)
          .map((key) => make("kbd", {}, keyText(key))),
      ),
      make("dd", {}, help),
    ]);
    find("#keys").append(make("section", {}, make("h3", {}, heading), make("dl", {}, ...rows)));
  }

  // A control that was used with the mouse gives the keys back, or Enter would press it again.
  document.addEventListener("click", (event) => {
    const control = event.target instanceof Element ? event.target.closest("button, summary, [type=checkbox]") : null;
    if (event.detail && control instanceof HTMLElement) control.blur();
  });
  document.addEventListener("change", (event) => {
    if (event.target instanceof HTMLSelectElement && event.target.matches(":hover, [id$=-choice]")) event.target.blur();
  });
  document.addEventListener("keydown", (event) => {
    const key = keyName(event);
    const presses = ["Enter", "Shift+Enter", "Space"].includes(key) && event.target !== document.body;
    // A dialog that has just closed keeps the focus until the next frame is drawn.
    const isLeftBehind = event.target instanceof Element && event.target.closest("dialog:not([open])");
    if (event.altKey || (!isLeftBehind && (isTyping(event) || presses))) return;
    const move = MOVE_KEYS[key];
    const run = move ? () => bench.view.move(move) : byKey.get(key);
    if (!run) return;
    event.preventDefault();
    // A key that is held must not judge one stretch, finding or shape after another unseen.
    if (!event.repeat || move || !(key.endsWith("Enter") || selectedEpisode(bench) || gallery.content)) run();
  });
}
