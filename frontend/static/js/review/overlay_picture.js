/** The beats of a shape laid over each other: its template, some usual beats, and those that fit it worst. */

import { CLASS_COLOURS } from "../viewer/beat_row.js";
import { COLOURS } from "../viewer/chart.js";

/**
 * @typedef {object} Group
 * @property {number[]} times_s
 * @property {Record<string, number>} labels
 * @property {number} n_open
 * @property {number[]} template
 * @property {number[][]} examples
 * @property {number[][]} outliers
 * @property {number[]} outliers_s
 * @property {boolean} is_leftover
 */

/** @param {Group} group */
export const mainLabel = ({ labels }) => Object.keys(labels).sort((a, b) => labels[b] - labels[a])[0];

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Group} group
 * @param {boolean} withOutliers
 */
export function drawOverlay(canvas, group, withOutliers) {
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const [low, high] = [Math.min(...group.template), Math.max(...group.template)];
  // Never enlarged beyond the usual beat, so that a group of small false beats looks small.
  const scale = (0.7 * canvas.height) / Math.max(high - low, 1);
  /** @type {[number[][], string, number][]} */
  const layers = [
    [group.examples, "#56657055", 1.5],
    [withOutliers ? group.outliers : [], COLOURS.blue, 1.5],
    [[group.template], CLASS_COLOURS[mainLabel(group)], 4],
  ];
  pen.reset();
  for (const [shapes, strokeStyle, lineWidth] of layers) {
    Object.assign(pen, { strokeStyle, lineWidth });
    for (const values of shapes) {
      pen.beginPath();
      for (const [i, value] of values.entries()) {
        pen.lineTo((canvas.width * i) / (values.length - 1), canvas.height / 2 - scale * (value - (low + high) / 2));
      }
      pen.stroke();
    }
  }
}
