// What a stream is, in one line.
import { counted, fixed, grouped, hertz } from "../format.js";
import { extentsOf, hasElevations, hasMarks, isCircle, isLine } from "../math/array.js";

/** @param {import("../types.js").StreamInfo} info */
function layoutText(info) {
  if (hasMarks(info)) {
    return `aperture ${grouped(info.aperture)}${info.circulant ? ", circulant" : ""}`;
  }
  if (info.columns) return `grid of ${grouped(info.columns)} × ${grouped(info.rows)}`;
  if (isLine(info)) return "in a line, on no grid";
  if (isCircle(info.places)) return "on a circle";
  return extentsOf(info.places).includes(0) ? "in a plane" : "not in a line";
}

/** @param {import("../types.js").StreamInfo} info */
export const kindOf = (info) =>
  ["scan", "detections", "room", "wideband"].find((kind) => info[kind]) ?? "";

/** @param {import("../types.js").StreamInfo} info */
export function arrayText(info) {
  const { band } = info;
  const hasSpacing = (hasMarks(info) || info.columns) && !info.wideband && info.spacing > 0;
  return [
    counted(info.marks.length, "sensor"),
    layoutText(info),
    !isLine(info) &&
      !hasElevations(info) &&
      `elevation fixed at ${fixed(info.elevation.low_deg, 1)}°`,
    kindOf(info),
    band && `${hertz(band.low_hz)} to ${hertz(band.high_hz)}`,
    hasSpacing && `spacing ${Number(info.spacing.toPrecision(3))} λ`,
    hasMarks(info) && info.spacing === 0 && "no spacing, so no angles",
    !band && info.center_frequency > 0 && hertz(info.center_frequency),
    info.method,
  ]
    .filter(Boolean)
    .join(" · ")
    .replace(/ (?=[kMG]?Hz|λ)/g, "\u00a0"); // a unit stays with its number
}

/** The method average lists none unless it is told how many, which is not to say there are none. */
export const sourceCount = ({ method }, sources) =>
  method === "average" && sources.length === 0 ? "not listed" : grouped(sources.length);
