/** Times in words. Axes stay numeric, in seconds from the recording's start. */

const TICK_STEPS_S = [0.04, 0.1, 0.2, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];

/**
 * @param {number} seconds
 * @param {number} [decimals]
 * @param {number | null} [clockStart] The time of day at the recording's start, to give clock time.
 */
export function formatTime(seconds, decimals = 0, clockStart = null) {
  const rounded = Number((seconds + (clockStart ?? 0)).toFixed(decimals));
  const hours = Math.floor(rounded / 3600);
  const minutes = String(Math.floor(rounded / 60) % 60).padStart(2, "0");
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return `${clockStart === null ? hours : String(hours % 24).padStart(2, "0")}:${minutes}:${rest}`;
}

/** @param {number} seconds */
export function formatLength(seconds) {
  if (seconds < 120) return `${+seconds.toFixed(1)} s`;
  return seconds < 7200 ? `${+(seconds / 60).toFixed(1)} min` : `${+(seconds / 3600).toFixed(1)} h`;
}

/**
 * The device's own time of day, whatever the browser's zone.
 * @param {string | null} start ISO 8601.
 */
export function timeOfDay(start) {
  const parts = start?.match(/(?:^|T)(\d\d):(\d\d):([\d.]+)/);
  return parts ? 3600 * Number(parts[1]) + 60 * Number(parts[2]) + Number(parts[3]) : null;
}

/**
 * @param {number} start
 * @param {number} end
 * @param {number | null} clockStart
 */
export function timeTicks(start, end, clockStart) {
  const step = TICK_STEPS_S.find((seconds) => (end - start) / seconds <= 12) ?? 2 * 86400;
  const offset = clockStart ?? 0;
  const tickvals = [];
  for (let n = Math.ceil((start + offset) / step); n * step - offset <= end; n++) tickvals.push(n * step - offset);
  return { tickvals, ticktext: tickvals.map((time) => formatTime(time, step < 1 ? 2 : 0, clockStart)) };
}
