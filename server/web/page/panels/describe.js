// A source in words and in ink, for the tables, the pictures and their read-outs.
import { nameOf } from "../draw/labels.js";
import { centreHertz, decimalsFor, fixed, fixedInTurn, inDecibels, roughHertz } from "../format.js";
import { isHeard } from "../math/basics.js";
import { palette } from "../theme.js";

/** Enough decimals for two digits of an error bar. */
export const decimalsForError = (error) => Math.max(decimalsFor(error) + 1, 2);

export const placeTo = (axis, place, decimals) =>
  (axis.wraps ? fixedInTurn : fixed)(place, decimals) + axis.unit;

/** A place on the axis, to the nearest `step`. */
export const placeText = (axis, place, step) => placeTo(axis, place, decimalsFor(step));

function withError(axis, value, error) {
  const decimals = decimalsForError(error);
  return `${placeTo(axis, value, decimals)} ± ${fixed(error, decimals)}${axis.unit}`;
}

const ELEVATION = { unit: "°" };

/** One that is fixed has no error. */
const elevationText = ({ elevation_deg: value, elevation_std_deg: error }) =>
  error > 0 ? withError(ELEVATION, value, error) : `${fixed(value, 1)}°`;

/** Its rms, as an angle where the axis has those. */
export function widthText(source, axis) {
  const width = axis.isAngle ? source.spread_deg : axis.spreadOf(source);
  return width > 0 ? fixed(width, decimalsFor(width) + 1) + axis.unit : "point";
}

/** @param {import("../types.js").Mark} mark */
export const aliasCaption = (mark, axis) =>
  `${nameOf(mark)} at ${placeText(axis, mark.place, 0.1)}`;

function aliasLines({ source, place, alias }, axis) {
  const elevation = source.alias_elevations_deg[alias];
  return [
    `Alias of ${source.id ? `source ${source.id}` : `a target of detection ${source.detection}`}: ${placeText(axis, place, 0.1)}`,
    ...(elevation === undefined ? [] : [`Elevation ${fixed(elevation, 1)}°`]),
    `It fits as well as ${placeText(axis, axis.placeOf(source), 0.1)}, and is no second source`,
  ];
}

/**
 * @param {import("../types.js").Mark | undefined} mark
 * @param {import("../math/axis.js").Axis} axis
 * @returns {string[]}
 */
export function markLines(mark, axis) {
  if (!mark) return [];
  if (mark.alias !== undefined) return aliasLines(mark, axis);
  const { source, place } = mark;
  const name = source.id ? `Source ${source.id}` : `Detection ${source.detection}`;
  return [
    `${name}: ${withError(axis, place, axis.errorOf(source))}`,
    source.elevation_deg !== undefined && `Elevation ${elevationText(source)}`,
    source.width > 0 && `Width ${widthText(source, axis)} rms, ${source.shape}`,
    source.center_hz !== undefined &&
      `At ${centreHertz(source.center_hz)}, ${roughHertz(source.bandwidth_hz)} wide`,
    isHeard(source) ? `Power ${inDecibels(source.power)}` : "Pauses, and was last heard here",
    source.angle_rate_deg_s && `Moving ${fixed(source.angle_rate_deg_s, 2)}° a second`,
  ].filter(Boolean);
}

/** The marked source differs in weight as well as in colour. A talker who pauses is dimmed. */
export function styleOf(view, source) {
  if (view.isMarked(source.id)) {
    return { colour: palette.second, ink: palette.second, width: 2.5, weight: 700 };
  }
  return isHeard(source) && view.isShown(source)
    ? { colour: palette.accent, ink: palette.ink, width: 1.25, weight: 500 }
    : { colour: palette.muted, ink: palette.muted, width: 1, weight: 400 };
}

/** An alias is named in a lighter ink than its source. */
export function markStyle(view, { source, alias }) {
  const style = styleOf(view, source);
  const isLight = alias !== undefined && !view.isMarked(source.id);
  return isLight ? { ...style, ink: palette.muted, weight: 400 } : style;
}

/** So that it is painted over the others. */
export const markedLast = (view, marks) =>
  [...marks].sort((a, b) => view.isMarked(a.source.id) - view.isMarked(b.source.id));

/**
 * Where a mark was painted, for the read-out and the keys.
 * @param {number[]} point x, and y unless it takes up the whole height
 * @returns {import("../draw/readout.js").Stop}
 */
export const stopAt = ([x, y], mark, view, choosing = true) => ({
  x,
  y,
  lines: () => markLines(mark, view.axis),
  choose: choosing && mark.source.id ? () => view.choose(mark.source.id) : undefined,
});
