// The patterns of stream names that a token has rights to.

export const isStreamName = (name) => /^[\w-]{1,128}$/.test(name);

/** As the daemon's fnmatch, for names that have only letters, digits, _ and -. */
function matches(pattern, name) {
  const source = pattern.replace(/\[!?[\w-]+\]|[^\w-]/g, (piece) => {
    if (piece.length > 1) return piece.replace("!", "^");
    return { "*": ".*", "?": "." }[piece] ?? "$.";
  });
  try {
    return new RegExp(`^${source}$`).test(name);
  } catch {
    return false; // a range that runs backward
  }
}

export const matchesAny = (patterns, name) => patterns.some((pattern) => matches(pattern, name));

/**
 * A name that the token may read, and if possible produce as well.
 * @param {import("../types.js").Daemon} daemon
 * @returns {string | undefined}
 */
export function exampleName({ produce, subscribe }) {
  const instanceOf = (pattern) =>
    pattern
      .replace(/\[(\w)[\w-]*\]/g, "$1")
      .replaceAll("?", "1")
      .replace(/\*+/g, "roof");
  const readable = [...produce, ...subscribe]
    .map(instanceOf)
    .filter((name) => isStreamName(name) && matchesAny(subscribe, name));
  return readable.find((name) => matchesAny(produce, name)) ?? readable[0];
}
