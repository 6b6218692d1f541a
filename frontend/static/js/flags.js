/** A recording's urgent findings, as the template `recordings/urgent.html` shows them. */

import { make } from "./dom.js";

/**
 * @typedef {object} Flag
 * @property {string} kind
 * @property {boolean} is_urgent
 * @property {boolean} confirmed
 * @property {string} text A sentence, which says whether it is confirmed.
 * @property {number | null} start_s
 * @property {number | null} end_s
 */

export const urgentBadge = () => make("b", { className: "badge urgent" }, "Urgent");

/** @param {Flag[]} flags */
export function urgentFindings(flags) {
  const urgent = flags.filter((flag) => flag.is_urgent);
  return urgent.map((flag) => make("small", { className: "under urgent-finding" }, urgentBadge(), ` ${flag.text}`));
}
