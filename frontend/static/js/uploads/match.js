/** Ask the server which of the chosen files form one recording, before any of them is sent. */

import { api } from "../api.js";

/** @typedef {{files: File[], path: string, subject: number | null, date: string | null, refusal: string, doubt: string}} Match */

const HEAD_BYTES = 1500;
const HEADER_BYTES = 2 ** 18;

/** @param {File} file */
const pathOf = (file) => file.webkitRelativePath || file.name;

/** @param {File} file */
async function describe(file) {
  const part = file.slice(0, /\.hea$/i.test(file.name) ? HEADER_BYTES : HEAD_BYTES);
  const head = await part.text().catch(() => {
    throw new Error(`“${file.name}” cannot be read. If it is a folder, choose it with “Or a whole folder”.`);
  });
  return { path: pathOf(file), size: file.size, head: head.replaceAll("\0", "") };
}

/**
 * @param {File[]} files
 * @param {string} [among] The path of a campaign in the API, whose people, devices and period then decide.
 * @returns {Promise<Match[]>}
 */
export async function match(files, among = "recordings/") {
  /** @type {(Omit<Match, "files" | "path"> & {files: number[]})[]} */
  const found = await api(`${among}match/`, { files: await Promise.all(files.map(describe)) });
  return found.map((group) => ({
    ...group,
    files: group.files.map((i) => files[i]),
    path: pathOf(files[group.files[0]]),
  }));
}
