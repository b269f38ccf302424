// The bearing plot: a needle for each source, as long as its power, in a wedge of error.
import { h, setText } from "../dom.js";
import { createCanvas } from "../draw/canvas.js";
import { Face, paintGraduations } from "../draw/face.js";
import { Captions, nameOf, placeNames } from "../draw/labels.js";
import { fixed, fixedInTurn } from "../format.js";
import { decibels, isHeard } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { palette, translucent } from "../theme.js";
import { frame } from "../widgets.js";
import { aliasCaption, markedLast, markLines, markStyle, placeText, stopAt } from "./describe.js";

const WEDGE_SIGMAS = 3;
/** In pixels, inward from the rim. */
const NAME_INSET = 20;

function paintRings(pen, face, scale) {
  const [x, y] = face.centre;
  for (const level of scale.ticks(face.reach / 50)) {
    const radius = face.reach * scale.shareOf(level);
    pen.arc(face.centre, radius, face.turns, palette.grid);
    const at = face.axis.wraps ? face.point(face.turnOf(195), radius) : [x + radius, y + 12];
    pen.text(`${fixed(level, 0)} dB`, at, palette.muted);
  }
}

/** A bar across the needle's tip, which no wedge can be taken for. */
function paintWidth(pen, face, turns, length, colour) {
  pen.arc(face.centre, length, turns, colour, { width: 3 });
  const caps = turns.map((turn) => [length - 5, length + 5].map((at) => face.point(turn, at)));
  pen.lines(caps, colour, { width: 1.5 });
}

function paintMark(pen, face, { source, place, alias }, length, { colour, width }) {
  const { axis, radius } = face;
  const tip = face.point(face.turnOf(place), length);
  if (alias !== undefined) {
    pen.line(face.ray(place, 0, length), colour, { dash: [2, 4] });
    return;
  }
  const wedge = face.turnsAround(place, WEDGE_SIGMAS * axis.errorOf(source));
  pen.sector(face.centre, radius, wedge, translucent(colour, isHeard(source) ? 0.25 : 0.1));
  pen.line(face.ray(place, length, face.reach + 6), translucent(colour, 0.3));
  pen.line(face.ray(place, radius - 7, radius), colour, { width: 2 });
  pen.line(face.ray(place, 0, length), isHeard(source) ? colour : palette.line, { width });
  if (axis.spreadOf(source) > 0) {
    paintWidth(pen, face, face.turnsAround(place, axis.spreadOf(source)), length, colour);
  }
  if (isHeard(source)) pen.dot(tip, 2 + width, colour);
  else pen.ring(tip, 3, colour);
}

/** Names line up from here. On a whole circle, that is the middle of the widest gap. */
function firstTurn(face, marks) {
  if (!face.axis.wraps || marks.length === 0) return face.turns[0];
  const gaps = marks.map(({ place }, i) => (marks[i + 1]?.place ?? marks[0].place + 360) - place);
  const widest = gaps.indexOf(Math.max(...gaps));
  return face.turnOf(marks[widest].place + gaps[widest] / 2 - 360);
}

function paintNames(pen, face, marks, view) {
  const ring = face.radius - NAME_INSET;
  const [first, sweep] = [firstTurn(face, marks), face.turns[1] - face.turns[0]];
  const along = ({ place }) => ring * ((face.turnOf(place) - first + 2 * Math.PI) % (2 * Math.PI));
  for (const { mark, position } of placeNames(marks, along, ring * sweep)) {
    const turn = first + position / ring;
    const { colour, ink, weight } = markStyle(view, mark);
    const foot = face.point(face.turnOf(mark.place), face.radius - 7);
    pen.line([foot, face.point(turn, ring + 8)], translucent(colour, 0.6));
    pen.text(nameOf(mark), face.point(turn, ring), ink, { weight, halo: true });
  }
}

function noteOf({ axis, info }, marks) {
  const hasHeading = axis.isAngle && info.heading_deg !== undefined;
  const heading = hasHeading ? `${fixedInTurn(info.heading_deg, 1).replace(".0", "")}°` : "";
  const has = (test) => marks.some(test);
  return [
    axis.name === "Compass"
      ? `North is up, and ▲ the array's +y`
      : axis.title + (heading && !axis.wraps ? ` (${heading} by compass)` : ""),
    `wedges span ±${WEDGE_SIGMAS}σ`,
    has(({ source }) => source.width > 0) && "bars span ± the rms width",
    has(({ alias }) => alias !== undefined) && "dotted needles (′) are aliases",
    has(({ source }) => !isHeard(source)) && "grey ones pause",
  ]
    .filter(Boolean)
    .join(" · ");
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function dialPanel(view, signal) {
  const scale = new SteadyScale().fit(-20, 0);
  const note = h("span");
  let face;
  let stops = [];

  function paint(pen) {
    const { axis } = view;
    face = new Face(pen, axis);
    const marks = view.marksWithin(axis);
    const levels = view.sources.filter(isHeard).map((source) => decibels(source.power));
    const highest = Math.max(...levels);
    const lowest = Math.max(Math.min(...levels), highest - 60);
    if (levels.length > 0) scale.fit(lowest - 15, highest + 1);
    const lengthOf = ({ source }) =>
      face.reach * (isHeard(source) ? scale.shareOf(decibels(source.power)) : 1);
    const tipOf = (mark) => face.point(face.turnOf(mark.place), lengthOf(mark));
    paintGraduations(pen, face);
    paintRings(pen, face, scale);
    for (const mark of markedLast(view, marks)) {
      paintMark(pen, face, mark, lengthOf(mark), markStyle(view, mark));
    }
    paintNames(pen, face, marks, view);
    const captions = new Captions(pen);
    for (const mark of marks) captions.avoid(tipOf(mark), 2);
    for (const mark of marks.filter(({ alias }) => alias !== undefined)) {
      const at = face.point(face.turnOf(mark.place), 0.8 * lengthOf(mark));
      captions.beside(aliasCaption(mark, axis), at, palette.muted);
    }
    pen.dot(face.centre, 3.5, palette.ink);
    stops = marks.map((mark) => stopAt(tipOf(mark), mark, view));
    setText(note, noteOf(view, marks));
  }

  function describe(x, y) {
    const { axis } = view;
    const place = face?.placeAt(x, y);
    if (place === undefined) return [];
    const reach = (axis.high - axis.low) / (axis.wraps ? 90 : 60);
    const mark = view.markNear(place, reach);
    return mark ? markLines(mark, axis) : [placeText(axis, place, axis.graduations[0] / 10)];
  }

  const label = "The sources on a dial. The table of sources gives the same numbers.";
  const { element, draw } = createCanvas({ label, paint, describe, stops: () => stops }, signal);
  return { element: frame("dial", { title: "Bearing", note }, element), draw };
}
