/** One person's name and file. The recording's page shows the analysis, and then gives way to the report. */

import { find } from "../dom.js";
import { onUpload } from "../upload.js";

onUpload(find("#one-worker", HTMLFormElement), (recording) => `/recordings/${recording.id}/?then=report`);
