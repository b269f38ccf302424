// The face of a dial: a half circle for a line, and a whole one for an axis that wraps.
import { decimalsFor, fixed } from "../format.js";
import { clamp, withinTurn } from "../math/basics.js";
import { palette } from "../theme.js";

/** In pixels, inward from the rim. */
const NEEDLE_INSET = 38;

const POINTS = new Map([..."NESW"].map((letter, i) => [90 * i, letter]));

/** Where things lie. A turn is the canvas's angle: -π at the left, -π/2 at the top. */
export class Face {
  /** @param {import("../math/axis.js").Axis} axis */
  constructor({ width, height }, axis) {
    this.axis = axis;
    if (axis.wraps) {
      this.radius = Math.min(width / 2 - 44, height / 2 - 28);
      this.centre = [width / 2, height / 2];
      this.turns = [-Math.PI / 2, 1.5 * Math.PI];
    } else {
      this.radius = Math.min(width / 2 - (width < 440 ? 26 : 40), height - 52);
      this.centre = [width / 2, (height + this.radius) / 2];
      this.turns = [-Math.PI, 0];
    }
    this.small = !axis.wraps && width < 440;
    this.reach = this.radius - NEEDLE_INSET;
  }

  turnOf(place) {
    const { low, high, wraps } = this.axis;
    const share = (place - low) / (high - low);
    return this.turns[0] + (this.turns[1] - this.turns[0]) * (wraps ? share : clamp(share, 0, 1));
  }

  /** The turns from `place - reach` to `place + reach`. */
  turnsAround(place, reach) {
    const half = Math.min(reach, this.axis.wraps ? 180 : Infinity);
    return [this.turnOf(place - half), this.turnOf(place + half)];
  }

  point(turn, radius) {
    return [this.centre[0] + radius * Math.cos(turn), this.centre[1] + radius * Math.sin(turn)];
  }

  ray(place, from, to) {
    return [from, to].map((radius) => this.point(this.turnOf(place), radius));
  }

  /** Undefined off the dial. */
  placeAt(x, y) {
    const [right, up] = [x - this.centre[0], this.centre[1] - y];
    const { low, high, wraps } = this.axis;
    if ((up < 0 && !wraps) || Math.hypot(right, up) > this.radius + 10) return undefined;
    const fromTop = Math.atan2(right, up) / Math.PI;
    return wraps ? withinTurn(180 * fromTop) : low + (high - low) * (fromTop + 0.5);
  }
}

/** Such as "30°", or "N" by the compass. */
export const graduationText = (axis, place) =>
  (axis.name === "Compass" && POINTS.get(place)) ||
  fixed(place, decimalsFor(axis.graduations[2])) + axis.unit;

function paintNumbers(pen, face, places) {
  const { axis, radius } = face;
  places.forEach((place, i) => {
    const turn = face.turnOf(place);
    const atEnd = !axis.wraps && (i === 0 || i === places.length - 1);
    if (face.small && !atEnd && Math.round(place / axis.graduations[2]) % 2 !== 0) return;
    const at = atEnd
      ? [face.point(turn, radius + 4)[0], face.centre[1] + 12]
      : face.point(turn, radius + 19 + (axis.wraps ? 8 : 5) * Math.abs(Math.cos(turn)));
    const text = graduationText(axis, place);
    if (text.length === 1) pen.text(text, at, palette.ink, { weight: 700 });
    else pen.text(text, at, palette.muted);
  });
}

/** @param {Face} face */
export function paintGraduations(pen, face) {
  const { axis, radius } = face;
  const multiplesOf = (step) =>
    Array.from(
      { length: Math.round((axis.high - axis.low) / step) + (axis.wraps ? 0 : 1) },
      (_, i) => axis.low + i * step,
    );
  const [fine, medium, labelled] = axis.graduations.map(multiplesOf);
  const rays = (places, from, to) => places.map((place) => face.ray(place, from, to));
  pen.lines(rays(labelled, 0, radius), palette.grid);
  pen.lines(rays(fine, radius, radius + 4), palette.line);
  pen.lines(rays(medium, radius, radius + 7), palette.muted);
  pen.lines(rays(labelled, radius, radius + 10), palette.ink);
  pen.arc(face.centre, radius, face.turns, palette.muted);
  paintNumbers(pen, face, labelled);
  if (axis.name !== "Compass") return;
  const turn = face.turnOf(axis.forward);
  const corners = [-5, 5].map((aside) => face.point(turn + aside / radius, radius + 1));
  pen.polygon([...corners, face.point(turn, radius + 11)], palette.good);
}
