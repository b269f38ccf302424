// One stream's page. It waits for the stream to exist, and starts afresh when the stream does.
import { isStreamName } from "../data/rights.js";
import { follow, h, replaceKeepingFocus, setText } from "../dom.js";
import { notice } from "../widgets.js";
import { createInstrument } from "./instrument.js";
import { startAdvice } from "./start-command.js";

/** @param {import("../data/directory.js").Directory} directory */
function absent(name, directory) {
  if (!isStreamName(name)) {
    const rule = "A name has 1 to 128 letters, digits, _ or -. Pick one from the list of streams.";
    return notice("That is not a stream's name", h("p", {}, rule));
  }
  if (!directory.mayRead(name)) {
    const rights = `It may subscribe to ${directory.daemon.subscribe.join(", ")}.`;
    const other = h("button.primary", { click: () => directory.useToken("") }, "Use another token");
    return notice(`Your token may not read ${name}`, h("p", {}, rights), h("div.tools", {}, other));
  }
  const advice = h("p", {}, "No stream has that name now. This page will show it once one does.");
  return notice(`Waiting for ${name}`, advice, ...startAdvice(name, directory.daemon));
}

/** Tells of each restart, until it is dismissed. */
function restartNews() {
  const text = h("span", { role: "status" });
  const dismiss = h("button", { click: hide }, "Dismiss");
  const element = h("p.banner.restart", { hidden: true }, text, dismiss);
  let count = 0;
  let time = "";

  function hide() {
    element.closest("main").focus({ preventScroll: true });
    count = 0;
    show();
  }

  /** @param {string} [heldFate] of a capture that is still shown, since the page is paused */
  function show(heldFate) {
    const restart = count > 1 ? `restarted ${count} times, last` : "restarted";
    const event = heldFate === "Removed" ? "is gone" : `${restart} at ${time} UTC`;
    const shown = heldFate
      ? "This is the paused picture of an earlier capture. Resume to leave it."
      : "Nothing from before that is shown.";
    element.hidden = count === 0 && !heldFate;
    dismiss.hidden = Boolean(heldFate);
    setText(text, element.hidden ? "" : `The stream ${event}. ${shown}`);
  }

  function add() {
    ++count;
    time = new Date().toISOString().slice(11, 19);
  }

  return { element, show, add };
}

/**
 * @param {import("../data/directory.js").Directory} directory
 * @returns {import("../types.js").Page}
 */
export function streamPage(name, directory, signal) {
  const element = h("div");
  const news = restartNews();
  let lifetime = new AbortController();
  let instrument;
  let showing;
  let epoch;

  function replace(info) {
    lifetime.abort();
    lifetime = new AbortController();
    instrument = info && createInstrument(info, directory, news.element, lifetime.signal);
    instrument?.view.addEventListener("pause", update);
    replaceKeepingFocus(element, instrument?.element ?? absent(name, directory));
  }

  function update() {
    const info = directory.streams.get(name);
    if (!info && !directory.complete) return;
    if (info && epoch !== undefined && info.epoch !== epoch) news.add();
    epoch = info?.epoch ?? epoch;
    const wanted = info?.epoch ?? JSON.stringify(directory.daemon);
    const isHeld = wanted !== showing && instrument?.view.paused && directory.mayRead(name);
    news.show(isHeld && (info ? "Restarted" : "Removed"));
    if (wanted === showing || isHeld) return;
    showing = wanted;
    replace(info);
  }

  directory.narrowTo(name, signal);
  signal.addEventListener("abort", () => lifetime.abort());
  follow(directory, signal, update);
  return { element, title: name, section: "streams" };
}
