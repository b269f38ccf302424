// A scan against radio frequency: the power with each transmitter marked, and their directions.
import { h, setText } from "../dom.js";
import { zoomButtons } from "../draw/gestures.js";
import { nameOf, placeNames } from "../draw/labels.js";
import { clipped, createPlot, noData, paintName, roundSteps, ticksIn } from "../draw/plot.js";
import { centreHertz, decimalsFor, fixed, inDecibels, roughHertz } from "../format.js";
import { clamp, decibels, evenly, leastBy } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { Zoom } from "../math/zoom.js";
import { palette, translucent } from "../theme.js";
import { frame } from "../widgets.js";
import { markedLast, markLines, stopAt, styleOf } from "./describe.js";

const DEEPEST_DB = 100;

/** In hertz. Real samples hold only what lies above the centre. */
function spanOf({ center_frequency: centre, sample_rate: rate, format }) {
  return { low: centre - (format.startsWith("c") ? rate / 2 : 0), high: centre + rate / 2 };
}

function frequencyTicks({ low, high }) {
  const [hertz, unit] = Math.max(-low, high) < 1e6 ? [1e3, "kHz"] : [1e6, "MHz"];
  const digitsFor = (step) => fixed(high / hertz, decimalsFor(step / hertz)).length;
  return {
    unit,
    ticks: {
      ...ticksIn((tick, step) => fixed(tick / hertz, decimalsFor(step / hertz))),
      incrs: roundSteps(-1, 10),
      space: (plot, axis, from, to) => 24 + 7 * digitsFor((to - from) / 8),
    },
  };
}

/** The highest bin within each of `count` columns, so that no carrier falls between two. */
function columnsOf({ low_hz: low, step_hz: step, power }, zoom, count) {
  const half = zoom.width / (count - 1) / 2;
  const binAt = (hertz) => clamp(Math.round((hertz - low) / step), 0, power.length - 1);
  return evenly(zoom, count).map((hertz) =>
    Math.max(...power.slice(binAt(hertz - half), binAt(hertz + half) + 1)),
  );
}

/** Every transmitter within the zoom, whether or not it is the one shown elsewhere. */
const transmittersIn = (view, zoom) =>
  view.sources
    .filter(({ center_hz: hertz }) => hertz >= zoom.low && hertz <= zoom.high)
    .map((source) => ({ source, place: view.axis.placeOf(source) }));

/** The left and right of a transmitter's bandwidth, at least `least` pixels apart. */
function edgesOf({ center_hz: centre, bandwidth_hz: width }, zoom, pen, least) {
  const x = pen.width * zoom.shareOf(centre);
  const half = Math.max((pen.width * width) / zoom.width, least) / 2;
  return { x, left: x - half, right: x + half };
}

/** Greys what lies outside the bands that the scan reports on. */
function paintUnwatched(pen, zoom, bands) {
  if (bands.length === 0) return;
  const xOf = (hertz) => pen.width * zoom.shareOf(hertz);
  const grey = (from, to) =>
    from < to && pen.box([from, 0], to - from, pen.height, translucent(palette.muted, 0.2));
  let x = 0;
  for (const { low_hz: low, high_hz: high } of [...bands].sort((a, b) => a.low_hz - b.low_hz)) {
    grey(x, xOf(low));
    x = Math.max(x, xOf(high));
  }
  grey(x, pen.width);
}

function powerPlot(view, zoom, { pivot, ticks }, signal) {
  const scale = new SteadyScale().fit(-40, 0);
  let powers = [];
  let stops = [];

  function contents(width) {
    powers = view.band ? columnsOf(view.band, zoom, width) : [];
    if (!view.band) return { data: noData(zoom), range: scale };
    const rising = Float64Array.from(view.band.power).sort();
    const top = decibels(rising.at(-1));
    scale.fit(Math.max(decibels(rising[rising.length >> 3]), top - DEEPEST_DB) - 4, top + 1);
    const levels = powers.map((power) => Math.max(decibels(power), scale.low));
    return { data: [evenly(zoom, width), levels], range: scale };
  }

  function paint(pen) {
    const marks = transmittersIn(view, zoom);
    const xOf = ({ source }) => edgesOf(source, zoom, pen, 0).x;
    clipped(pen, () => {
      paintUnwatched(pen, zoom, view.info.scan.bands);
      for (const { source } of marks) {
        const { left, right } = edgesOf(source, zoom, pen, 2);
        const colour = view.isMarked(source.id) ? palette.second : palette.good;
        pen.box(
          [left, 0],
          right - left,
          pen.height,
          translucent(colour, view.isShown(source) ? 0.25 : 0.08),
        );
      }
    });
    for (const { mark, position } of placeNames(marks, xOf, pen.width)) {
      paintName(pen, nameOf(mark), [xOf(mark), position], styleOf(view, mark.source));
    }
    stops = marks.map((mark) => stopAt([xOf(mark)], mark, view));
  }

  function describe(across) {
    const hertz = zoom.at(across);
    const gapOf = ({ source }) => Math.abs(source.center_hz - hertz) - source.bandwidth_hz / 2;
    const near = transmittersIn(view, zoom).filter((mark) => gapOf(mark) <= zoom.width / 150);
    const power = powers[Math.round(across * (powers.length - 1))];
    return [
      `${centreHertz(hertz)}: ${inDecibels(power)}`,
      ...markLines(leastBy(near, gapOf), view.axis),
    ];
  }

  const curve = { stroke: () => palette.accent, width: 1, pxAlign: 0 };
  const label = "Power against radio frequency, with each transmitter marked";
  const axes = { x: ticks, y: { label: "Power, dB" }, series: [curve], headroom: 26 };
  return createPlot(
    { label, zoom, pivot, ...axes, contents, paint, describe, stops: () => stops },
    signal,
  );
}

function bearingPlot(view, zoom, { pivot, ticks, unit }, signal) {
  let stops = [];

  function paint(pen) {
    const { axis } = view;
    const marks = transmittersIn(view, zoom).filter(({ place }) => place !== undefined);
    const yOf = (place) => (pen.height * (axis.high - place)) / (axis.high - axis.low);
    clipped(pen, () => {
      for (const { source, place } of markedLast(view, marks)) {
        const { colour } = styleOf(view, source);
        const { x, left, right } = edgesOf(source, zoom, pen, 0);
        const error = [-3, 3].map((sigmas) => [x, yOf(place + sigmas * axis.errorOf(source))]);
        pen.box([left, yOf(place) - 1.5], right - left, 3, translucent(colour, 0.6));
        pen.line(error, colour);
        for (const alias of axis.aliasesOf(source)) pen.text("×", [x, yOf(alias)], colour);
      }
    });
    for (const { source, place } of markedLast(view, marks)) {
      const { colour, width } = styleOf(view, source);
      pen.dot([edgesOf(source, zoom, pen, 0).x, yOf(place)], 2 + width, colour);
    }
    stops = marks.map((mark) =>
      stopAt([edgesOf(mark.source, zoom, pen, 0).x, yOf(mark.place)], mark, view),
    );
  }

  const splits = () => evenly(view.axis, 5);
  const values = () =>
    splits().map((place) => fixed(place, view.axis.isAngle ? 0 : 2) + view.axis.unit);
  return createPlot(
    {
      label: "Each transmitter's direction against its frequency",
      zoom,
      pivot,
      x: { ...ticks, label: `Frequency, ${unit}` },
      y: { label: () => view.axis.name, splits, values },
      series: [{}],
      contents: () => ({ data: noData(zoom), range: view.axis }),
      paint,
      stops: () => stops,
    },
    signal,
  );
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function bandPanel(view, signal) {
  const whole = spanOf(view.info);
  const zoom = new Zoom(whole, { least: (whole.high - whole.low) / 256, onChange: draw });
  const pivot = () => {
    const awayOf = ({ source }) =>
      source.id === view.chosen ? 0 : Math.abs(source.center_hz - zoom.middle);
    return leastBy(transmittersIn(view, zoom), awayOf)?.source.center_hz ?? zoom.middle;
  };
  const shared = { pivot, ...frequencyTicks(whole) };
  const plots = [powerPlot, bearingPlot].map((make) => make(view, zoom, shared, signal));
  const note = h("span");

  function draw() {
    const bins = view.band ? `Power in bins of ${roughHertz(view.band.step_hz)} · ` : "";
    setText(
      note,
      `${bins}${view.info.scan.bands.length > 0 ? "grey is not watched · " : ""}choose a transmitter to show it alone`,
    );
    for (const plot of plots) plot.draw();
  }

  const heading = { title: "Band", note, tools: [zoomButtons(zoom, pivot)] };
  return { element: frame("band", heading, ...plots.map((plot) => plot.element)), draw };
}
