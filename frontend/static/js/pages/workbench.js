/** The review workbench. */

import { messageOf } from "../api.js";
import { find, findAll, pageData } from "../dom.js";
import { loadPlotly } from "../load_plotly.js";
import { Bench } from "../review/bench.js";
import { Calipers } from "../review/calipers.js";
import { bindCommands } from "../review/commands.js";
import { Editor } from "../review/editor.js";
import { eventGallery } from "../review/event_gallery.js";
import { Gallery } from "../review/gallery.js";
import { bindHeader } from "../review/header.js";
import { bindOverlays } from "../review/overlays.js";
import { bindImport } from "../review/panels/files.js";
import { findingsPanel } from "../review/panels/findings.js";
import { histogramPanel } from "../review/panels/histogram.js";
import { historyPanel } from "../review/panels/history.js";
import { notesPanel } from "../review/panels/notes.js";
import { poincarePanel } from "../review/panels/poincare.js";
import { PredictionsPanel } from "../review/panels/predictions.js";
import { QueuePanel } from "../review/panels/queue.js";
import { readersPanel } from "../review/panels/readers.js";
import { ShapesPanel } from "../review/panels/shapes.js";
import { bindTabs } from "../review/panels/tabs.js";
import { bindPointer } from "../review/pointer.js";
import { bindTypedRate } from "../review/track.js";

const bench = new Bench(pageData("setup"));
const editor = new Editor(bench);
const calipers = new Calipers(bench);
const gallery = new Gallery(bench);
const shapes = new ShapesPanel(bench, gallery);
const openEvents = eventGallery(bench, gallery);
const queue = new QueuePanel(bench, {
  events: openEvents,
  shapes: () => {
    openPanel("shapes");
    shapes.openFirst();
  },
  close: () => gallery.close(),
});
const intervalCharts = [histogramPanel(bench), poincarePanel(bench)];
const predictions = new PredictionsPanel(bench, editor);

bindHeader(bench);
bindOverlays(bench);
bindPointer(bench, editor, calipers);
bindCommands(bench, editor, queue, calipers, gallery);
if (bench.setup.user.may_correct) bindImport(bench);
if (bench.summary.depth === "pulse") bindTypedRate(bench, editor);
const openPanel = bindTabs(bench, {
  findings: findingsPanel(bench, openEvents),
  predictions: () => predictions.load(),
  shapes: () => shapes.load(),
  poincare: () =>
    loadPlotly().then(
      () => intervalCharts.map((draw) => draw()),
      (error) => bench.notify(messageOf(error)),
    ),
  history: historyPanel(bench),
  notes: notesPanel(bench),
  readers: readersPanel(bench),
});
for (const button of findAll("dialog [data-close]")) button.onclick = () => button.closest("dialog")?.close();
bench.start();
queue.load();
if (find("#predictions").hidden) predictions.load();
