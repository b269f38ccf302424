import { token } from "../data/api.js";
import { matchesAny } from "../data/rights.js";
import { h } from "../dom.js";
import { copyButton, snippet } from "../widgets.js";

/** The daemon's address for producers, as someone who sees this page can reach it. */
function serverOf(listen) {
  const [, scheme = "", host, port] = listen.match(/^(tls:\/\/)?(.*):(\d+)$/);
  // A certificate is for a name, and the browser has accepted this one.
  const isNamed = scheme !== "" || host === "0.0.0.0" || host === "[::]";
  return `${scheme}${isNamed ? location.hostname : host}:${port}`;
}

/** What the command needs, in sentences. */
function needsOf(name, { listen, produce }) {
  const isLoopback = (host) => /^(tls:\/\/)?(127\.|\[::1\]|localhost\b)/.test(host);
  const whose = matchesAny(produce, name)
    ? "your token"
    : `a token that may produce ${name}, as yours may not`;
  return [
    "To simulate one, run this",
    isLoopback(listen) && !isLoopback(location.hostname) ? " on the daemon's machine" : "",
    token.get() ? `, with VERNIER_TOKEN set to ${whose}.` : ".",
    listen.startsWith("tls:")
      ? " For a private certificate, set VERNIER_CA to its issuer's file."
      : "",
  ].join("");
}

/**
 * How to stream three simulated sources to this daemon.
 * @param {string | undefined} name one that the token may read
 * @param {import("../types.js").Daemon} daemon
 * @returns {Node[]}
 */
export function startAdvice(name, daemon) {
  if (!daemon.takes_snapshots) {
    return [
      h("p", {}, "This daemon of a fleet takes no snapshots. Send them to one of its edges."),
    ];
  }
  if (!name) return [];
  const array = "--marks 0,1,4,10,12,17 --spacing 0.5";
  const lines = [
    `vernier simulate ${array} \\`,
    "    --angles=-30,5,40 --snapshots 0 |",
    `  vernier replay - ${array} \\`,
    "    --format cf32 --rate 10000 --window 2000 \\",
    `    --server '${serverOf(daemon.listen)}' --stream=${name}`,
  ];
  const command = snippet("Command", lines.join("\n"));
  return [h("p", {}, needsOf(name, daemon)), command, h("div.tools", {}, copyButton(command))];
}
