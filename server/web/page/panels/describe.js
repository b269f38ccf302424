// A source in words, for the table and the read-outs.
import { centreHertz, decimalsFor, fixed, inDecibels, roughHertz } from "../format.js";
import { palette } from "../theme.js";

/** Enough decimals for two digits of an error bar. */
export const decimalsForError = (error) => Math.max(decimalsFor(error) + 1, 2);

/** A place on the axis, to the nearest `step`. */
export const placeText = (axis, place, step) => fixed(place, decimalsFor(step)) + axis.unit;

function withError(value, error, unit) {
  return [value, error].map((number) => fixed(number, decimalsForError(error)) + unit).join(" ± ");
}

/** One that is fixed has no error. */
const elevationText = ({ elevation_deg: value, elevation_std_deg: error }) =>
  error > 0 ? withError(value, error, "°") : `${fixed(value, 1)}°`;

/**
 * @param {import("../types.js").Source | undefined} source
 * @param {import("../math/axis.js").Axis} axis
 * @returns {string[]}
 */
export function sourceLines(source, axis) {
  if (!source) return [];
  const lines = [
    `Source ${source.id}: ${withError(axis.placeOf(source), axis.errorOf(source), axis.unit)}`,
  ];
  if (source.elevation_deg !== undefined) lines.push(`Elevation ${elevationText(source)}`);
  if (source.center_hz !== undefined) {
    lines.push(`At ${centreHertz(source.center_hz)}, ${roughHertz(source.bandwidth_hz)} wide`);
  }
  lines.push(`Power ${inDecibels(source.power)}`);
  if (source.angle_rate_deg_s) lines.push(`Moving ${fixed(source.angle_rate_deg_s, 2)}° a second`);
  return lines;
}

/** The marked source differs in weight as well as in colour. */
export const styleOf = (view, id) =>
  view.isMarked(id)
    ? { colour: palette.second, ink: palette.second, width: 2.5, weight: 700 }
    : { colour: palette.accent, ink: palette.ink, width: 1.25, weight: 500 };
