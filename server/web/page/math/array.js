// What kind of array a stream has. Only on a line's grid do `marks` and `aperture` describe it.
import { angleAxis, azimuthAxis, behindOf, compassAxis, frequencyAxis, hertzAxis } from "./axis.js";

/** @typedef {import("../types.js").StreamInfo} StreamInfo */

/** A line that has no grid gives frequencies and widths as if it had one of this spacing. */
const GRIDLESS_SPACING = 0.5;

/** @param {StreamInfo} info */
export const hasMarks = ({ places }) => places === undefined;

/** Whether its sources have an angle, and not an azimuth and an elevation. */
export const isLine = ({ places = [] }) => places.every(([, y, z]) => y === 0 && z === 0);

/** The ways in which its directions can be stated, the usual one first. */
export function axesOf(info) {
  if (info.series_stride) {
    const rate = info.sample_rate * info.series_stride;
    return [
      rate > 0 ? hertzAxis(rate) : { ...frequencyAxis, title: "Frequency, cycles per sample" },
    ];
  }
  if (!isLine(info)) {
    return [
      ...(info.heading_deg === undefined ? [] : [compassAxis(info.heading_deg)]),
      azimuthAxis,
    ];
  }
  if (!hasMarks(info)) return [angleAxis(GRIDLESS_SPACING)];
  return info.spacing > 0 ? [angleAxis(info.spacing), frequencyAxis] : [frequencyAxis];
}

/** How far the places reach along x, y and z. */
export const extentsOf = (places) =>
  [0, 1, 2].map((axis) => {
    const coordinates = places.map((place) => place[axis]);
    return Math.max(...coordinates) - Math.min(...coordinates);
  });

/** All of an axis. On one that wraps, an array that is not level looks at the middle of it. */
export function wholeOf(axis, { places }) {
  const { low, high, wraps } = axis;
  const shift = wraps && extentsOf(places)[2] > 0 ? behindOf(axis) : 0;
  return { low: low + shift, high: high + shift, wraps };
}

/** Whether five or more places are equally far from their middle, and level. */
export function isCircle(places) {
  const middle = [0, 1].map(
    (axis) => places.reduce((sum, at) => sum + at[axis], 0) / places.length,
  );
  const radii = places.map(([x, y]) => Math.hypot(x - middle[0], y - middle[1]));
  const isRound = Math.min(...radii) > 0.99 * Math.max(...radii);
  return places.length > 4 && isRound && extentsOf(places)[2] === 0;
}

/** About how many main lobes lie side by side in one cycle of a source's frequency. */
export function lobesOf(info) {
  if (hasMarks(info)) return info.aperture;
  const wavelengths = info.spacing * Math.max(...extentsOf(info.places).slice(0, 2));
  return Math.max(wavelengths * (isLine(info) ? 1 / GRIDLESS_SPACING : 2 * Math.PI), 1);
}

/** Whether its sources come with an elevation of their own. */
export function hasElevations(info) {
  const isFixed =
    info.elevation !== undefined && info.elevation.low_deg === info.elevation.high_deg;
  return !isLine(info) && !isFixed;
}
