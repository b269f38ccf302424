// The head of a stream's page: what it is, how it is doing, and the controls for all of it.
import { csvOf } from "../data/csv.js";
import { activityOf, trustOf } from "../data/status.js";
import { download, h, setText } from "../dom.js";
import { clock, compact, counted, fixed, grouped, hertz, inDecibels } from "../format.js";
import { hasMarks, isLine } from "../math/array.js";
import { badge, figures } from "../widgets.js";

/** @param {import("../types.js").StreamInfo} info */
function layoutText(info) {
  if (hasMarks(info)) {
    return `aperture ${grouped(info.aperture)}${info.circulant ? ", circulant" : ""}`;
  }
  if (info.columns) return `grid of ${grouped(info.columns)} × ${grouped(info.rows)}`;
  return isLine(info) ? "in a line, on no grid" : "not in a line";
}

/** @param {import("../types.js").StreamInfo} info */
export function arrayText(info) {
  const hasSpacing = (hasMarks(info) || info.columns) && !info.wideband && info.spacing > 0;
  return [
    counted(info.marks.length, "sensor"),
    layoutText(info),
    info.wideband && "wideband",
    info.scan && "scan",
    info.detections && "detections",
    hasSpacing && `spacing ${Number(info.spacing.toPrecision(3))} λ`,
    info.center_frequency > 0 && hertz(info.center_frequency),
    info.method,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** Whatever the producer calls itself, kept from reordering or stretching what is around it. */
export const clientLabel = () => h("bdi.client");

/**
 * @param {import("../data/view.js").View} view
 * @param {() => boolean} connected
 * @returns {import("../types.js").Panel}
 */
export function summaryPanel(view, connected) {
  const name = view.info.stream;
  const activity = badge("activity");
  const trust = badge("trust");
  const client = clientLabel();
  const numbers = figures("Sources", "Noise", "Misfit", "Snapshots/s", "Window", "Time, UTC");
  const pause = h("button.pause", { click: () => view.togglePause() });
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
    activity.show(paused ? { text: "Paused", tone: "idle" } : activityOf(info, connected()));
    trust.show(trustOf(latest?.warnings));
    setText(client, info.client || "unnamed producer");
    setText(pause, paused ? "Resume" : "Pause");
    if (!latest) return;
    numbers.show(
      grouped(latest.sources.length),
      inDecibels(latest.noise),
      latest.misfit > 0 ? fixed(latest.misfit, latest.misfit < 100 ? 2 : 0) : "–",
      connected() ? compact(info.rate) : "–",
      compact(latest.snapshots),
      clock(latest),
    );
  }

  return { element, draw };
}
