/** plotly.js takes a second to read, so a page that seldom needs it fetches it on first use. */

import { make } from "./dom.js";

/** @type {Promise<unknown> | null} */
let loading = null;

export function loadPlotly() {
  loading ??= new Promise((onload, reject) => {
    const onerror = () => {
      loading = null;
      reject(new Error("The charts could not be loaded."));
    };
    document.head.append(
      make("script", { src: new URL("../plotly/plotly.min.js", import.meta.url).href, onload, onerror }),
    );
  });
  return loading;
}
