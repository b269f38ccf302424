// Sensors' places to scale, seen along the axis on which they differ least.
import { extentsOf } from "../math/array.js";
import { roundStep } from "../math/basics.js";
import { palette } from "../theme.js";

const MARGINS = { side: 34, top: 22, bottom: 44 };
/** A grid's points are drawn if they are so many pixels apart. */
const LEAST_PITCH = 6;

/** The axes that run to the right and upward. */
function axesFor([x, y, z]) {
  const across = x < Math.min(y, z) ? 1 : 0;
  return [across, across === 0 && z <= y ? 1 : 2];
}

function paintKey(pen, axes, pixelsPerStep, { perStep, unit }) {
  const y = pen.height - 12;
  pen.text(`${"xyz"[axes[0]]} →   ${"xyz"[axes[1]]} ↑`, [14, y], palette.muted, { align: "left" });
  const length = Number(roundStep((40 * perStep) / pixelsPerStep).toPrecision(1));
  const pixels = (length / perStep) * pixelsPerStep;
  const left = pen.width - 14 - pixels;
  pen.box([left, y], pixels, 1, palette.muted);
  for (const x of [left, left + pixels]) pen.box([x - 0.5, y - 3], 1, 7, palette.muted);
  pen.text(`${length} ${unit(length)}`, [left - 8, y], palette.muted, { align: "right" });
}

export const IN_STEPS = { perStep: 1, unit: (length) => (length === 1 ? "step" : "steps") };

/**
 * Draws any grid and the key, and leaves the sensors to the caller.
 * @param {import("./pen.js").Pen} pen
 * @param {{places: number[][], columns?: number, rows?: number}} array in steps
 * @param {{perStep: number, unit: (length: number) => string}} measure of the scale bar
 * @returns {import("./pen.js").Point[]} one for each place
 */
export function paintPlan(pen, { places, columns }, measure) {
  const extents = extentsOf(places);
  const axes = axesFor(extents);
  const room = [pen.width - 2 * MARGINS.side, pen.height - MARGINS.top - MARGINS.bottom];
  const scale = Math.min(...axes.map((axis, i) => room[i] / (extents[axis] || 1e-9)));
  const lowest = axes.map((axis) => Math.min(...places.map((place) => place[axis])));
  const pointAt = (right, up) => [
    pen.width / 2 + scale * (right - extents[axes[0]] / 2),
    MARGINS.top + room[1] / 2 - scale * (up - extents[axes[1]] / 2),
  ];
  if (columns && scale >= LEAST_PITCH) {
    for (let right = 0; right <= extents[axes[0]]; ++right) {
      for (let up = 0; up <= extents[axes[1]]; ++up) pen.dot(pointAt(right, up), 1, palette.line);
    }
  }
  paintKey(pen, axes, scale, measure);
  return places.map((place) => pointAt(place[axes[0]] - lowest[0], place[axes[1]] - lowest[1]));
}
