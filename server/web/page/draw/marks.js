import { compact, grouped } from "../format.js";
import { roundStep } from "../math/basics.js";
import { palette } from "../theme.js";

/**
 * Draws a graduated edge, with a pin standing on it for each sensor.
 * @param {import("./pen.js").Pen} pen
 * @param {{mark: number, colour?: string}[]} sensors
 * @param {number} aperture
 * @param {{left: number, right: number, edge: number}} place in pixels; `edge` is the height
 * @returns {(mark: number) => number} a mark's x
 */
export function paintMarks(pen, sensors, aperture, { left, right, edge }) {
  const last = Math.max(aperture - 1, 1);
  const xOf = (mark) => left + ((right - left) * mark) / last;
  const marksEvery = (pixels) => {
    const step = Math.max(roundStep((last * pixels) / (right - left)), 1);
    return Array.from({ length: Math.floor(last / step) + 1 }, (_, i) => i * step);
  };
  const tick = (mark, length, colour) => pen.box([xOf(mark) - 0.5, edge], 1, length, colour);
  for (const mark of marksEvery(5)) tick(mark, 4, palette.line);
  for (const mark of marksEvery(44)) {
    tick(mark, 8, palette.muted);
    pen.text(last < 10_000 ? grouped(mark) : compact(mark), [xOf(mark), edge + 18], palette.muted);
  }
  pen.box([left, edge], right - left, 1, palette.muted);
  for (const { mark, colour = palette.accent } of sensors) {
    pen.box([xOf(mark) - 0.75, edge - 12], 1.5, 12, colour);
    pen.dot([xOf(mark), edge - 12], 2.5, colour);
  }
  return xOf;
}
