// One stream's page. It waits for the stream to exist, and starts afresh when the stream does.
import { follow, h } from "../dom.js";
import { notice } from "../widgets.js";
import { createInstrument } from "./instrument.js";
import { startCommand } from "./start-command.js";

function absent(name, directory) {
  if (!/^[\w-]{1,128}$/.test(name)) {
    const rule = "A name has 1 to 128 letters, digits, _ or -. Pick one from the list of streams.";
    return notice("That is not a stream's name", h("p", {}, rule));
  }
  const advice =
    "It has not started, or your token may not read it. This page will show it once it can. " +
    "To simulate it:";
  return notice(`Waiting for ${name}`, h("p", {}, advice), startCommand(name, directory.listen));
}

/**
 * @param {import("../data/directory.js").Directory} directory
 * @returns {import("../types.js").Page}
 */
export function streamPage(name, directory, signal) {
  const element = h("div");
  let lifetime = new AbortController();
  let instrument;
  let showing;

  directory.narrowTo(name, signal);
  signal.addEventListener("abort", () => lifetime.abort());
  follow(directory, signal, () => {
    const info = directory.streams.get(name);
    const wanted = info?.epoch ?? directory.listen;
    if (directory.state !== "online" || wanted === showing || instrument?.view.paused) return;
    showing = wanted;
    lifetime.abort();
    lifetime = new AbortController();
    instrument = info && createInstrument(info, directory, lifetime.signal);
    element.replaceChildren(instrument?.element ?? absent(name, directory));
  });
  return { element, title: name, section: "streams" };
}
