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

/**
 * Where to write the sources' ids along a line. If not all fit, the oldest are named, which
 * unlike the strongest stay the same from frame to frame.
 * @param {import("../types.js").Source[]} sources by rising position
 * @param {(source: import("../types.js").Source) => number} positionOf from 0 to `length`
 */
export function placeIds(sources, positionOf, length) {
  const digits = Math.max(2, ...sources.map((source) => String(source.id).length));
  const gap = DIGIT_WIDTH * digits + MARGIN;
  const positionsOf = (named) => spread(named.map(positionOf), gap, length);
  const fitWithin = (named, slack) =>
    gap * (named.length - 1) <= length &&
    positionsOf(named).every((at, i) => Math.abs(at - positionOf(named[i])) <= slack);
  let named = sources;
  // An id that stands far from its source is taken for a neighbour's, above all in a crowd.
  if (!fitWithin(sources, 1.05 * gap)) {
    named = [];
    for (const source of [...sources].sort((a, b) => a.id - b.id)) {
      const withIt = [...named, source].sort((a, b) => positionOf(a) - positionOf(b));
      if (fitWithin(withIt, 0.2 * gap)) named = withIt;
    }
  }
  return positionsOf(named).map((position, i) => ({ source: named[i], position }));
}
