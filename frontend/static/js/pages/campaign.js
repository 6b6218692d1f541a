/** A campaign's page: its upload form, and the crew's table, which follows the analyses. */

import "./upload.js";

const PAUSE_MS = 2000;
let timer = 0;

async function refresh() {
  const crew = document.querySelector("#crew");
  const text = await fetch(location.pathname).then(
    (response) => response.text(),
    () => "",
  );
  const fresh = new DOMParser().parseFromString(text, "text/html").querySelector("#crew");
  if (crew && fresh && fresh.outerHTML !== crew.outerHTML) crew.replaceWith(fresh);
  if (!fresh || fresh.getAttribute("data-busy")) refreshSoon();
}

function refreshSoon() {
  clearTimeout(timer);
  timer = setTimeout(refresh, PAUSE_MS);
}

document.querySelector("#batch")?.addEventListener("uploaded", refreshSoon);
if (document.querySelector("#crew")?.getAttribute("data-busy")) refreshSoon();
