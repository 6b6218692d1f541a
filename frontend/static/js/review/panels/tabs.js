/** The side panel's tabs. A panel loads when it is opened, and again when the recording changes while it is open. */

import { find, findAll } from "../../dom.js";

/**
 * @param {import("../bench.js").Bench} bench
 * @param {Record<string, () => unknown>} loaders By the panel's id.
 * @returns {(name: string) => void} Opens a panel.
 */
export function bindTabs(bench, loaders) {
  const tabs = findAll("[data-panel]");
  let current = "";
  /** @param {string} name */
  function open(name) {
    current = name;
    for (const tab of tabs) {
      tab.ariaPressed = String(tab.dataset.panel === name);
      find(`#${tab.dataset.panel}`).hidden = tab.dataset.panel !== name;
    }
    loaders[name]?.();
  }
  for (const tab of tabs) tab.addEventListener("click", () => open(tab.dataset.panel ?? ""));
  bench.addEventListener("state", () => loaders[current]?.());
  open(
    location.hash.slice(1) in loaders ? location.hash.slice(1) : (tabs.find((tab) => !tab.hidden)?.dataset.panel ?? ""),
  );
  return open;
}
