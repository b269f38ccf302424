// Which panels a stream has, and where they go.
import { h } from "../dom.js";
import { hasElevations, hasMarks, isLine } from "../math/array.js";
import { bandPanel } from "../panels/band.js";
import { cloudPanel } from "../panels/cloud.js";
import { covariancePanel } from "../panels/covariance.js";
import { dialPanel } from "../panels/dial.js";
import { directionsPanel } from "../panels/directions.js";
import { logPanel } from "../panels/log.js";
import { placesPanel } from "../panels/places.js";
import { rulerPanel } from "../panels/ruler.js";
import { skyPanel } from "../panels/sky.js";
import { sourcesPanel } from "../panels/sources.js";
import { warningsPanel } from "../panels/warnings.js";

/**
 * Plots follow every estimate, and readings change only as fast as they can be read.
 * @param {import("../data/view.js").View} view
 * @returns {{panels: HTMLElement} & Record<"plots" | "readings", import("../types.js").Panel[]>}
 */
export function layOut(view, signal) {
  const { info } = view;
  const [plots, readings] = [[], []];
  const adderTo = (list) => (make) => list[list.push(make(view, signal)) - 1].element;
  const [plot, reading] = [adderTo(plots), adderTo(readings)];

  // Warnings take their room from the table, so the plots hold still as they come and go.
  const findings = h("div.findings", {}, reading(warningsPanel), reading(sourcesPanel));
  const sky = hasElevations(info) && plot(skyPanel);
  const dial = () => plot(dialPanel);
  const rows = [];
  if (info.scan) {
    rows.push(h("div.row", {}, plot(bandPanel)));
    rows.push(h("div.row.tables", {}, findings, reading(logPanel)));
    rows.push(h("div.row.main", {}, h("div.column", {}, dial(), sky), plot(directionsPanel)));
  } else if (info.detections) {
    rows.push(h("div.row.main", {}, h("div.column", {}, sky, findings), plot(cloudPanel)));
  } else {
    const [left, right] = [
      [!info.series_stride && dial(), findings],
      [sky, plot(directionsPanel)],
    ];
    rows.push(h("div.row.main", {}, h("div.column", {}, ...left), h("div.column", {}, ...right)));
  }
  const hasCovariance = hasMarks(info) && !info.scan && !info.detections;
  rows.push(
    h(
      "div.row.details",
      {},
      !hasMarks(info) && reading(placesPanel),
      reading(rulerPanel),
      hasCovariance && reading(covariancePanel),
    ),
  );
  const panels = h("div.panels", {}, ...rows);
  panels.classList.toggle("round", !isLine(info));
  return { panels, plots, readings };
}
