// The spectrum against time, a row for each estimate, with the sources' tracks over it.
import { secondsBetween } from "../data/history.js";
import { h, setText } from "../dom.js";
import { HeatMap } from "../draw/heat.js";
import { createPlot, directionTicks } from "../draw/plot.js";
import { clock, decimalsFor, fixed, grouped } from "../format.js";
import { decibels, isHeard, roundStep } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { Columns, extremesOf } from "../math/spectrum.js";
import { palette } from "../theme.js";
import { placeText, sourceLines } from "./describe.js";
import { pivotOf } from "./spectrum.js";

const LEAST_ROWS = 40;
const DEEPEST_DB = 25;
const PIXELS_PER_TRACK_POINT = 3;

/** Rows need not be evenly spaced in time, so each round age is looked up among them. */
function ageTicks(estimates) {
  const ages = estimates.map((estimate) => secondsBetween(estimate, estimates.at(-1))).reverse();
  if (!(ages.at(-1) > 0)) return new Map([[0, "0"]]);
  const step = roundStep((ages.at(-1) * Math.max(LEAST_ROWS / ages.length, 1)) / 7);
  const ticks = new Map([[0, "0"]]);
  let lastRow = 0;
  for (let age = step; age <= ages.at(-1); age += step) {
    const row = ages.findIndex((older) => older >= age - step / 1000);
    const text = step < 1 ? fixed(age, decimalsFor(step)) : grouped(age);
    // After a long gap, several round ages fall on one row, and none is that row's own.
    if (ages[row] - age > step / 2 || row - lastRow < ages.length / 20) continue;
    ticks.set(-row, text);
    lastRow = row;
  }
  return ticks;
}

/** Each source's path, by id, broken wherever it went unheard or left by one end for the other. */
function tracksOf({ estimates, axis, zoom }, pen, rows) {
  const stride = Math.ceil((PIXELS_PER_TRACK_POINT * rows) / pen.height);
  // Choosing by sequence keeps the same points from frame to frame, so the tracks do not shimmer.
  const kept = (estimate) => estimate === estimates.at(-1) || estimate.sequence % stride === 0;
  const longestStep = axis.wraps
    ? (pen.width * (axis.high - axis.low)) / (2 * zoom.width)
    : Infinity;
  const tracks = [];
  let open = new Map();
  estimates.forEach((estimate, i) => {
    if (!kept(estimate)) return;
    const y = (pen.height * (estimates.length - 0.5 - i)) / rows;
    const continued = new Map();
    for (const source of estimate.sources.filter(isHeard)) {
      const x = (pen.width * (axis.placeOf(source) - zoom.low)) / zoom.width;
      if (!(Math.abs(x) < 100 * pen.width)) continue;
      if (Math.abs(x - open.get(source.id)?.at(-1)[0]) > longestStep) open.delete(source.id);
      const points = open.get(source.id) ?? [[x, y + 1]];
      if (!open.has(source.id)) tracks.push({ id: source.id, points });
      points.push([x, y]);
      continued.set(source.id, points);
    }
    open = continued;
  });
  return tracks;
}

function paintRows(pen, view, heat, rows) {
  const { context, width, height } = pen;
  const filled = view.estimates.length;
  if (filled === 0) return;
  context.beginPath();
  context.rect(0, 0, width, height);
  context.clip();
  context.drawImage(
    heat.canvas,
    0,
    0,
    heat.canvas.width,
    filled,
    0,
    0,
    width,
    (height * filled) / rows,
  );
  const tracks = tracksOf(view, pen, rows);
  const pathsOf = (marked) =>
    tracks.filter(({ id }) => view.isMarked(id) === marked).map(({ points }) => points);
  pen.lines(pathsOf(false), palette.ink);
  pen.lines(pathsOf(true), palette.second, { width: 2.5 });
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel & {key: HTMLElement}} `key` explains the colours
 */
export function waterfallPlot(view, signal) {
  const { zoom, lobes } = view;
  const scale = new SteadyScale().fit(-30, 0);
  const [lowest, highest] = [h("span"), h("span")];
  const rows = () => Math.max(view.estimates.length, LEAST_ROWS);
  let ticks = new Map();
  let heat;
  let heatSettings;

  function fitScale() {
    if (!view.latest) return;
    const { floor, peak } = extremesOf(view.latest, lobes);
    if (peak === 0) return;
    // Noise alone should look like nothing, not fill the scale.
    const top = Math.max(decibels(peak), decibels(floor) + 6);
    scale.fit(Math.max(decibels(floor) + 1, top - DEEPEST_DB), top);
  }

  function contents(width) {
    fitScale();
    const settings = [width, zoom.low, zoom.high, scale.low, scale.high, palette.heat].join();
    if (settings !== heatSettings) {
      const columns = new Columns(view.axis, zoom, width, lobes);
      heat = new HeatMap(columns, scale, palette.heat.split(","));
      heatSettings = settings;
    }
    heat.update(view.estimates);
    ticks = ageTicks(view.estimates);
    setText(lowest, fixed(scale.low, 0));
    setText(highest, `${fixed(scale.high, 0)} dB`);
    const corners = [zoom.low, zoom.high];
    return { data: [corners, [null, null]], range: { low: 0.5 - rows(), high: 0.5 } };
  }

  function describe(across, down) {
    const estimate = view.estimates.at(-1 - Math.floor(Math.max(down, 0) * rows()));
    if (!estimate) return [];
    const place = zoom.at(across);
    return [
      `${placeText(view.axis, place, zoom.width / 1000)} at ${clock(estimate)} UTC`,
      ...sourceLines(view.sourceNear(place, zoom.width / 80, estimate.sources), view.axis),
    ];
  }

  const plot = createPlot(
    {
      label: "The sources' tracks: direction against time, with the newest on top",
      zoom,
      pivot: () => pivotOf(view),
      x: { ...directionTicks(view), label: () => view.axis.title },
      y: {
        label: "Seconds before the latest",
        splits: () => [...ticks.keys()],
        values: () => [...ticks.values()],
      },
      series: [{}],
      contents,
      paint: (pen) => paintRows(pen, view, heat, rows()),
      describe,
    },
    signal,
  );
  return { ...plot, key: h("span.heat-key", {}, lowest, h("i"), highest) };
}
