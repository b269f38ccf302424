// The spectrum above its waterfall, on one axis, with the controls that they share.
import { h } from "../dom.js";
import { zoomButtons } from "../draw/gestures.js";
import { frame, switches } from "../widgets.js";
import { pivotOf, spectrumPlot } from "./spectrum.js";
import { waterfallPlot } from "./waterfall.js";

/** @param {import("../data/view.js").View} view */
export const axisSwitches = (view) =>
  switches(
    "Axis",
    view.axes.map((axis) => [axis.name, axis]),
    (axis) => view.useAxis(axis),
  );

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function directionsPanel(view, signal) {
  const spectrum = spectrumPlot(view, signal);
  const waterfall = waterfallPlot(view, signal);
  const axes = axisSwitches(view);
  const tools = [axes.element, zoomButtons(view.zoom, () => pivotOf(view))];
  const tracks = view.info.room ? "Lines are tracks, dotted in a pause" : "Lines are tracks";
  const element = frame(
    "directions",
    { title: "Spectrum", note: spectrum.note, tools },
    spectrum.element,
    h("header", {}, h("h2", {}, "Waterfall"), h("p.note", {}, tracks), waterfall.key),
    waterfall.element,
  );

  function draw() {
    axes.show(view.axis);
    spectrum.draw();
    waterfall.draw();
  }

  return { element, draw };
}
