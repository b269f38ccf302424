// Where the sensors stand, with the health of each.
import { createCanvas } from "../draw/canvas.js";
import { Captions } from "../draw/labels.js";
import { IN_STEPS, paintPlan } from "../draw/places.js";
import { palette } from "../theme.js";
import { frame } from "../widgets.js";
import { lookOf, sensorLines, sensorsOf } from "./health.js";

/** Beyond so many, only those at fault are numbered. */
const MOST_NUMBERED = 48;

/** @param {import("../types.js").StreamInfo} info */
function measureOf({ pitch, spacing }) {
  if (pitch) return { perStep: pitch, unit: () => "m" };
  return spacing > 0 ? { perStep: spacing, unit: () => "λ" } : IN_STEPS;
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function placesPanel(view, signal) {
  const { info } = view;
  let stops = [];

  function paint(pen) {
    const points = paintPlan(pen, info, measureOf(info));
    const sensors = sensorsOf(view).map((sensor, i) => ({
      ...sensor,
      ...lookOf(sensor),
      at: points[i],
    }));
    const faultyFirst = [...sensors].sort((a, b) => b.faults.length - a.faults.length);
    const captions = new Captions(pen);
    for (const { at, colour, symbol } of [...faultyFirst].reverse()) {
      if (symbol) pen.text(symbol, at, colour, { weight: 700, halo: true });
      else pen.dot(at, sensors.length > MOST_NUMBERED ? 2 : 4, colour);
      captions.avoid(at, 3);
    }
    for (const { at, colour, symbol, channel } of faultyFirst) {
      if (!symbol && sensors.length > MOST_NUMBERED) break;
      captions.beside(String(channel), at, symbol ? colour : palette.ink);
    }
    stops = sensors.map(({ at: [x, y], ...sensor }) => ({
      x,
      y,
      lines: () => sensorLines(sensor),
    }));
  }

  const label = "Each sensor's place. Warnings name any that are at fault.";
  const { element, draw } = createCanvas({ label, paint, stops: () => stops }, signal);
  return {
    element: frame("places", { title: "Places", note: "Channels, to scale" }, element),
    draw,
  };
}
