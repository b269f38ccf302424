// Azimuth and elevation together: each source with its error, its width and its recent path.
import { h, setText } from "../dom.js";
import { createCanvas } from "../draw/canvas.js";
import { Captions, nameOf } from "../draw/labels.js";
import { Dome, Panorama } from "../draw/sky.js";
import { extentsOf } from "../math/array.js";
import { clamp, evenly, isHeard } from "../math/basics.js";
import { translucent } from "../theme.js";
import { frame } from "../widgets.js";
import { markedLast, markStyle, stopAt } from "./describe.js";

const SIGMAS = 3;
/** A path goes through so many of the estimates in the history. */
const PATH_POINTS = 40;

const elevationOf = ({ source, alias }) =>
  alias === undefined ? source.elevation_deg : source.alias_elevations_deg[alias];

/** A level array reports what it hears from above, unless it is told that they are below. */
const looksOnlyUp = ({ places, elevation }) =>
  elevation?.low_deg >= 0 || (extentsOf(places)[2] === 0 && !(elevation?.high_deg <= 0));

/** A path on the map, in the pieces that its edge leaves. */
function piecesOf(map, directions) {
  const pieces = [];
  directions.forEach(([place, elevation], i) => {
    if (i === 0 || map.isCut(directions[i - 1][0], place)) pieces.push([]);
    pieces.at(-1).push(map.pointOf(place, elevation));
  });
  return pieces;
}

function paintPaths(pen, map, view) {
  const stride = Math.ceil(view.estimates.length / PATH_POINTS);
  const paths = new Map(view.shownIn().map((source) => [source.id, { source, directions: [] }]));
  for (const estimate of view.estimates) {
    if (estimate.sequence % stride !== 0 && estimate !== view.latest) continue;
    for (const source of estimate.sources.filter(isHeard)) {
      paths.get(source.id)?.directions.push([view.axis.placeOf(source), source.elevation_deg]);
    }
  }
  for (const { source, directions } of paths.values()) {
    pen.lines(piecesOf(map, directions), translucent(markStyle(view, { source }).colour, 0.35));
  }
}

function paintSource(pen, map, { source, place }, axis, { colour, width }) {
  const elevation = source.elevation_deg;
  const around = (reach) => evenly({ low: -reach, high: reach }, 17);
  const level = (reach) => around(Math.min(reach, 180)).map((by) => [place + by, elevation]);
  const lowest = map instanceof Dome ? 0 : -90;
  const upright = [-SIGMAS, SIGMAS].map((sigmas) =>
    map.pointOf(place, clamp(elevation + sigmas * source.elevation_std_deg, lowest, 90)),
  );
  if (source.width > 0) {
    pen.lines(piecesOf(map, level(axis.spreadOf(source))), translucent(colour, 0.35), { width: 9 });
  }
  pen.lines([upright, ...piecesOf(map, level(SIGMAS * axis.errorOf(source)))], colour);
  if (isHeard(source)) pen.dot(map.pointOf(place, elevation), 2.5 + width, colour);
  else pen.ring(map.pointOf(place, elevation), 3.5, colour);
}

function paintTracked(pen, map, marks, view) {
  const pointOf = (mark) => map.pointOf(mark.place, elevationOf(mark));
  paintPaths(pen, map, view);
  const captions = new Captions(pen);
  for (const mark of markedLast(view, marks)) {
    const style = markStyle(view, mark);
    if (mark.alias === undefined) paintSource(pen, map, mark, view.axis, style);
    else pen.text("×", pointOf(mark), style.colour);
    captions.avoid(pointOf(mark), 4);
  }
  for (const mark of [...marks].sort((a, b) => a.source.id - b.source.id)) {
    const { ink, weight } = markStyle(view, mark);
    captions.beside(nameOf(mark), pointOf(mark), ink, { weight, toward: map.face?.centre });
  }
}

function noteOf(map, marks, { info, axis }) {
  return [
    map instanceof Dome
      ? "The zenith is in the middle, the horizon at the rim"
      : `${axis.name} across, elevation up`,
    !info.detections && `crosses span ±${SIGMAS}σ`,
    marks.some(({ source }) => source.width > 0) && "bands span ± the rms width",
    marks.some(({ alias }) => alias !== undefined) && "×: aliases",
  ]
    .filter(Boolean)
    .join(" · ");
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function skyPanel(view, signal) {
  const note = h("span");
  let isAbove = looksOnlyUp(view.info);
  let stops = [];

  function paint(pen) {
    const { axis, info } = view;
    const marks = view.marksWithin(axis, view.latest, !info.detections);
    isAbove &&= marks.every((mark) => !(elevationOf(mark) < -0.5));
    const map = isAbove ? new Dome(pen, axis) : new Panorama(pen, axis);
    map.paint(pen);
    stops = marks.map((mark) => stopAt(map.pointOf(mark.place, elevationOf(mark)), mark, view));
    if (!info.detections) paintTracked(pen, map, marks, view);
    else if (marks.length > 0) {
      pen.specks(stops, translucent(markStyle(view, marks[0]).colour, 0.6));
    }
    setText(note, noteOf(map, marks, view));
  }

  const label = "The sources on a map of the sky. The table of sources gives the same numbers.";
  const { element, draw } = createCanvas({ label, paint, stops: () => stops }, signal);
  return { element: frame("sky", { title: "Sky", note }, element), draw };
}
