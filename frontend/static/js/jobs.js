/** Follow a background job. */

import { ApiError, api } from "./api.js";
import { find } from "./dom.js";

/** @typedef {{id: number, state: string, progress: number, stage: string, message: string}} Job */

/**
 * Resolves when the job has ended, or can no longer be seen. A server that is restarting is waited for.
 * @param {number | string} id
 * @param {(job: Job) => void} onProgress
 */
export async function followJob(id, onProgress) {
  for (let wait = 300; ; wait = Math.min(wait * 1.2, 3000)) {
    try {
      const job = await api(`jobs/${id}/`);
      if (job.state !== "queued" && job.state !== "running") return;
      onProgress(job);
      if (job.state === "running") wait = 400;
    } catch (error) {
      if (error instanceof ApiError && error.status >= 400 && error.status < 500) return;
    }
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}

/**
 * Wait for a job, and give its result or throw its message.
 * @param {Job} job
 */
export async function resultOf({ id }) {
  await followJob(id, () => {});
  const job = await api(`jobs/${id}/`);
  if (job.state !== "succeeded") throw new Error(job.message || "The job was cancelled.");
  return job.result;
}

/** @param {Job} job */
export function showProgress({ state, progress, stage }) {
  if (state !== "running") return;
  find("#job-progress", HTMLProgressElement).value = progress;
  find("#job-stage").textContent = stage || "Starting";
}
