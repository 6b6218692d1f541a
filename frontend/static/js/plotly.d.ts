/** plotly.js is loaded by a script tag, from the Python package. */
declare const Plotly: typeof import("plotly.js");
