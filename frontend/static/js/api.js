/** Calls to this server's API, with the page's login. */

export class ApiError extends Error {
  /**
   * @param {number} status 0 if the server was not reached.
   * @param {any} body
   */
  constructor(status, body) {
    super(describe(status, body));
    this.status = status;
    this.body = body;
  }
}

/**
 * @param {number} status
 * @param {any} body
 * @returns {string}
 */
function describe(status, body) {
  if (status === 0) return "The server cannot be reached.";
  if (status === 401) return "Your login has ended. Log in again.";
  if (!body || typeof body !== "object") return `The server answered with error ${status}.`;
  if (typeof body.detail === "string") return body.detail;
  return Object.entries(body)
    .map(([field, fault]) => `${field}: ${typeof fault === "string" ? fault : describe(status, { ...fault })}`)
    .join(" ")
    .replace(/\b(\d+|non_field_errors): /g, "");
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** Read each time, since logging in again in another tab changes it. */
function csrfToken() {
  return document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "";
}

/**
 * @param {string} path Below /api/v1/.
 * @param {object} [body] Sent as JSON.
 * @param {string} [method]
 * @returns {Promise<any>}
 */
export async function api(path, body, method = body ? "POST" : "GET") {
  const headers = { "Content-Type": "application/json", "X-CSRFToken": csrfToken() };
  let response;
  let text;
  try {
    const signal = AbortSignal.timeout(30_000);
    response = await fetch(`/api/v1/${path}`, { method, headers, body: body && JSON.stringify(body), signal });
    text = await response.text();
  } catch {
    throw new ApiError(0, null);
  }
  const reply = text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
  if (!response.ok) throw new ApiError(response.status, reply);
  return reply;
}

/**
 * Post a form with its files. `fetch` cannot report how much has been sent.
 * @param {string} url
 * @param {FormData} form
 * @param {(sent: number, total: number) => void} onProgress
 * @returns {Promise<any>}
 */
export function postForm(url, form, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", url);
    request.responseType = "json";
    request.setRequestHeader("X-CSRFToken", csrfToken());
    request.upload.onprogress = (event) => onProgress(event.loaded, event.total);
    request.onerror = () => reject(new ApiError(0, null));
    request.onload = () =>
      request.status < 300 ? resolve(request.response) : reject(new ApiError(request.status, request.response));
    request.send(form);
  });
}
