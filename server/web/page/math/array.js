// What kind of array a stream has. Only on a line's grid do `marks` and `aperture` describe it.
import { angleAxis, azimuthAxis, frequencyAxis } from "./axis.js";

/** @typedef {import("../types.js").StreamInfo} StreamInfo */

/** A line that has no grid gives frequencies and widths as if it had one of this spacing. */
const GRIDLESS_SPACING = 0.5;

/** @param {StreamInfo} info */
export const hasMarks = ({ places }) => places === undefined;

/** Whether its sources have an angle, and not an azimuth and an elevation. */
export const isLine = ({ places = [] }) => places.every(([, y, z]) => y === 0 && z === 0);

/** The ways in which its directions can be stated, the usual one first. */
export function axesOf(info) {
  if (!isLine(info)) return [azimuthAxis];
  if (!hasMarks(info)) return [angleAxis(GRIDLESS_SPACING)];
  return info.spacing > 0 ? [angleAxis(info.spacing), frequencyAxis] : [frequencyAxis];
}

/** About how many main lobes lie side by side in one cycle of a source's frequency. */
export function lobesOf(info) {
  if (hasMarks(info)) return info.aperture;
  const extentAlong = (axis) => {
    const coordinates = info.places.map((place) => place[axis]);
    return Math.max(...coordinates) - Math.min(...coordinates);
  };
  const wavelengths = info.spacing * Math.max(extentAlong(0), extentAlong(1));
  return Math.max(wavelengths * (isLine(info) ? 1 / GRIDLESS_SPACING : 2 * Math.PI), 1);
}

/** @param {StreamInfo} info */
export const hasFixedElevation = ({ elevation }) =>
  elevation !== undefined && elevation.low_deg === elevation.high_deg;
