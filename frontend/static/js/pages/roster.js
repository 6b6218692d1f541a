/** A column that is given a meaning is previewed before it can be imported. */

import { findAll } from "../dom.js";

document.querySelector("#picker")?.addEventListener("change", () => {
  for (const button of findAll("[name=import]")) button.hidden = true;
});
