import { duration } from "../format.js";

/** So many usual steps from one estimate to the next are a stall. */
const LONG_STEPS = 5;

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

/**
 * Where the history is broken, by the index of the estimate that follows.
 * @returns {Map<number, string>} with the reason
 */
export function breaksIn(history) {
  const steps = history.map((estimate, i) =>
    i > 0 ? secondsBetween(history[i - 1], estimate) : 0,
  );
  const usual = Float64Array.from(steps).sort()[steps.length >> 1];
  const breaks = new Map();
  steps.forEach((step, i) => {
    if (followsGap(history, i)) breaks.set(i, "estimates missed");
    else if (step > Math.max(LONG_STEPS * usual, 1)) {
      breaks.set(i, `${duration(step)} with no estimate`);
    }
  });
  return breaks;
}
