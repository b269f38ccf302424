// uPlot, dressed in the page's theme, with a zoom and a read-out.
import { h } from "../dom.js";
import { decimalsFor, fixed, fixedInTurn } from "../format.js";
import { palette, translucent } from "../theme.js";
import uPlot from "../vendor/uplot.js";
import { keepDrawn } from "./canvas.js";
import { ZOOM_HELP, zoomByKeys, zoomByPointer } from "./gestures.js";
import { labelFont, Pen } from "./pen.js";
import { attachReadout, STOPS_HELP } from "./readout.js";

/**
 * @typedef {object} Contents
 * @property {(number | null)[][]} data the places, then each series' values
 * @property {import("../types.js").Span} range of the vertical axis
 *
 * @typedef {object} PlotOptions
 * @property {string} label for screen readers
 * @property {import("../math/zoom.js").Zoom} zoom
 * @property {() => number} [pivot] the place that keys zoom in on
 * @property {object} x options of a uPlot axis
 * @property {object} y
 * @property {object[]} series of uPlot
 * @property {number} [headroom] pixels above the plot
 * @property {(width: number) => Contents} contents for an area so many pixels wide
 * @property {(pen: Pen) => void} [paint] draws over the series, from the area's top left corner
 * @property {(across: number, down: number) => string[]} [describe] for shares of the area
 * @property {() => import("./readout.js").Stop[]} [stops] in the pixels of `paint`
 */

const LEFT = 58;
const RIGHT = 18;

/** 1, 2 and 5 times each power of ten from `lowest` to `highest`. */
export const roundSteps = (lowest, highest) =>
  Array.from({ length: highest - lowest + 1 }, (_, i) => lowest + i).flatMap((exponent) =>
    [1, 2, 5].map((digit) => Number(`${digit}e${exponent}`)),
  );

/** Tick labels, less any that the edge would cut. */
export const ticksIn = (textOf) => ({
  values: (plot, ticks, axis, space, step) =>
    ticks.map((tick) => {
      const text = textOf(tick, step);
      const room = plot.width - LEFT - plot.valToPos(tick, "x");
      return axis === 0 && 3.3 * text.length > room ? null : text;
    }),
  space: (plot, axis, low, high) => (axis === 1 ? 28 : 42 + 8 * decimalsFor((high - low) / 8)),
});

/** The horizontal axis of a stream's directions, in whichever unit is chosen. */
export const directionTicks = (view) => ({
  ...ticksIn((tick, step) => {
    const { wraps, isAngle } = view.axis;
    return (wraps ? fixedInTurn : fixed)(tick, decimalsFor(step)) + (isAngle ? "°" : "");
  }),
  incrs: view.info.series_stride
    ? roundSteps(-12, 10)
    : [...roundSteps(-12, 0), 10, 15, 30, 45, 90],
});

/** For a plot that has no curve, and paints all that it shows. */
export const noData = ({ low, high }) => [
  [low, high],
  [null, null],
];

/** A line from a plot's top edge up to a name. */
export function paintName(pen, name, [x, position], { colour, ink, weight }) {
  const foot = [x, 0];
  pen.line([foot, [position, -9]], translucent(colour, 0.5));
  pen.text(name, [position, -16], ink, { weight });
}

/** Keeps what `paint` draws within the plot's area. */
export function clipped({ context, width, height }, paint) {
  context.save();
  context.beginPath();
  context.rect(0, 0, width, height);
  context.clip();
  paint();
  context.restore();
}

function styledAxis(options) {
  return {
    font: labelFont(),
    labelFont: labelFont(),
    labelSize: 16,
    stroke: () => palette.muted,
    grid: { stroke: () => palette.grid, width: 1 },
    ticks: { stroke: () => palette.line, width: 1, size: 4 },
    gap: 3,
    incrs: roundSteps(-12, 2),
    ...ticksIn((tick, step) => fixed(tick, decimalsFor(step))),
    ...options,
  };
}

function paintOver(plot, paint) {
  const { ctx, bbox } = plot;
  const ratio = uPlot.pxRatio;
  ctx.save();
  ctx.setTransform(ratio, 0, 0, ratio, bbox.left, bbox.top);
  paint(new Pen(ctx, bbox.width / ratio, bbox.height / ratio));
  ctx.restore();
}

function zoomToSelection(plot, zoom) {
  const { left, width } = plot.select;
  plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
  const placeAt = (x) => zoom.at(x / plot.over.clientWidth);
  if (width > 0) zoom.show(placeAt(left), placeAt(left + width));
}

/** @param {PlotOptions} options */
function settingsOf({ zoom, x, y, series, headroom = 8, paint = () => {} }, currentRange) {
  const limitsOf = ({ low, high }) => [low, high];
  return {
    width: 0,
    height: 0,
    padding: [headroom, RIGHT, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 4 } },
    scales: {
      x: { time: false, range: () => limitsOf(zoom) },
      y: { range: () => limitsOf(currentRange()) },
    },
    axes: [styledAxis({ size: 22, ...x }), styledAxis({ size: LEFT - 16, ...y })],
    series: [{}, ...series.map((one) => ({ points: { show: false }, ...one }))],
    hooks: {
      draw: [(plot) => paintOver(plot, paint)],
      setSelect: [(plot) => zoomToSelection(plot, zoom)],
    },
  };
}

/**
 * @param {PlotOptions} options
 * @param {AbortSignal} signal
 * @returns {import("../types.js").Panel}
 */
export function createPlot(options, signal) {
  const { label, zoom, pivot, contents, describe, stops } = options;
  const element = h("div.picture", { tabindex: 0, role: "img", "aria-label": label });
  element.ariaDescription = stops ? `${ZOOM_HELP} ${STOPS_HELP}` : ZOOM_HELP;
  let range;
  let plot;
  let refreshReadout;

  // uPlot draws as soon as it exists, so it waits for an element with a size.
  function start(data) {
    const settings = settingsOf(options, () => range);
    // uPlot paints later than it is asked to, and the stops are known only then.
    settings.hooks.draw.push(() => refreshReadout());
    plot = new uPlot({ ...settings, ...sizeOf(element) }, data, element);
    const area = plot.over;
    refreshReadout = attachReadout(area, element, {
      stops,
      describe: describe && ((x, y) => describe(x / area.clientWidth, y / area.clientHeight)),
    });
    zoomByKeys(element, zoom, pivot);
    zoomByPointer(area, zoom);
    signal.addEventListener("abort", () => plot.destroy());
  }

  function draw() {
    const size = sizeOf(element);
    if (size.width <= LEFT + RIGHT + 1) return;
    const shown = contents(size.width - LEFT - RIGHT);
    range = shown.range;
    if (!plot) start(shown.data);
    if (size.width !== plot.width || size.height !== plot.height) plot.setSize(size);
    plot.setData(shown.data);
    plot.redraw(false, true);
  }

  keepDrawn(element, draw, signal);
  return { element, draw };
}

function sizeOf(element) {
  return { width: element.clientWidth, height: element.clientHeight };
}
