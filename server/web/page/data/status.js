// Whether a stream is current, and whether to trust it, in a few words.
import { counted, duration } from "../format.js";

/** @typedef {{text: string, tone: "good" | "idle" | "warn" | "bad"}} Status */

const STALE_AFTER_S = 5;

/** Gravest first: nothing can be trusted; sources may be missing or wrong; a channel is at fault. */
const FATAL_WARNINGS = ["no-data", "no-signal", "model-mismatch"];
const RANKED_WARNINGS = [
  FATAL_WARNINGS,
  ["work-limit", "ambiguous", "unexplained", "high-rank", "source-limit", "ambiguous-angle"],
  ["dead-sensor", "duplicate-channel", "clipping", "windows-lost", "gap", "dc-offset"],
].flat();

/**
 * @param {import("../types.js").StreamInfo} info
 * @param {boolean} connected
 * @param {import("../types.js").Daemon} daemon
 * @returns {Status}
 */
export function activityOf(info, connected, daemon) {
  if (!connected) return { text: "Disconnected", tone: "bad" };
  if (info.ended) return { text: "Ended", tone: "idle" };
  // A fleet knows another edge's producer only by its estimates, which its own faults also stop.
  if (!info.producing && !daemon.in_fleet) return { text: "Stale: no producer", tone: "warn" };
  if (!info.producing || info.age_s > STALE_AFTER_S) {
    return { text: `Stale for ${duration(info.age_s)}`, tone: "warn" };
  }
  if (info.sequence === 0) return { text: "Starting", tone: "idle" };
  return { text: "Live", tone: "good" };
}

/** @param {import("../types.js").Warning} warning */
export const toneOf = (warning) => (FATAL_WARNINGS.includes(warning.code) ? "bad" : "warn");

/** @param {import("../types.js").Warning[]} warnings */
export function gravestFirst(warnings) {
  const rankOf = ({ code }) => RANKED_WARNINGS.indexOf(code) + 1 || RANKED_WARNINGS.length + 1;
  return [...warnings].sort((a, b) => rankOf(a) - rankOf(b) || a.code.localeCompare(b.code));
}

/**
 * @param {import("../types.js").Warning[] | undefined} warnings undefined with no estimate
 * @returns {Status}
 */
export function trustOf(warnings) {
  if (!warnings) return { text: "No estimate yet", tone: "idle" };
  if (warnings.length === 0) return { text: "No warnings", tone: "good" };
  const fatal = warnings.some((warning) => toneOf(warning) === "bad");
  return { text: counted(warnings.length, "warning"), tone: fatal ? "bad" : "warn" };
}

const TITLES = new Map([
  ["ambiguous", "Ambiguous fit"],
  ["ambiguous-angle", "Ambiguous angle"],
  ["outside-visible", "Source with no angle"],
  ["model-mismatch", "Sources not to be trusted"],
  ["diffuse", "Diffuse noise"],
  ["dc-offset", "DC offset"],
  ["gap", "Gap in the data"],
  ["iq-image", "Mirror image"],
]);

/** Most codes read well as they are: "dead-sensor" is "Dead sensor". */
export const titleOf = ({ code }) =>
  TITLES.get(code) ?? code.charAt(0).toUpperCase() + code.slice(1).replaceAll("-", " ");
