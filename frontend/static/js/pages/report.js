/** A session's report. */

import { pageData } from "../dom.js";
import { drawShift } from "../reports/shift_chart.js";

const element = document.getElementById("chart");
if (element) drawShift(element, pageData("drawn"), "zoom");
