// The head of a stream's page: what it is, how it is doing, and the controls for all of it.
import { csvOf } from "../data/csv.js";
import { trustOf } from "../data/status.js";
import { download, h, setText } from "../dom.js";
import { clock, compact, fixed, inDecibels, shortDuration } from "../format.js";
import { badge, figures } from "../widgets.js";
import { arrayText, listsNone, sourceCount } from "./array-text.js";

/** Whatever the producer calls itself, kept from reordering or stretching what is around it. */
export const clientLabel = () => h("bdi.client");

/**
 * @param {import("../data/view.js").View} view
 * @param {() => import("../data/status.js").Status} activityOf
 * @returns {import("../types.js").Panel}
 */
export function summaryPanel(view, activityOf) {
  const name = view.info.stream;
  const activity = badge("activity");
  const trust = badge("trust");
  const client = clientLabel();
  const numbers = figures("Sources", "Noise", "Misfit", "Snapshots/s", "Window", "Time, UTC");
  const pause = h("button.pause", { "data-name": "pause", click: () => view.togglePause() });
  const save = () => download(`${name}.csv`, "text/csv", csvOf(view.estimates));
  const element = h(
    "header.summary",
    {},
    h("div.title", {}, h("h1", {}, name), activity.element, trust.element),
    h("p.about", {}, `${arrayText(view.info)} · `, client),
    numbers.element,
    h("div.tools", {}, pause, h("button", { click: save }, "Export CSV")),
  );

  function draw() {
    const { info, latest, paused } = view;
    const status = activityOf();
    activity.show(paused ? { text: "Paused", tone: "idle" } : status);
    trust.show(trustOf(latest?.warnings));
    setText(client, info.client || "unnamed producer");
    setText(pause, paused ? "Resume" : "Pause");
    if (!latest) return;
    numbers.show(
      sourceCount(info, latest.sources),
      listsNone(info, latest.sources) ? "–" : inDecibels(latest.noise),
      latest.misfit > 0 ? fixed(latest.misfit, latest.misfit < 100 ? 2 : 0) : "–",
      status.tone === "bad" || view.fate ? "–" : compact(info.rate),
      info.sample_rate > 0 && !info.detections
        ? shortDuration(latest.snapshots / info.sample_rate)
        : compact(latest.snapshots),
      clock(latest),
    );
  }

  return { element, draw };
}
