import { clamp } from "../math/basics.js";

const DIGIT_WIDTH = 7;
const MARGIN = 4;

/**
 * Moves rising positions as little as will keep them `gap` apart, within 0 to `length`.
 * Neighbours that collide join in a run, which is centred on where they wanted to be.
 */
export function spread(wanted, gap, length) {
  const runs = [];
  const startOf = ({ sum, count }) =>
    clamp(sum / count - (gap * (count - 1)) / 2, 0, length - gap * (count - 1));
  const collide = (left, right) => startOf(left) + gap * left.count > startOf(right);
  for (const position of wanted) {
    let run = { sum: position, count: 1 };
    while (runs.length > 0 && collide(runs.at(-1), run)) {
      const { sum, count } = runs.pop();
      run = { sum: sum + run.sum, count: count + run.count };
    }
    runs.push(run);
  }
  return runs.flatMap((run) => Array.from({ length: run.count }, (_, i) => startOf(run) + gap * i));
}

/** More than these would never fit. */
const MOST_LABELS = 64;

/** @param {import("../types.js").Mark} mark */
export const nameOf = ({ source, alias }) => `${source.id}${alias === undefined ? "" : "′"}`;

/**
 * Where to write the marks' names along a line. If not all fit, the oldest sources are named, which
 * unlike the strongest stay the same from frame to frame, and aliases last.
 * @template {import("../types.js").Mark} Mark
 * @param {Mark[]} marks
 * @param {(mark: Mark) => number} positionOf from 0 to `length`
 */
export function placeNames(marks, positionOf, length) {
  const digits = Math.max(2, ...marks.map((mark) => nameOf(mark).length));
  const gap = DIGIT_WIDTH * digits + MARGIN;
  const inOrder = (some) => [...some].sort((a, b) => positionOf(a) - positionOf(b));
  const positionsOf = (named) => spread(named.map(positionOf), gap, length);
  const fitWithin = (named, slack) =>
    gap * (named.length - 1) <= length &&
    positionsOf(named).every((at, i) => Math.abs(at - positionOf(named[i])) <= slack);
  let named = inOrder(marks);
  // A name that stands far from its mark is taken for a neighbour's, above all in a crowd.
  if (!fitWithin(named, 1.05 * gap)) {
    const isAlias = (mark) => Number(mark.alias !== undefined);
    const byAge = [...marks].sort((a, b) => isAlias(a) - isAlias(b) || a.source.id - b.source.id);
    named = [];
    for (const mark of byAge.slice(0, MOST_LABELS)) {
      const withIt = inOrder([...named, mark]);
      if (fitWithin(withIt, 0.2 * gap)) named = withIt;
    }
  }
  return positionsOf(named).map((position, i) => ({ mark: named[i], position }));
}

/** Writes short texts on a picture, but none that would cover an earlier one or leave it. */
export class Captions {
  #pen;
  #taken = [];

  /** @param {import("./pen.js").Pen} pen */
  constructor(pen) {
    this.#pen = pen;
  }

  /** Keeps texts off a dot. */
  avoid([x, y], radius) {
    this.#taken.push({ x, y, halfWidth: radius, halfHeight: radius });
  }

  /** On the first side of a point that is free, or only on those that face `toward`. */
  beside(text, [x, y], colour, { toward, ...style } = {}) {
    const pen = this.#pen;
    const [halfWidth, halfHeight] = [pen.widthOf(text, style) / 2 + 1, 6];
    const [across, down] = [halfWidth + 7, halfHeight + 7];
    const isFree = ([left, top]) =>
      Math.abs(left - pen.width / 2) + halfWidth <= pen.width / 2 &&
      Math.abs(top - pen.height / 2) + halfHeight <= pen.height / 2 &&
      this.#taken.every(
        (box) =>
          Math.abs(box.x - left) >= box.halfWidth + halfWidth ||
          Math.abs(box.y - top) >= box.halfHeight + halfHeight,
      );
    const distanceOf = (point) => Math.hypot(point[0] - toward[0], point[1] - toward[1]);
    const faces = (point) => !toward || distanceOf(point) < Math.max(distanceOf([x, y]) - 3, 60);
    const at = [
      [x + across, y],
      [x - across, y],
      [x, y - down],
      [x, y + down],
    ].find((point) => faces(point) && isFree(point));
    if (!at) return;
    this.#taken.push({ x: at[0], y: at[1], halfWidth, halfHeight });
    pen.text(text, at, colour, { ...style, halo: true });
  }
}
