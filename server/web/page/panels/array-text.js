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
const kindOf = (info) =>
  ["scan", "detections", "room", "wideband"].find((kind) => info[kind]) ?? "";

/** What a filter may find it by. Numbers are left out, since names have those too. */
export const kindWords = (info) =>
  [
    info.series_stride
      ? "series"
      : isLine(info)
        ? "line"
        : layoutText(info).replace(/not in a line|\d/g, ""),
    kindOf(info),
    info.detections ? "radar" : "",
    info.method,
  ].join(" ");

const rangeText = ({ low_hz: low, high_hz: high }) => `${hertz(low)} to ${hertz(high)}`;

/** @param {import("../types.js").StreamInfo} info */
export function arrayText(info) {
  const [band, bands] = [info.band, info.scan?.bands ?? []];
  const hasSpacing = (hasMarks(info) || info.columns) && !info.wideband && info.spacing > 0;
  return [
    info.series_stride
      ? `a series, read at ${counted(info.marks.length, "mark")}`
      : counted(info.marks.length, "sensor"),
    layoutText(info),
    !isLine(info) &&
      !hasElevations(info) &&
      `elevation fixed at ${fixed(info.elevation.low_deg, 1)}°`,
    kindOf(info),
    band && rangeText(band),
    bands.length > 0 &&
      `only ${bands.length > 2 ? counted(bands.length, "band") : bands.map(rangeText).join(" and ")}`,
    info.squelch_db !== undefined && `squelch ${fixed(info.squelch_db, 1)} dB`,
    hasSpacing && `spacing ${Number(info.spacing.toPrecision(3))} λ`,
    hasMarks(info) && info.spacing === 0 && !info.series_stride && "no spacing, so no angles",
    !band && info.center_frequency > 0 && hertz(info.center_frequency),
    info.method,
  ]
    .filter(Boolean)
    .join(" · ")
    .replace(/ (?=[kMG]?Hz|λ)/g, "\u00a0"); // a unit stays with its number
}

/** The method average lists none unless it is told how many. Its noise is then all the power. */
export const listsNone = ({ method }, sources) => method === "average" && sources.length === 0;

export const sourceCount = (info, sources) =>
  listsNone(info, sources) ? "not listed" : grouped(sources.length);
