/** Paints panels of series on a canvas. Every drawing starts from a clean sheet, so nothing of the last one is left. */

/**
 * @typedef {"circle" | "ring" | "triangle" | "open-triangle" | "diamond" | "x" | "plus"} Shape
 * @typedef {{shape: Shape, colour: string, size: number}} Look
 * @typedef {object} Series Its times are `x`, or run from `x0` in steps of `dx`.
 * @property {string} [name]
 * @property {number[]} [x]
 * @property {number} [x0]
 * @property {number} [dx]
 * @property {(number | null)[]} y
 * @property {{colour: string, width?: number, dash?: number[]}} [line] It breaks at each null.
 * @property {{start: number, end: number, colour: string}[]} [tints] Parts of the line that have another colour.
 * @property {Look | (Look | null)[]} [markers]
 * @property {{colour: string, shares: number[]}} [cells] A row at `y[0]`, one unit high. A share of 0 is left empty.
 * @property {{z: number[][], dy: number, rgb: (z: number) => number[]}} [image] Rows upwards from `y[0]`.
 * @property {string[]} [text] Written above each point. `Chart` sets it as elements.
 * @property {string[]} [textClass]
 *
 * @typedef {object} Panel
 * @property {number} top In pixels from the chart's top.
 * @property {number} height
 * @property {number[]} range The values at its foot and at its head.
 * @property {Series[]} series
 * @property {string} [name]
 * @property {string[]} [rows] Names of equal rows, from the foot up.
 * @property {number[]} [ticks] Values that get a label and, off paper, a line.
 * @property {boolean} [isPaper] Squares of 1 mm and 5 mm at 25 mm/s.
 * @property {number} [millivoltPx] The height of a calibration pulse in the margin.
 * @property {boolean} [isFlipped]
 *
 * @typedef {{start: number, end: number, left: number, width: number, times: number[], panels: Panel[]}} Scene
 * @typedef {{x: (time: number) => number, y: (value: number) => number}} Scale
 */

export const MM_PER_S = 25;
const [RULE, FINE, BOLD, EMPTY_CELL, INK] = ["#e3e8ec", "#faeeec", "#f0cfcb", "#f4f6f8", "#1c2730"];
/** A browser takes far longer over one long path than over its pieces. */
const POINTS_A_STROKE = 200;

/**
 * @param {Series} series
 * @param {number} index
 */
export const timeOf = ({ x, x0 = 0, dx = 1 }, index) => (x ? x[index] : x0 + index * dx);

/**
 * @param {Scene} scene
 * @param {Panel} panel
 * @returns {Scale}
 */
export function scaleOf({ start, end, left, width }, { top, height, range: [foot, head] }) {
  return {
    x: (time) => left + (width * (time - start)) / (end - start),
    y: (value) => top + (height * (head - value)) / (head - foot),
  };
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Scene} scene
 * @param {Panel} panel
 */
function paintGrid(pen, scene, panel) {
  const { x, y } = scaleOf(scene, panel);
  const upright = (/** @type {number} */ time) => pen.fillRect(Math.round(x(time) - 0.5), panel.top, 1, panel.height);
  const level = (/** @type {number} */ px) => pen.fillRect(scene.left, Math.round(px - 0.5), scene.width, 1);
  if (!panel.isPaper) {
    pen.fillStyle = RULE;
    if (panel.ticks) scene.times.forEach(upright);
    for (const tick of panel.ticks ?? []) level(y(tick));
    return;
  }
  const pxPerMm = scene.width / (MM_PER_S * (scene.end - scene.start));
  for (const mm of pxPerMm >= 2.5 ? [1, 5] : [5]) {
    pen.fillStyle = mm === 1 ? FINE : BOLD;
    const step = mm / MM_PER_S;
    for (let n = Math.ceil(scene.start / step); n * step <= scene.end; n++) upright(n * step);
    for (let px = panel.top + panel.height - 0.5; px >= panel.top; px -= mm * pxPerMm) level(px);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Series} series
 * @param {Scale} scale
 */
function strokeLine(pen, series, { x, y }, first = 0, end = series.y.length) {
  for (let from = Math.max(first, 0); from < end - 1; from += POINTS_A_STROKE) {
    pen.beginPath();
    let isDown = false;
    for (let i = from; i < Math.min(from + POINTS_A_STROKE + 1, end, series.y.length); i++) {
      const value = series.y[i];
      if (value !== null) pen[isDown ? "lineTo" : "moveTo"](x(timeOf(series, i)), y(value));
      isDown = value !== null;
    }
    pen.stroke();
  }
}

/** @type {Record<string, number[][] | undefined>} Strokes through a square from -1 to 1, each a list of x and y. */
const OUTLINES = {
  triangle: [[-1, -0.8, 1, -0.8, 0, 0.9, -1, -0.8]],
  diamond: [[0, -1.1, 1, 0, 0, 1.1, -1, 0, 0, -1.1]],
  x: [
    [-1, -1, 1, 1],
    [-1, 1, 1, -1],
  ],
  plus: [
    [-1, 0, 1, 0],
    [0, -1, 0, 1],
  ],
};

/** @type {(pen: CanvasRenderingContext2D, look: Look, x: number, y: number) => void} */
function paintMarker(pen, { shape, colour, size }, x, y) {
  const [radius, outline] = [size / 2, OUTLINES[shape.replace("open-", "")]];
  pen.beginPath();
  if (!outline) pen.arc(x, y, radius, 0, 2 * Math.PI);
  for (const points of outline ?? []) {
    for (let i = 0; i < points.length; i += 2) {
      pen[i ? "lineTo" : "moveTo"](x + radius * points[i], y + radius * points[i + 1]);
    }
  }
  if (["circle", "triangle", "diamond"].includes(shape)) {
    pen.fillStyle = colour;
    pen.fill();
  } else {
    Object.assign(pen, { strokeStyle: colour, lineWidth: size > 6 ? 1.6 : 1 });
    pen.stroke();
  }
}

/** @type {(pen: CanvasRenderingContext2D, series: Series, cells: NonNullable<Series["cells"]>, scale: Scale) => void} */
function paintCells(pen, series, { colour, shares }, { x, y }) {
  const [top, foot] = [1, 0].map((edge) => Math.round(y((series.y[0] ?? 0) + edge)));
  pen.fillStyle = EMPTY_CELL;
  pen.fillRect(x(timeOf(series, 0)), top, x(timeOf(series, shares.length)) - x(timeOf(series, 0)), foot - top);
  pen.fillStyle = colour;
  for (let i = 0, end = 1; i < shares.length; i = end++) {
    while (shares[end] === shares[i]) end++;
    if (!shares[i]) continue;
    // One bad second in a bin of minutes must still show.
    pen.globalAlpha = 0.35 + 0.65 * shares[i];
    const left = Math.round(x(timeOf(series, i)));
    pen.fillRect(left, top, Math.max(Math.round(x(timeOf(series, end))) - left, 1), foot - top);
  }
  pen.globalAlpha = 1;
}

/** @type {(pen: CanvasRenderingContext2D, series: Series, image: NonNullable<Series["image"]>, scale: Scale) => void} */
function paintImage(pen, series, { z, dy, rgb }, { x, y }) {
  const [rows, columns] = [z.length, z[0]?.length];
  if (!columns) return;
  const pixels = new ImageData(columns, rows);
  for (const [row, values] of z.entries()) {
    for (const [i, value] of values.entries())
      pixels.data.set([...rgb(value), 255], 4 * ((rows - 1 - row) * columns + i));
  }
  const sheet = new OffscreenCanvas(columns, rows);
  sheet.getContext("2d")?.putImageData(pixels, 0, 0);
  const [left, right] = [-0.5, columns - 0.5].map((index) => x(timeOf(series, index)));
  const [foot, top] = [-0.5, rows - 0.5].map((index) => y((series.y[0] ?? 0) + index * dy));
  pen.drawImage(sheet, left, top, right - left, foot - top);
}

/** @type {(pen: CanvasRenderingContext2D, series: Series, scale: Scale) => void} */
function paintSeries(pen, series, scale) {
  const { line, markers, cells, image, x0 = 0, dx = 1 } = series;
  if (cells) paintCells(pen, series, cells, scale);
  if (image) paintImage(pen, series, image, scale);
  if (line) {
    Object.assign(pen, { strokeStyle: line.colour, lineWidth: line.width ?? 1, lineJoin: "bevel" });
    pen.setLineDash(line.dash ?? []);
    strokeLine(pen, series, scale);
    pen.setLineDash([]);
  }
  for (const { start, end, colour } of series.tints ?? []) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1.8 });
    strokeLine(pen, series, scale, Math.floor((start - x0) / dx), Math.ceil((end - x0) / dx) + 1);
  }
  for (const [i, value] of markers ? series.y.entries() : []) {
    const look = Array.isArray(markers) ? markers[i] : markers;
    if (look && value !== null) paintMarker(pen, look, scale.x(timeOf(series, i)), scale.y(value));
  }
}

/** @type {(pen: CanvasRenderingContext2D, scene: Scene, panel: Panel, heightPx: number) => void} */
function paintCalibration(pen, { left }, { top, height, isFlipped }, heightPx) {
  const [low, high] = [1, -1].map((side) => top + (height + side * heightPx * (isFlipped ? -1 : 1)) / 2);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1 });
  pen.stroke(new Path2D(`M${left - 28.5} ${low}h5V${high}h14V${low}h5`));
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Scene} scene
 */
export function paint(pen, scene) {
  for (const panel of scene.panels) {
    pen.save();
    pen.beginPath();
    pen.rect(scene.left, Math.round(panel.top), scene.width, Math.round(panel.height));
    pen.clip();
    paintGrid(pen, scene, panel);
    for (const series of panel.series) paintSeries(pen, series, scaleOf(scene, panel));
    pen.restore();
    if (panel.millivoltPx) paintCalibration(pen, scene, panel, panel.millivoltPx);
  }
}
