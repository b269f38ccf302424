// The half-circle bearing plot: a needle for each source, as long as its power, in a wedge of error.
import { h, setText } from "../dom.js";
import { createCanvas } from "../draw/canvas.js";
import { placeIds } from "../draw/labels.js";
import { fixed } from "../format.js";
import { isLine } from "../math/array.js";
import { clamp, decibels } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { palette, translucent } from "../theme.js";
import { absentPanel, frame } from "../widgets.js";
import { placeText, sourceLines, styleOf } from "./describe.js";

const WEDGE_SIGMAS = 3;
const HALF_CIRCLE = [-Math.PI, 0];
// In pixels, inward from the rim.
const ID_INSET = 20;
const NEEDLE_INSET = 38;

/** Where things lie on the dial. A turn is the canvas's angle: -π at the left, 0 at the right. */
class Face {
  constructor({ width, height }, axis) {
    this.axis = axis;
    this.small = width < 440;
    this.radius = Math.min(width / 2 - (this.small ? 26 : 40), height - 52);
    this.reach = this.radius - NEEDLE_INSET;
    this.centre = [width / 2, (height + this.radius) / 2];
  }

  turnOf(place) {
    const { low, high } = this.axis;
    return Math.PI * (clamp((place - low) / (high - low), 0, 1) - 1);
  }

  point(turn, radius) {
    return [this.centre[0] + radius * Math.cos(turn), this.centre[1] + radius * Math.sin(turn)];
  }

  ray(place, from, to) {
    return [from, to].map((radius) => this.point(this.turnOf(place), radius));
  }

  /** Undefined off the dial. */
  placeAt(x, y) {
    const [right, down] = [x - this.centre[0], y - this.centre[1]];
    if (down > 0 || Math.hypot(right, down) > this.radius + 10) return undefined;
    const { low, high } = this.axis;
    return high - ((high - low) * Math.abs(Math.atan2(down, right))) / Math.PI;
  }
}

function paintGraduations(pen, face) {
  const { axis, radius } = face;
  const multiplesOf = (step) =>
    Array.from(
      { length: Math.round((axis.high - axis.low) / step) + 1 },
      (_, i) => axis.low + i * step,
    );
  const [fine, medium, labelled] = axis.graduations.map(multiplesOf);
  const rays = (places, from, to) => places.map((place) => face.ray(place, from, to));
  pen.lines(rays(labelled, 0, radius), palette.grid);
  pen.lines(rays(fine, radius, radius + 4), palette.line);
  pen.lines(rays(medium, radius, radius + 7), palette.muted);
  pen.lines(rays(labelled, radius, radius + 10), palette.ink);
  pen.arc(face.centre, radius, HALF_CIRCLE, palette.muted);
  const step = axis.graduations[2];
  for (const place of labelled) {
    const turn = face.turnOf(place);
    const atEnd = place === labelled[0] || place === labelled.at(-1);
    if (face.small && !atEnd && Math.round(place / step) % 2 !== 0) continue;
    const at = atEnd
      ? [face.point(turn, radius + 4)[0], face.centre[1] + 12]
      : face.point(turn, radius + 19 + 5 * Math.abs(Math.cos(turn)));
    pen.text(placeText(axis, place, step), at, palette.muted);
  }
}

function paintRings(pen, face, scale) {
  const [x, y] = face.centre;
  for (const level of scale.ticks(face.reach / 50)) {
    const radius = face.reach * scale.shareOf(level);
    pen.arc(face.centre, radius, HALF_CIRCLE, palette.grid);
    pen.text(`${fixed(level, 0)} dB`, [x + radius, y + 12], palette.muted);
  }
}

function paintSource(pen, face, source, length, { colour, width }) {
  const { axis, radius } = face;
  const place = axis.placeOf(source);
  const error = WEDGE_SIGMAS * axis.errorOf(source);
  const wedge = [face.turnOf(place - error), face.turnOf(place + error)];
  pen.sector(face.centre, radius, wedge, translucent(colour, 0.25));
  for (const alias of axis.aliasesOf(source)) {
    pen.line(face.ray(alias, 0, length), colour, { dash: [2, 4] });
  }
  pen.line(face.ray(place, length, face.reach + 6), translucent(colour, 0.3));
  pen.line(face.ray(place, 0, length), colour, { width });
  pen.line(face.ray(place, radius - 7, radius), colour, { width: 2 });
  pen.dot(face.point(face.turnOf(place), length), 2 + width, colour);
}

function paintIds(pen, face, sources, view) {
  const ring = face.radius - ID_INSET;
  const turnOf = (source) => face.turnOf(face.axis.placeOf(source));
  const along = (source) => ring * (turnOf(source) + Math.PI);
  for (const { source, position } of placeIds(sources, along, ring * Math.PI)) {
    const turn = position / ring - Math.PI;
    const { colour, ink, weight } = styleOf(view, source.id);
    const leader = [face.point(turnOf(source), face.radius - 7), face.point(turn, ring + 8)];
    pen.line(leader, translucent(colour, 0.6));
    pen.text(String(source.id), face.point(turn, ring), ink, { weight });
  }
}

function noteOf({ axis, info, sources }) {
  const parts = [axis.title, `wedges span ±${WEDGE_SIGMAS}σ`];
  if (axis.unit && info.heading_deg !== undefined) parts[0] += ` (${info.heading_deg}° by compass)`;
  if (sources.some((source) => axis.aliasesOf(source).length > 0)) parts.push("aliases are dotted");
  return parts.join(" · ");
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function dialPanel(view, signal) {
  if (view.info.detections) {
    return absentPanel("dial", "Bearing", "Each detection is a scene of its own. See the table.");
  }
  if (!isLine(view.info)) {
    return absentPanel("dial", "Bearing", "The dial is for lines. The table gives each direction.");
  }
  const scale = new SteadyScale().fit(-20, 0);
  const note = h("span");
  let face;

  function paint(pen) {
    face = new Face(pen, view.axis);
    const sources = view.sourcesWithin(view.axis);
    const levels = sources.map((source) => decibels(source.power));
    const highest = Math.max(...levels);
    const lowest = Math.max(Math.min(...levels), highest - 60);
    if (levels.length > 0) scale.fit(lowest - 15, highest + 1);
    paintRings(pen, face, scale);
    paintGraduations(pen, face);
    const markedLast = (a, b) => Number(view.isMarked(a.id)) - Number(view.isMarked(b.id));
    for (const source of [...sources].sort(markedLast)) {
      const length = face.reach * scale.shareOf(decibels(source.power));
      paintSource(pen, face, source, length, styleOf(view, source.id));
    }
    paintIds(pen, face, sources, view);
    pen.dot(face.centre, 3.5, palette.ink);
    setText(note, noteOf(view));
  }

  function describe(x, y) {
    const { axis } = view;
    const place = face?.placeAt(x, y);
    if (place === undefined) return [];
    const source = view.sourceNear(place, (axis.high - axis.low) / 60);
    return source ? sourceLines(source, axis) : [placeText(axis, place, axis.graduations[0] / 10)];
  }

  const label = "The sources on a half circle. The table of sources gives the same numbers.";
  const { element, draw } = createCanvas({ label, paint, describe }, signal);
  return { element: frame("dial", { title: "Bearing", note }, element), draw };
}
