/** The review workbench. */

import { find, findAll, pageData } from "../dom.js";
import { Bench } from "../review/bench.js";
import { bindCommands } from "../review/commands.js";
import { Editor } from "../review/editor.js";
import { bindHeader } from "../review/header.js";
import { bindOverlays } from "../review/overlays.js";
import { bindImport } from "../review/panels/files.js";
import { findingsPanel } from "../review/panels/findings.js";
import { historyPanel } from "../review/panels/history.js";
import { notesPanel } from "../review/panels/notes.js";
import { poincarePanel } from "../review/panels/poincare.js";
import { PredictionsPanel } from "../review/panels/predictions.js";
import { QueuePanel } from "../review/panels/queue.js";
import { readersPanel } from "../review/panels/readers.js";
import { shapesPanel } from "../review/panels/shapes.js";
import { bindTabs } from "../review/panels/tabs.js";
import { bindPointer } from "../review/pointer.js";
import { bindTypedRate } from "../review/track.js";

const bench = new Bench(pageData("setup"));
const editor = new Editor(bench);
const queue = new QueuePanel(bench);
const predictions = new PredictionsPanel(bench, editor);

bindHeader(bench);
bindOverlays(bench);
bindPointer(bench, editor);
bindCommands(bench, editor, queue);
if (bench.setup.user.may_correct) bindImport(bench);
if (bench.summary.depth === "pulse") bindTypedRate(bench, editor);
bindTabs(bench, {
  findings: findingsPanel(bench),
  predictions: () => predictions.load(),
  shapes: shapesPanel(bench),
  poincare: poincarePanel(bench),
  history: historyPanel(bench),
  notes: notesPanel(bench),
  readers: readersPanel(bench),
});
for (const button of findAll("dialog [data-close]")) button.onclick = () => button.closest("dialog")?.close();
bench.start();
queue.load();
if (find("#predictions").hidden) predictions.load();
