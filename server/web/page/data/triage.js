// Sorts streams by how much they need looking at, and finds them by what the overview says of them.
import { activityOf, gravestFirst, titleOf, trustOf } from "./status.js";

/**
 * @typedef {object} Case
 * @property {string} name
 * @property {import("../types.js").StreamInfo} info
 * @property {import("./status.js").Status} activity
 * @property {import("./status.js").Status} trust
 */

/** A stream is in one of the last four, and may be in one of the first two. The gravest come first. */
export const STATES = [
  {
    key: "untrusted",
    text: "Not to be trusted",
    tone: "bad",
    has: ({ trust }) => trust.tone === "bad",
  },
  { key: "warned", text: "With warnings", tone: "warn", has: ({ trust }) => trust.tone === "warn" },
  ...[
    ["Stale", "warn"],
    ["Starting", "idle"],
    ["Live", "good"],
    ["Ended", "idle"],
  ].map(([text, tone]) => ({
    key: text.toLowerCase(),
    text,
    tone,
    has: ({ activity }) => activity.text.startsWith(text),
  })),
];

/** What is wrong with a capture that is over can wait for all that is wrong now. */
function rankOf({ info, activity, trust }) {
  const gravity = { bad: 0, warn: 2 }[trust.tone] ?? 6;
  if (info.ended) return trust.tone === "bad" || trust.tone === "warn" ? 3 + gravity : 7;
  return activity.tone === "warn" ? Math.min(gravity, 1) : gravity;
}

const byName = new Intl.Collator("en", { numeric: true }).compare;

/**
 * @param {Iterable<import("../types.js").StreamInfo>} streams
 * @returns {Case[]} trouble first
 */
export function triage(streams, connected, daemon) {
  const cases = Array.from(streams, (info) => {
    const verdict = trustOf(info.sequence > 0 ? info.warnings : undefined);
    const titles = new Set(gravestFirst(info.warnings).map(titleOf));
    const trust = { ...verdict, text: [...titles].join(", ") || verdict.text };
    const stream = {
      name: info.stream,
      info,
      activity: activityOf(info, connected, daemon),
      trust,
    };
    // Its rank holds while the daemon is away, so that the list does too.
    return { ...stream, rank: rankOf({ info, trust, activity: activityOf(info, true, daemon) }) };
  });
  return cases.sort((a, b) => a.rank - b.rank || byName(a.name, b.name));
}

/**
 * Whether each word of the filter is in its name, its state, its warnings or its description.
 * @param {Case} stream
 * @param {string[]} words in lower case
 * @param {(info: import("../types.js").StreamInfo) => string} describe
 */
export function hasWords(stream, words, describe) {
  const { name, info, trust } = stream;
  const states = STATES.filter(({ has }) => has(stream)).map(({ text }) => text);
  const warnings =
    info.warnings.length > 0 ? [trust.text, ...info.warnings.map(({ code }) => code)] : [];
  const text = [name, ...states, ...warnings, describe(info)].join(" ").toLowerCase();
  return words.every((word) => text.includes(word));
}
