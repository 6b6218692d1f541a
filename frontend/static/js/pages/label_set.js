/** A label set's page follows the job that predicts. */

import { followJob, showProgress } from "../jobs.js";

const job = document.getElementById("job-progress")?.dataset.job;
if (job) {
  await followJob(job, showProgress);
  location.reload();
}
