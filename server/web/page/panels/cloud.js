// A radar's frame: a point for each target, by its direction and its detection or its strength.
import { h } from "../dom.js";
import { zoomButtons } from "../draw/gestures.js";
import { createPlot, directionTicks, noData, roundSteps } from "../draw/plot.js";
import { compact, fixed, grouped } from "../format.js";
import { decibels } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { palette, translucent } from "../theme.js";
import { frame, switches } from "../widgets.js";
import { stopAt } from "./describe.js";
import { axisSwitches } from "./directions.js";

const SHADES = [0.3, 0.5, 0.75, 1];

/** Within the frame, since the stream's own count soon has more digits than an axis has room for. */
const BY_DETECTION = {
  label: (estimate) => `Detection${estimate?.first ? ` − ${estimate.first}` : ""}`,
  heightOf: (source, { first }) => source.detection - first,
  rangeOf: ({ snapshots }) => ({ low: -0.5 - snapshots / 50, high: 1.02 * snapshots - 0.5 }),
  tick: (value) => (value < 10_000 ? grouped(value) : compact(value)),
};

const BY_POWER = {
  label: () => "Power, dB",
  heightOf: (source) => decibels(source.power),
  rangeOf: (_, scale) => scale,
  tick: (value) => fixed(value, 0),
};

const HEIGHTS = Object.entries({ Detection: BY_DETECTION, Power: BY_POWER });

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function cloudPanel(view, signal) {
  const { zoom } = view;
  const scale = new SteadyScale().fit(-20, 0);
  let upward = BY_DETECTION;
  let range;
  let stops = [];

  function contents() {
    const levels = Float64Array.from(view.sources, (source) => decibels(source.power)).sort();
    if (levels.length > 0) {
      scale.fit(Math.max(levels[0], levels.at(-1) - 100) - 1, levels.at(-1) + 1);
    }
    range = upward.rangeOf(view.latest ?? { snapshots: 1 }, scale);
    return { data: noData(zoom), range };
  }

  function paint(pen) {
    const [shades, aliases] = [SHADES.map(() => []), []];
    stops = view.marksWithin(zoom).map((mark) => {
      const height = Math.max(upward.heightOf(mark.source, view.latest), range.low);
      const x = pen.width * zoom.shareOf(mark.place);
      const stop = stopAt(
        [x, (pen.height * (range.high - height)) / (range.high - range.low)],
        mark,
        view,
      );
      const shade = Math.round((SHADES.length - 1) * scale.shareOf(decibels(mark.source.power)));
      (mark.alias === undefined ? shades[shade] : aliases).push(stop);
      return stop;
    });
    pen.specks(aliases, translucent(palette.muted, 0.35));
    shades.forEach((points, i) => pen.specks(points, translucent(palette.accent, SHADES[i])));
  }

  const plot = createPlot(
    {
      label: "The frame's targets as points",
      zoom,
      x: { ...directionTicks(view), label: () => view.axis.title },
      y: {
        label: () => upward.label(view.latest),
        incrs: roundSteps(0, 6),
        values: (_, ticks) => ticks.map(upward.tick),
      },
      series: [{}],
      contents,
      paint,
      stops: () => stops,
    },
    signal,
  );
  const heights = switches("Upward", HEIGHTS, (choice) => {
    upward = choice;
    draw();
  });
  const axes = axisSwitches(view);

  function draw() {
    heights.show(upward);
    axes.show(view.axis);
    plot.draw();
  }

  const tools = [axes.element, heights.element, zoomButtons(zoom)];
  const note = h("span", {}, "The fainter, the weaker; grey ones are aliases");
  return { element: frame("cloud", { title: "Frame", note, tools }, plot.element), draw };
}
