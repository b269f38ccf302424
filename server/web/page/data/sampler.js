import { get } from "./api.js";
import { refresher } from "./refresher.js";

/**
 * In place of a Feed, for a radar's frames. A WebSocket would bring them faster than the page can
 * read them, so this fetches the latest whenever it is told that the stream has moved on.
 * @param {string} stream
 * @param {(estimate: import("../types.js").Estimate) => void} onEstimate
 * @param {AbortSignal} signal
 */
export function sampler(stream, onEstimate, signal) {
  const query = { toeplitz: 0, spectrum: 0, levels: 1 };
  const request = () => get(`streams/${stream}/estimate`, { query, signal });
  const refresh = refresher(request, onEstimate, signal);
  return { problem: "", expect: (sequence) => sequence > 0 && refresh(String(sequence)) };
}
