// All the panels of one epoch of a stream, and the subscription that feeds them.
import { Feed } from "../data/feed.js";
import { sampler } from "../data/sampler.js";
import { activityOf } from "../data/status.js";
import { View } from "../data/view.js";
import { follow, h, setText } from "../dom.js";
import { summaryPanel } from "../panels/summary.js";
import { layOut } from "./layout.js";

/** Numbers that change faster than this cannot be read. */
const READING_MS = 200;
const WATERFALL_BINS = 512;

/** Gathers any number of requests into one call of `draw`, at the time that `schedule` picks. */
function coalesced(schedule, draw, signal) {
  let pending = false;
  return () => {
    if (pending) return;
    pending = true;
    schedule(() => {
      pending = false;
      if (!signal.aborted) draw();
    });
  };
}

function subscribe(view, directory, signal) {
  const { info } = view;
  function onEstimate(estimate) {
    if (estimate.epoch === info.epoch) {
      view.add(estimate);
    } else if (estimate.epoch > info.epoch && !view.fate) {
      view.fate = "Restarted";
      directory.poll();
    }
  }
  if (info.detections) return sampler(info.stream, onEstimate, signal);
  const subscription = {
    stream: info.stream,
    toeplitz: 0,
    spectrum: view.continuous ? WATERFALL_BINS : 0,
    levels: true,
    scan_spectrum: Boolean(info.scan),
    from_sequence: 1,
  };
  return new Feed(subscription, { onEstimate, onUnauthorized: () => directory.poll() }, signal);
}

/** Says that the panels show one transmitter alone, and undoes that. */
function filterNotice(view) {
  const text = h("span");
  const button = h("button", { click: () => view.choose(view.only) }, "Show all transmitters");
  const element = h("p.banner.filter", { hidden: true }, text, button);
  function draw() {
    if (!view.only && element.contains(document.activeElement)) {
      element.closest("main").focus({ preventScroll: true });
    }
    element.hidden = !view.only;
    setText(text, `Showing only transmitter ${view.only}.`);
  }
  return { element, draw };
}

/**
 * @param {import("../types.js").StreamInfo} info
 * @param {import("../data/directory.js").Directory} directory
 * @param {Node} news goes below the summary
 * @param {AbortSignal} signal
 */
export function createInstrument(info, directory, news, signal) {
  const view = new View(info);
  const feed = subscribe(view, directory, signal);
  const activity = () =>
    view.fate
      ? { text: view.fate, tone: "warn" }
      : activityOf(view.info, directory.state === "online" && !feed.problem, directory.daemon);

  const [summary, filter] = [summaryPanel(view, activity), filterNotice(view)];
  const { panels, plots, readings } = layOut(view, signal);
  const trouble = h("p.trouble", { role: "alert", hidden: true });
  const keydown = ({ key }) => key === "Escape" && view.only && view.choose(view.only);
  const parts = [summary.element, news, trouble, panels, filter.element];
  const element = h("div.instrument", {}, ...parts);
  addEventListener("keydown", keydown, { signal });

  function drawPlots() {
    for (const panel of plots) panel.draw();
    element.dataset.sequence = view.latest?.sequence ?? 0;
  }

  function drawReadings() {
    const { tone } = activity();
    if (!view.paused) view.isCurrent = tone === "good";
    for (const panel of [summary, filter, ...readings]) panel.draw();
    panels.classList.toggle("outdated", !view.paused && (tone === "warn" || tone === "bad"));
    trouble.hidden = directory.state !== "online" || !feed.problem || Boolean(view.fate);
    setText(trouble, `${feed.problem} Reconnecting…`);
  }

  const nextFrame = (callback) => requestAnimationFrame(callback);
  const soon = (callback) => setTimeout(() => nextFrame(callback), READING_MS);
  const updateReadings = coalesced(soon, drawReadings, signal);
  drawReadings();
  follow(view, signal, coalesced(nextFrame, drawPlots, signal));
  follow(view, signal, updateReadings);
  follow(directory, signal, () => {
    const current = directory.streams.get(info.stream);
    if (directory.state !== "online") {
      feed.expect(undefined);
    } else if (current?.epoch === info.epoch) {
      view.info = current;
      if (view.fate === "Removed") view.fate = ""; // a gateway that starts afresh learns of it again
      feed.expect(current.sequence);
    } else if (current || directory.complete) {
      view.fate = current ? "Restarted" : "Removed";
    }
    updateReadings();
  });
  return { element, view };
}
