// The spectrum above its waterfall, on one axis, with the controls that they share.
import { h } from "../dom.js";
import { zoomButtons } from "../draw/gestures.js";
import { absentPanel, frame } from "../widgets.js";
import { pivotOf, spectrumPlot } from "./spectrum.js";
import { waterfallPlot } from "./waterfall.js";

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function directionsPanel(view, signal) {
  if (view.info.detections) {
    return absentPanel(
      "directions",
      "Spectrum",
      "Detections share no spectrum, and have no tracks.",
    );
  }
  const spectrum = spectrumPlot(view, signal);
  const waterfall = waterfallPlot(view, signal);
  const choices = view.axes.map((axis) =>
    h("button", { click: () => view.useAxis(axis) }, axis.name),
  );
  const tools = [
    h("div.group", { role: "group", "aria-label": "Axis", hidden: choices.length < 2 }, ...choices),
    zoomButtons(view.zoom, () => pivotOf(view)),
  ];
  const element = frame(
    "directions",
    { title: "Spectrum", note: "Drag to zoom, or choose a source", tools },
    spectrum.element,
    h("header", {}, h("h2", {}, "Waterfall"), h("p.note", {}, "Lines are tracks"), waterfall.key),
    waterfall.element,
  );

  function draw() {
    choices.forEach((button, i) => (button.ariaPressed = view.axes[i] === view.axis));
    spectrum.draw();
    waterfall.draw();
  }

  return { element, draw };
}
