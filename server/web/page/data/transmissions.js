// A scan's log: each stretch of time for which one transmitter was heard.

/** Beyond so many, the oldest that are over are dropped. */
export const LOG_LENGTH = 200;

/** As a share of a window: a silence that parts two bursts. */
const CLEAR_SILENCE = 0.5;
/** A window that holds only a burst's edge is this much weaker, and tells its direction poorly. */
const EDGE_DB = 3;

/**
 * @typedef {object} Transmission
 * @property {string} key
 * @property {import("../types.js").Source} source as it was last heard well
 * @property {number} start_s from the stream's start
 * @property {number} end_s
 * @property {number} start_ms Unix time
 * @property {boolean} begunEarlier than the page can tell
 * @property {boolean} [lost] from sight, since the next estimates never came
 * @property {boolean} open whether the latest estimate has it
 */

/**
 * Gives a new log, oldest first, and leaves the old one as it is.
 * @param {Transmission[]} log
 * @param {import("../types.js").Estimate} estimate
 * @param {import("../types.js").Estimate | undefined} previous the last that the log has seen
 * @param {number} rate snapshots a second
 * @returns {Transmission[]}
 */
export function logged(log, estimate, previous, rate) {
  const edgesOf = ({ first, snapshots }) => [first / rate, (first + snapshots) / rate];
  const [start, end] = edgesOf(estimate);
  const follows = estimate.sequence === (previous?.sequence ?? 0) + 1;
  // What no window covered is not known to be silence.
  const slack = Math.max(start - (previous ? edgesOf(previous)[1] : 0), 0);
  const unlogged = new Map(estimate.sources.map((source) => [source.id, source]));

  const next = log.map((entry) => {
    if (!entry.open) return entry;
    const source = unlogged.get(entry.source.id);
    if (!follows || !(source?.start_s - entry.end_s - slack <= CLEAR_SILENCE * (end - start))) {
      return { ...entry, open: false, lost: !follows };
    }
    unlogged.delete(source.id);
    const isEdge = source.snr_db < entry.source.snr_db - EDGE_DB && source.end_s < end;
    return {
      ...entry,
      source: isEdge ? entry.source : source,
      end_s: Math.max(entry.end_s, source.end_s),
    };
  });
  for (const source of unlogged.values()) {
    next.push({
      key: `${source.id} ${estimate.sequence}`,
      source,
      start_s: source.start_s,
      end_s: source.end_s,
      start_ms: estimate.time_ns / 1e6 - 1000 * (end - source.start_s),
      begunEarlier: !follows && source.start_s <= start,
      open: true,
    });
  }
  let excess = next.length - LOG_LENGTH;
  return next.filter((entry) => entry.open || --excess < 0);
}
