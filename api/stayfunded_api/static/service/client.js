// HTTP to the public API, with the API key and one kind of error.

const ROOT = new URL("../../", import.meta.url);
const KEY_ITEM = "stayfunded-api-key";
const TIMEOUT_MS = 60_000;

// The service's own words for these are about HTTP headers.
const ACCESS_WORDS = {
  401: "This service needs an API key that it accepts. Enter one at the top of the page.",
  403: "This API key may only read. Ask for one that may also write.",
};

/** A problem reported by the service. Status 0 means that it did not answer. */
export class ServiceError extends Error {
  constructor({ status, detail, errors }) {
    super(ACCESS_WORDS[status] ?? detail);
    this.status = status;
    this.mistakes = errors ?? [];
  }
}

/** Whether the same request may well succeed later. */
export const willPass = (error) => [0, 429, 503].includes(error.status);

export const serviceUrl = (path) => new URL(path, ROOT).href;

// Browsers that block storage throw on any use of it. The key then lasts until a reload.
let apiKey = null;
try {
  apiKey = sessionStorage.getItem(KEY_ITEM);
} catch {
  // No key is known yet.
}

export const hasApiKey = () => apiKey !== null;

export function setApiKey(key) {
  apiKey = key;
  try {
    sessionStorage.setItem(KEY_ITEM, key);
  } catch {
    // It is still held in memory.
  }
}

/** By default GET, or POST if there is a body. A body that is a string or a file is sent as it is. */
export async function request(path, { body, wait, method, headers: more, as = "json" } = {}) {
  const headers = { ...more };
  // A table or a book can run to many megabytes, so it takes as long as it takes.
  const isFile = body instanceof Blob;
  const signal = as === "blob" || isFile ? null : AbortSignal.timeout(TIMEOUT_MS);
  // A deletion must go through even as the tab closes.
  const options = { method, headers, signal, keepalive: method === "DELETE" };
  if (apiKey) headers.Authorization = `Bearer ${apiKey}`;
  if (wait) headers.Prefer = `wait=${wait}`;
  if (body !== undefined) {
    headers["Content-Type"] ??= "application/json";
    options.method ??= "POST";
    options.body = typeof body === "string" || isFile ? body : JSON.stringify(body);
  }
  let response;
  try {
    response = await fetch(serviceUrl(path), options);
    if (response.ok) return await response[as]();
  } catch {
    throw new ServiceError({ status: 0, detail: "The service did not answer." });
  }
  // A proxy's error page is not a problem document.
  const problem = await response.json().catch(() => null);
  if (problem?.detail) throw new ServiceError({ ...problem, status: response.status });
  const status = response.status >= 500 ? 0 : response.status;
  throw new ServiceError({ status, detail: `The reply had status ${response.status}.` });
}

/** Checks a plan, and gives its ages, its dates and its payments today. */
export const outlineOf = (plan) => request("v1/outlines", { body: plan });

/** The allocation at each query, such as `{policy_id, year, wealth}`, in one request. */
export async function lookUp(queries, signal) {
  signal.throwIfAborted();
  const { results } = await request("v1/allocations", { body: { queries } });
  signal.throwIfAborted();
  const failed = results.find((result) => result.error);
  if (failed) throw new ServiceError(failed.error);
  return results;
}
