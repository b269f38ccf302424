/** How many estimates the page keeps, which is what bounds its memory. */
export const HISTORY_LENGTH = 600;

/**
 * Appends an estimate. A sequence number comes again after a reconnection, at the end of a capture,
 * and when the daemon goes back to a checkpoint; the newer account then replaces the older.
 * @param {import("../types.js").Estimate[]} history oldest first
 * @param {import("../types.js").Estimate} estimate
 */
export function remember(history, estimate) {
  while (history.length > 0 && history.at(-1).sequence >= estimate.sequence) history.pop();
  history.push(estimate);
  if (history.length > HISTORY_LENGTH) history.shift();
}

export const secondsBetween = (earlier, later) => (later.time_ns - earlier.time_ns) / 1e9;

/** Whether some estimates before this one never came. */
export const followsGap = (history, i) =>
  i > 0 && history[i].sequence > history[i - 1].sequence + 1;
