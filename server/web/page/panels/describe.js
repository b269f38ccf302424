// A source in words, for the table and the read-outs.
import { decimalsFor, fixed, inDecibels } from "../format.js";
import { palette } from "../theme.js";

/** Enough decimals for two digits of an error bar. */
export const decimalsForError = (error) => Math.max(decimalsFor(error) + 1, 2);

/** A place on the axis, to the nearest `step`. */
export const placeText = (axis, place, step) => fixed(place, decimalsFor(step)) + axis.unit;

/**
 * @param {import("../types.js").Source | undefined} source
 * @param {import("../math/axis.js").Axis} axis
 * @returns {string[]}
 */
export function sourceLines(source, axis) {
  if (!source) return [];
  const decimals = decimalsForError(axis.errorOf(source));
  const text = (value) => fixed(value, decimals) + axis.unit;
  const lines = [
    `Source ${source.id}: ${text(axis.placeOf(source))} ± ${text(axis.errorOf(source))}`,
    `Power ${inDecibels(source.power)}`,
  ];
  if (source.angle_rate_deg_s) lines.push(`Moving ${fixed(source.angle_rate_deg_s, 2)}° a second`);
  return lines;
}

/** The marked source differs in weight as well as in colour. */
export const styleOf = (view, id) =>
  view.isMarked(id)
    ? { colour: palette.second, ink: palette.second, width: 2.5, weight: 700 }
    : { colour: palette.accent, ink: palette.ink, width: 1.25, weight: 500 };
