// The beam pattern of a planned grid in a plane, as a map.
import { h } from "../dom.js";
import { createCanvas } from "../draw/canvas.js";
import { gradientOf } from "../draw/heat.js";
import { decimalsFor, fixed, inDecibels } from "../format.js";
import { clamp, decibels, evenly } from "../math/basics.js";
import { planeBeam } from "../math/beam.js";
import { palette } from "../theme.js";
import { frame } from "../widgets.js";

const SAMPLES = 201;
/** To each side of the main one. More would leave a lobe under three samples. */
const MOST_LOBES = 32;
const DEEPEST_DB = 20;
const MARGINS = { left: 70, bottom: 40, top: 8, right: 22 };

function imageOf(powers) {
  const pixelAt = gradientOf(palette.heat.split(","));
  const pixels = Uint32Array.from(powers, (power) =>
    pixelAt(clamp(1 + decibels(power) / DEEPEST_DB, 0, 1)),
  );
  const canvas = h("canvas", { width: SAMPLES, height: SAMPLES });
  canvas
    .getContext("2d")
    .putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), SAMPLES), 0, 0);
  return canvas;
}

function paintAxes(pen, { left, top, side }, reaches) {
  const textOf = (axis, share) =>
    fixed(reaches[axis] * (2 * share - 1), decimalsFor(reaches[axis]) + (reaches[axis] < 0.5));
  for (const share of [0, 0.5, 1]) {
    pen.text(textOf(0, share), [left + side * share, top + side + 11], palette.muted);
    pen.text(textOf(1, share), [left - 6, top + side * (1 - share)], palette.muted, {
      align: "right",
    });
  }
  pen.text("Cycles per column", [left + side / 2, top + side + 28], palette.muted);
  ["Cycles", "per row"].forEach((text, line) =>
    pen.text(text, [left - 6, top + side / 4 + 13 * line], palette.muted, { align: "right" }),
  );
}

/** @param {{places: number[][], columns: number, rows: number}} ruler */
export function planeBeamPanel({ places, columns, rows }, signal) {
  const reaches = [columns, rows].map((points) => Math.min(MOST_LOBES / points, 0.5));
  const across = evenly({ low: -reaches[0], high: reaches[0] }, SAMPLES);
  const down = evenly({ low: reaches[1], high: -reaches[1] }, SAMPLES);
  const powers = planeBeam(places, across, down);
  let box;

  function paint(pen) {
    const room = pen.width - MARGINS.left - MARGINS.right;
    const side = Math.min(room, pen.height - MARGINS.top - MARGINS.bottom);
    box = { left: MARGINS.left + (room - side) / 2, top: MARGINS.top, side };
    pen.context.drawImage(imageOf(powers), box.left, box.top, side, side);
    paintAxes(pen, box, reaches);
  }

  function describe(x, y) {
    const [i, j] = [x - box.left, y - box.top].map((at) => Math.floor((SAMPLES * at) / box.side));
    if (!(i in across && j in down)) return [];
    const [u, v] = [across[i], down[j]].map((value, axis) =>
      fixed(value, decimalsFor(reaches[axis] / 100)),
    );
    return [`${u} per column, ${v} per row: ${inDecibels(powers[SAMPLES * j + i])}`];
  }

  const isWhole = reaches.every((reach) => reach === 0.5);
  const note = isWhole
    ? "From the main lobe"
    : `Only the ${MOST_LOBES} lobes nearest to the main one`;
  const key = h("span.heat-key", {}, fixed(-DEEPEST_DB, 0), h("i"), "0 dB");
  const { element } = createCanvas({ label: "The beam pattern", paint, describe }, signal);
  return frame("beam.plane", { title: "Beam pattern", note, tools: [key] }, element);
}
