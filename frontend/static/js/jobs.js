/** Follow a background job. */

import { ApiError, api } from "./api.js";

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
