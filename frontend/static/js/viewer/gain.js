/** The vertical range of a signal's panel. */

const SCREEN_PX_PER_MM = 96 / 25.4;
const STANDARD_GAINS = [40, 20, 10, 5, 2.5, 1.25];
/** A fitted gain is kept while the beats fill so much of their panel, so that paging seldom changes it. */
const FILL = { least: 0.35, most: 1.1 };

/** @param {string} unit */
export function unitsPerMillivolt(unit) {
  return { v: 0.001, mv: 1, uv: 1000, µv: 1000, μv: 1000, nv: 1e6 }[unit.toLowerCase()];
}

/**
 * A range that holds the usual beats and lets a lone spike run off the panel.
 * @param {(number | null)[]} values
 * @param {number} seconds The time that they span.
 * @returns {[number, number]}
 */
export function robustRange(values, seconds) {
  const size = Math.ceil(values.length / Math.min(60, Math.max(1, Math.floor(seconds / 1.5))));
  /** @type {number[]} */
  const lows = [];
  /** @type {number[]} */
  const highs = [];
  for (let start = 0; start < values.length; start += size) {
    const part = values.slice(start, start + size).filter((value) => value !== null);
    if (part.length && Math.min(...part) < Math.max(...part)) {
      lows.push(Math.min(...part));
      highs.push(Math.max(...part));
    }
  }
  if (!lows.length) {
    const level = values.find((value) => value !== null) ?? 0;
    // Short of a round number, whose label would touch that of the next panel.
    return [level - 0.9, level + 0.9];
  }
  lows.sort((a, b) => a - b);
  highs.sort((a, b) => b - a);
  // A pause can fill most of a short view, and its noise must not be blown up to the size of a beat.
  const middle = lows.length <= 20 ? Math.min(1, lows.length - 1) : Math.floor(lows.length / 2);
  const usual = highs[middle] - lows[middle];
  const low = lows.find((value) => value >= lows[middle] - 1.2 * usual) ?? lows[middle];
  const high = highs.find((value) => value <= highs[middle] + 1.2 * usual) ?? highs[middle];
  return [low - 0.08 * (high - low), high + 0.08 * (high - low)];
}

export class Gain {
  /** @type {Map<string, {span: number, gain: number}>} What was last fitted, for each trace. */
  #held = new Map();

  /**
   * `gain` is in mm/mV. It is null where the unit is not known, and off paper unless it was chosen.
   * @param {import("./types.js").Trace} trace
   * @param {import("./types.js").Trace} raw The same channel as recorded. `trace` is never enlarged far beyond it.
   * @param {import("./types.js").Channel} channel
   * @param {string} setting "fit", "hold", or millimetres per millivolt.
   * @param {number} heightPx
   * @param {number | null} paperPxPerMm Null off paper.
   */
  scale(trace, raw, { unit, kind }, setting, heightPx, paperPxPerMm) {
    // Only an ECG has usual beats. Any other signal is shown whole.
    const isEcg = kind === "ecg" || kind === "unknown";
    const seconds = isEcg ? trace.values.length * trace.step_s : 0;
    const [low, high] = robustRange(trace.values, seconds);
    const [rawLow, rawHigh] = raw === trace ? [low, high] : robustRange(raw.values, seconds);
    const needed = Math.max(high - low, (rawHigh - rawLow) / 2);
    const perMillivolt = isEcg ? unitsPerMillivolt(unit) : undefined;
    const spanAt = (/** @type {number} */ gain) =>
      (heightPx / (paperPxPerMm ?? SCREEN_PX_PER_MM) / gain) * (perMillivolt ?? 1);
    const name = `${trace.channel} ${trace.kind}`;
    let held = this.#held.get(name);
    if (!held || setting === "fit") {
      const fill = (/** @type {number} */ gain) => needed / spanAt(gain);
      const suits = (/** @type {number} */ gain) => fill(gain) >= FILL.least && fill(gain) <= FILL.most;
      const gain = [held?.gain ?? 10, 10].find(suits) ?? STANDARD_GAINS.find((gain) => fill(gain) <= FILL.most);
      held = { span: needed, gain: gain ?? Math.min(...STANDARD_GAINS) };
      this.#held.set(name, held);
    }
    const gain = perMillivolt ? Number(setting) || (paperPxPerMm && held.gain) : null;
    const half = (gain ? spanAt(gain) : held.span) / 2;
    return { range: [(low + high) / 2 - half, (low + high) / 2 + half], gain };
  }
}
