/** Find and make elements. Text is always set as text, never as markup. */

/**
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @param {new () => T} [type]
 * @param {ParentNode} [root]
 * @returns {T}
 */
export function find(selector, type, root = document) {
  const element = root.querySelector(selector);
  if (!element || (type && !(element instanceof type))) throw new Error(`The page lacks ${selector}.`);
  return /** @type {T} */ (element);
}

/**
 * @param {string} selector
 * @param {ParentNode} [root]
 * @returns {HTMLElement[]}
 */
export function findAll(selector, root = document) {
  return Array.from(root.querySelectorAll(selector)).filter((element) => element instanceof HTMLElement);
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} [properties]
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * What the template wrote with `json_script`.
 * @param {string} id
 */
export function pageData(id) {
  return JSON.parse(find(`#${id}`).textContent ?? "");
}

/**
 * Show a message, or hide its element if there is none.
 * @param {HTMLElement} element
 * @param {string} message
 */
export function tell(element, message) {
  element.textContent = message;
  element.hidden = !message;
}

/**
 * Whether a key press is meant for a field or a dialog, and so is no shortcut.
 * @param {KeyboardEvent} event
 */
export function isTyping(event) {
  const fields = "input:not([type=checkbox]), select, textarea, dialog";
  return event.target instanceof Element && event.target.closest(fields) !== null;
}

/**
 * Send a form from a script. Its button starts disabled in the markup, so that it cannot be pressed before this.
 * @param {HTMLFormElement} form
 * @param {() => unknown} send
 */
export function onSubmit(form, send) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    send();
  });
  find("button:not([type=button])", HTMLButtonElement, form).disabled = false;
}

/** Resolves once what has been drawn is on the screen. The server may share the processor, so it is asked after that. */
export function afterPaint() {
  return new Promise((resolve) => {
    requestAnimationFrame(() => setTimeout(resolve));
    setTimeout(resolve, 100); // a hidden page paints nothing
  });
}
