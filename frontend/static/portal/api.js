// The REST API, called with the member's session.

const ROOT = "/api/v1/";
const UNREACHABLE = "The portal cannot be reached. Check the connection and try again.";

export class ApiError extends Error {
  constructor(status, body) {
    const fallback = status ? `The portal answered with error ${status}. Try again.` : UNREACHABLE;
    super(body?.error?.message ?? fallback);
    this.status = status;
    this.code = body?.error?.code;
  }
}

/** Whether the member's role has a scope. The server checks again; this only hides controls. */
export const can = (scope) => document.body.dataset.scopes.split(" ").includes(scope);

/** The address of a route. An array becomes a repeated parameter; empty values are left out. */
export function address(path, query = {}) {
  const url = new URL(path, location.origin + ROOT);
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) {
      if (value != null && value !== "") url.searchParams.append(name, value);
    }
  }
  return url.pathname + url.search;
}

export const get = (path, query) => request("GET", address(path, query));
export const post = (path, body) => request("POST", address(path), body);
export const put = (path, body) => request("PUT", address(path), body);
export const patch = (path, body) => request("PATCH", address(path), body);
export const remove = (path, query) => request("DELETE", address(path, query));

async function request(method, url, body) {
  const headers = { "X-CSRFToken": csrfToken(), ...(body && { "Content-Type": "application/json" }) };
  const response = await fetch(url, { method, headers, body: body && JSON.stringify(body) }).catch(() => {
    throw new ApiError(0);
  });
  return outcome(response.status, await response.json().catch(() => null));
}

/** Post a form with files. Unlike fetch, XMLHttpRequest tells how much has been sent. */
export async function upload(path, form, { onProgress, signal }) {
  const sending = new XMLHttpRequest();
  sending.open("POST", address(path));
  sending.responseType = "json";
  sending.setRequestHeader("X-CSRFToken", csrfToken());
  sending.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
  signal.onabort = () => sending.abort();
  await new Promise((resolve) => {
    sending.onloadend = resolve;
    sending.send(form);
  });
  return outcome(sending.status, sending.response);
}

function outcome(status, body) {
  if (status >= 200 && status < 300) return body;
  if (status === 401) location.reload(); // the session has ended: the page leads to the sign-in
  throw new ApiError(status, body);
}

function csrfToken() {
  return document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "";
}
