// Calls to the daemon's HTTP API. Addresses are relative, so the page works behind a proxy's prefix.

/** Kept for as long as the tab is open. */
export const token = {
  get: () => sessionStorage.getItem("vernier-token") ?? "",
  set: (secret) => sessionStorage.setItem("vernier-token", secret),
};

export class ApiError extends Error {
  /** @param {number} status of the HTTP response; 0 if there was none */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const apiUrl = (path) => new URL(`api/v1/${path}`, document.baseURI);

/**
 * @param {string} path below api/v1/
 * @param {{query?: Record<string, any>, signal?: AbortSignal}} options
 * @throws {ApiError} with a message fit to show
 */
export async function get(path, { query = {}, signal }) {
  const url = apiUrl(path);
  url.search = new URLSearchParams(query).toString();
  const headers = token.get() ? { Authorization: `Bearer ${token.get()}` } : {};
  const response = await fetch(url, { headers, signal, cache: "no-store" }).catch(() => {
    throw new ApiError(0, "The daemon does not answer.");
  });
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  // A proxy speaks for a daemon that is down.
  const fault = response.status >= 502 ? "The daemon does not answer" : "The answer cannot be read";
  throw new ApiError(
    response.status,
    body?.error?.message ?? `${fault} (HTTP ${response.status}).`,
  );
}
