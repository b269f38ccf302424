// All the panels of one epoch of a stream, and the subscription that feeds them.
import { Feed } from "../data/feed.js";
import { sampler } from "../data/sampler.js";
import { activityOf } from "../data/status.js";
import { View } from "../data/view.js";
import { follow, h, setText } from "../dom.js";
import { covariancePanel } from "../panels/covariance.js";
import { dialPanel } from "../panels/dial.js";
import { directionsPanel } from "../panels/directions.js";
import { rulerPanel } from "../panels/ruler.js";
import { sourcesPanel } from "../panels/sources.js";
import { summaryPanel } from "../panels/summary.js";
import { warningsPanel } from "../panels/warnings.js";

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

function subscribe(view, signal) {
  const add = (estimate) => view.add(estimate);
  if (view.info.detections) return sampler(view.info.stream, add, signal);
  const subscription = {
    stream: view.info.stream,
    toeplitz: 0,
    spectrum: view.continuous ? WATERFALL_BINS : 0,
    levels: true,
    from_sequence: 1,
  };
  return new Feed(subscription, add, signal);
}

/**
 * @param {import("../types.js").StreamInfo} info
 * @param {import("../data/directory.js").Directory} directory
 * @param {AbortSignal} signal
 */
export function createInstrument(info, directory, signal) {
  const view = new View(info);
  const feed = subscribe(view, signal);
  const connected = () => directory.state === "online" && !feed.problem;

  const [summary, warnings] = [summaryPanel(view, connected), warningsPanel(view)];
  const [dial, directions] = [dialPanel(view, signal), directionsPanel(view, signal)];
  const sources = sourcesPanel(view);
  const details = [rulerPanel(view, signal), covariancePanel(view, signal)];
  const trouble = h("p.trouble", { role: "alert", hidden: true });
  const panels = h(
    "div.panels",
    {},
    dial.element,
    // Warnings take their room from the table, so the plots hold still as they come and go.
    h("div.findings", {}, warnings.element, sources.element),
    directions.element,
    ...details.map((panel) => panel.element),
  );
  const element = h("div.instrument", {}, summary.element, trouble, panels);

  function drawPlots() {
    dial.draw();
    directions.draw();
    element.dataset.sequence = view.latest?.sequence ?? 0;
  }

  function drawReadings() {
    for (const panel of [summary, warnings, sources, ...details]) panel.draw();
    const { tone } = activityOf(view.info, connected());
    panels.classList.toggle("outdated", !view.paused && (tone === "warn" || tone === "bad"));
    trouble.hidden = directory.state !== "online" || !feed.problem;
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
    if (current?.epoch === info.epoch) {
      view.info = current;
      feed.expect(current.sequence);
    }
    updateReadings();
  });
  return { element, view };
}
