/** Importing a model, which a worker checks. */

import { resultOf } from "../jobs.js";
import { onUpload } from "../upload.js";

const form = document.querySelector("#import");
if (form instanceof HTMLFormElement) onUpload(form, async (job) => `/models/${(await resultOf(job)).model}/`);
