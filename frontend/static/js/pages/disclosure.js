/** Full disclosure: every second of one lead, a minute to a row and half an hour to a page. */

import { messageOf } from "../api.js";
import { find, findAll, isTyping, make, pageData, tell } from "../dom.js";
import { robustRange } from "../viewer/gain.js";
import { Snippet } from "../viewer/snippet.js";
import { Stretches } from "../viewer/stretches.js";
import { formatTime, timeOfDay } from "../viewer/time.js";

const [ROW_S, PAGE_S, POINTS] = [60, 1800, 4000];

/** @type {import("../viewer/types.js").Recording} */
const recording = pageData("recording");
const duration = recording.summary.duration_s;
const stretches = new Stretches(`recordings/${recording.id}/window/`);
const [sheet, lead, pages] = [find("#sheet"), find("#lead", HTMLSelectElement), find("#page", HTMLSelectElement)];
const timeText = (/** @type {number} */ time) => formatTime(time, 0, timeOfDay(recording.start));

/** @param {number} page */
function rowsOf(page) {
  const length = Math.max(0, Math.ceil(Math.min(PAGE_S, duration - page * PAGE_S) / ROW_S));
  const wanted = { width: ROW_S, leads: [Number(lead.value)], points: POINTS };
  return Array.from({ length }, (_, row) => ({ start: page * PAGE_S + row * ROW_S, ...wanted }));
}

/** @param {number} start */
function addRow(start) {
  const address = (/** @type {number} */ time) => `/review/${recording.id}/?t=${Math.max(0, time).toFixed(1)}&w=10`;
  const chart = make("div", { className: "chart" });
  const link = make("a", { href: address(start), className: "minute" }, make("time", {}, timeText(start)), chart);
  sheet.append(link);
  const snippet = new Snippet(chart);
  chart.onpointerdown = (event) => {
    link.href = address(snippet.timeAt(event) - 5);
  };
  return snippet;
}

let redraw = () => {};

async function show() {
  const page = pages.selectedIndex;
  const isFirst = !page && Number(lead.value) === recording.analysed_channel;
  const query = isFirst ? "" : `?${new URLSearchParams({ t: `${page * PAGE_S}`, lead: lead.value })}`;
  history.replaceState(null, "", location.pathname + query);
  sheet.ariaBusy = "true";
  try {
    const rows = rowsOf(page);
    const loaded = await Promise.all(rows.map((row) => stretches.get(row)));
    if (location.search !== query) return;
    // One gain for the page, so that rows can be compared.
    const ranges = loaded.map(({ traces }) => robustRange(traces[0].values, ROW_S));
    const span = ranges.map(([low, high]) => high - low).sort((a, b) => a - b)[ranges.length >> 1];
    sheet.replaceChildren();
    const snippets = rows.map(({ start }) => addRow(start));
    redraw = () => {
      for (const [i, [low, high]] of ranges.entries()) {
        snippets[i].show(loaded[i], rows[i], [(low + high - span) / 2, (low + high + span) / 2]);
      }
    };
    redraw();
    tell(find("#viewer-error"), "");
    sheet.ariaBusy = "false";
    for (const row of rowsOf(page + 1)) stretches.get(row).catch(() => null);
  } catch (error) {
    tell(find("#viewer-error"), `The signal could not be loaded. ${messageOf(error)}`);
  }
}

/** @param {number} page */
function turnTo(page) {
  pages.selectedIndex = Math.min(Math.max(page, 0), pages.length - 1);
  show();
}

for (let start = 0; start < duration; start += PAGE_S) {
  pages.append(make("option", {}, `${timeText(start)} to ${timeText(Math.min(start + PAGE_S, duration))}`));
}
const asked = new URLSearchParams(location.search);
lead.value = asked.get("lead") ?? "";
if (!lead.value) lead.value = `${recording.analysed_channel}`;
lead.onchange = pages.onchange = show;
for (const button of findAll("[data-turn]"))
  button.onclick = () => turnTo(pages.selectedIndex + Number(button.dataset.turn));
document.addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (by && !isTyping(event) && !event.altKey) turnTo(pages.selectedIndex + by);
});
new ResizeObserver(() => redraw()).observe(sheet);
turnTo(Math.floor((Number(asked.get("t")) || 0) / PAGE_S));
