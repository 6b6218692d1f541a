/**
 * The API's replies, as the charts use them.
 *
 * @typedef {{name: string, unit: string, rate_hz: number, kind: string}} Channel
 * @typedef {object} Recording
 * @property {number} id
 * @property {import("../jobs.js").Job | null} job
 * @property {string | null} start
 * @property {Channel[]} channels
 * @property {number} analysed_channel
 * @property {any} summary
 *
 * @typedef {{channel: number, kind: string, start_s: number, step_s: number, values: (number | null)[]}} Trace
 * @typedef {{time_s: number[], label: string[], confidence: number[], rr_ms: (number | null)[]}} Beats
 * @typedef {{start_s: number, step_s: number} & Record<"grade_c" | "grade_b" | "ma" | "em" | "bw", number[]>} Noise
 * @typedef {object} Stretch
 * @property {number} start_s
 * @property {number} end_s
 * @property {Trace[]} traces
 * @property {Beats | null} beats
 * @property {Noise} noise
 * @property {{time_s: number[], bpm: (number | null)[]}} heart_rate
 */

export {};
