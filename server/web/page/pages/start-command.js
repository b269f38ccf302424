import { token } from "../data/api.js";
import { snippet } from "../widgets.js";

/**
 * A command that streams three simulated sources to this daemon.
 * @param {string} listen the daemon's address for producers
 */
export function startCommand(name, listen) {
  // A daemon that listens everywhere is reached as this page was.
  const server = listen.replace(/^(0\.0\.0\.0|\[::\])(?=:)/, location.hostname);
  const array = "--marks 0,1,4,10,12,17 --spacing 0.5";
  const lines = [
    `vernier simulate ${array} \\`,
    "    --angles=-30,5,40 --snapshots 0 |",
    `  vernier replay - ${array} --format cf32 \\`,
    `    --server ${server} --stream=${name} --rate 10000 --window 2000`,
  ];
  if (token.get()) lines.unshift("export VERNIER_TOKEN=…  # one that may produce");
  return snippet("Command", lines.join("\n"));
}
