// The recovered covariance by distance, with what the sensors measured as points on it.
import { get } from "../data/api.js";
import { refresher } from "../data/refresher.js";
import { h, setText } from "../dom.js";
import { zoomButtons } from "../draw/gestures.js";
import { createPlot, roundSteps } from "../draw/plot.js";
import { Zoom } from "../math/zoom.js";
import { compact, counted, grouped } from "../format.js";
import { leastBy, roundStep } from "../math/basics.js";
import { recoveredAt } from "../math/covariance.js";
import { palette } from "../theme.js";
import { frame } from "../widgets.js";

/** Beyond so many values, an answer takes megabytes. */
const MOST_VALUES = 40_000;
/** Over a wider span a curve is a blur, so rings at the measured distances stand for it. */
const WIDEST_CURVE = 400;

function queryFor({ info, continuous, paused, latest }) {
  const lags = Math.min(info.marks.length ** 2 / 2, info.aperture) <= MOST_VALUES;
  const toeplitz = continuous ? MOST_VALUES : WIDEST_CURVE;
  return { toeplitz, spectrum: 0, lags: Number(lags), sequence: paused ? latest.sequence : 0 };
}

/** Every distance in view for a curve; else the measured ones, thinned to at most `most`. */
function distancesOf(measured, { low, high, width }, most) {
  if (width <= WIDEST_CURVE) {
    const length = Math.ceil(high) - Math.floor(low) + 1;
    return { distances: Array.from({ length }, (_, i) => Math.floor(low) + i), stride: 1 };
  }
  const visible = measured.filter((distance) => distance >= low && distance <= high);
  const stride = Math.ceil(visible.length / most);
  return { distances: visible.filter((_, i) => i % stride === 0), stride };
}

/** Each distance with its recovered value, and its measured one if any. */
function rowsOf(estimate, distances, continuous) {
  const { lags } = estimate;
  const indices = new Map(lags?.distance.map((distance, i) => [distance, i]));
  const lagAt = (i) => ({ pairs: lags.pairs[i], re: lags.re[i], im: lags.im[i] });
  return distances.map((distance) => ({
    distance,
    recovered: recoveredAt(estimate, distance, continuous),
    measured: indices.has(distance) ? lagAt(indices.get(distance)) : undefined,
  }));
}

/** For the real part, then the imaginary: a curve, its rings, and the measured points. */
function seriesOf() {
  const pointsOnly = (points) => ({ paths: () => null, points: { show: true, ...points } });
  const part = (colour, dash, fill) => [
    { stroke: colour, width: 1.25, dash, pxAlign: 0 },
    pointsOnly({ size: 10, width: 1, stroke: colour, fill: "transparent" }),
    pointsOnly({ size: 5.5, width: 1.25, stroke: colour, fill }),
  ];
  const [accent, second, panel] = ["accent", "second", "panel"].map((name) => () => palette[name]);
  return [...part(accent, [], accent), ...part(second, [4, 3], panel)];
}

function dataOf(rows, asCurve) {
  const part = (name) => [
    rows.map(({ recovered }) => (asCurve ? recovered[name] : null)),
    rows.map(({ recovered }) => (asCurve ? null : recovered[name])),
    rows.map(({ measured }) => measured?.[name] ?? null),
  ];
  return [rows.map((row) => row.distance), ...part("re"), ...part("im")];
}

function linesOf({ distance, recovered, measured }) {
  const complex = ({ re, im }) =>
    `${re.toPrecision(3)} ${im < 0 ? "−" : "+"} ${Math.abs(im).toPrecision(3)}i`.replace(/^-/, "−");
  return [
    `Distance ${grouped(distance)}`,
    ...(recovered.re === null ? [] : [`Recovered ${complex(recovered)}`]),
    measured
      ? `Measured ${complex(measured)}, by ${counted(measured.pairs, "pair")}`
      : "Not measured",
  ];
}

const stopsOf = (rows, zoom, pen) =>
  rows
    .filter(({ distance }) => distance >= zoom.low && distance <= zoom.high)
    .map((row) => ({ x: pen.width * zoom.shareOf(row.distance), lines: () => linesOf(row) }));

const distanceTicks = (zoom) => ({
  label: "Distance, grid steps",
  incrs: roundSteps(0, 6),
  space: () => 36 + 6 * grouped(Math.round(zoom.high)).length,
  values: (_, ticks) => ticks.map(zoom.width > 50_000 ? compact : grouped),
});

function noteOf(estimate, asCurve, stride) {
  if (estimate && !estimate.lags) return "Too many distances to fetch; zoom in for the curve";
  if (asCurve) return "Lines are recovered, points measured";
  const advice = stride > 1 ? `1 in ${grouped(stride)} is shown` : "zoom for the curve";
  return `Rings are recovered, points measured; ${advice}`;
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function covariancePanel(view, signal) {
  const { info } = view;
  const farthest = Math.max(info.circulant ? info.aperture / 2 : info.aperture - 1, 1);
  const zoom = new Zoom({ low: 0, high: farthest }, { least: 4, onChange: () => plot.draw() });
  const note = h("span");
  const nearest = (distance) => leastBy(rows, (row) => Math.abs(row.distance - distance));
  const pivot = () => nearest(zoom.middle)?.distance ?? zoom.middle;
  let estimate;
  let [rows, stops] = [[], []];

  function contents(width) {
    const asCurve = zoom.width <= WIDEST_CURVE;
    const { distances, stride } = distancesOf(estimate?.lags?.distance ?? [], zoom, width / 4);
    rows = estimate ? rowsOf(estimate, distances, view.continuous) : [];
    setText(note, noteOf(estimate, asCurve, stride));
    // No entry exceeds t[0]. Rounding keeps the scale from following its every change.
    const most = 1.05 * (Math.max(estimate?.toeplitz.re[0] ?? 0, estimate?.lags?.re[0] ?? 0) || 1);
    const reach = roundStep(most / 6) * Math.ceil(most / roundStep(most / 6));
    return { data: dataOf(rows, asCurve), range: { low: -reach, high: reach } };
  }

  const plot = createPlot(
    {
      label: "The recovered and the measured covariance, against distance",
      zoom,
      pivot,
      x: distanceTicks(zoom),
      y: {
        label: "Covariance",
        incrs: roundSteps(-20, 20),
        values: (_, ticks) => ticks.map(shortNumber),
      },
      series: seriesOf(),
      contents,
      paint: (pen) => (stops = stopsOf(rows, zoom, pen)),
      stops: () => stops,
      describe: (across) => (rows.length > 0 ? linesOf(nearest(zoom.at(across))) : []),
    },
    signal,
  );

  const request = () => get(`streams/${info.stream}/estimate`, { query: queryFor(view), signal });
  const deliver = (fetched) => {
    const isOther = view.paused && fetched.sequence !== view.latest.sequence;
    if (fetched.epoch !== info.epoch || isOther) return;
    estimate = fetched;
    plot.draw();
  };
  const refresh = refresher(request, deliver, signal);

  const key = h("span.part-key", {}, h("i.real"), "Real", h("i.imaginary"), "Imaginary");
  const heading = {
    title: "Covariance",
    note: h("span", {}, key, " ", note),
    tools: [zoomButtons(zoom, pivot)],
  };
  return {
    element: frame("covariance", heading, plot.element),
    draw: () => view.latest && !view.fate && refresh(`${view.latest.sequence} ${view.paused}`),
  };
}

/** Powers can be of any size, and the axis has room for six characters. */
function shortNumber(value) {
  const plain = String(Number(value.toPrecision(3)));
  return (plain.length > 6 ? Number(plain).toExponential() : plain).replaceAll("-", "−");
}
