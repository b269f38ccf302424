// The spectrum against time, a row for each estimate, with the sources' tracks over it.
import { breaksIn, secondsBetween } from "../data/history.js";
import { h, setText } from "../dom.js";
import { HeatMap } from "../draw/heat.js";
import { Captions } from "../draw/labels.js";
import { clipped, createPlot, directionTicks, noData } from "../draw/plot.js";
import { clock, compact, decimalsFor, fixed, grouped } from "../format.js";
import { placeFrom } from "../math/axis.js";
import { decibels, evenly, isHeard, roundStep } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { Columns, extremesOf } from "../math/spectrum.js";
import { palette } from "../theme.js";
import { markLines, placeText } from "./describe.js";
import { pivotOf } from "./spectrum.js";

const LEAST_TICKS = 3;
const DEEPEST_DB = 25;
const PIXELS_PER_TRACK_POINT = 3;

/** Rows need not be evenly spaced in time, so each round age is looked up among them. */
function roundTicks(ages, leastStep) {
  const step = roundStep(Math.max(ages.at(-1) / 7, leastStep));
  const ticks = new Map([[0, "0"]]);
  let lastRow = 0;
  for (let age = step; age <= ages.at(-1); age += step) {
    const older = ages.findIndex((each) => each >= age);
    const row = older - (ages[older] - age) / (ages[older] - ages[older - 1]);
    const text = grouped(Number(age.toFixed(decimalsFor(step))));
    // After a long gap, several round ages fall between the same two rows.
    if (row - lastRow < ages.length / 14) continue;
    ticks.set(-row, text);
    lastRow = row;
  }
  return ticks;
}

/** Where few rows have a round age, as after a long gap, some rows give their own. */
function ownTicks(ages) {
  const count = Math.min(ages.length, 5);
  const rows = evenly({ low: 0, high: ages.length - 1 }, count).map(Math.round);
  return new Map(rows.map((row) => [-row, compact(Number(ages[row].toFixed(2)))]));
}

/** Its ticks are by row, counted down from 0. */
function ageAxis(estimates) {
  if (estimates.length < 2) {
    return {
      label: estimates.length > 0 ? "The only estimate" : "No estimate yet",
      ticks: new Map(),
    };
  }
  const seconds = estimates.map((each) => secondsBetween(each, estimates.at(-1))).reverse();
  const [unit, ages] =
    seconds.at(-1) >= 1
      ? ["Seconds", seconds]
      : seconds.at(-1) >= 1e-3
        ? ["Milliseconds", seconds.map((age) => 1000 * age)]
        : ["Estimates", seconds.map((_, row) => row)];
  const round = roundTicks(ages, unit === "Estimates" ? 1 : 0);
  const ticks = round.size >= LEAST_TICKS ? round : ownTicks(ages);
  return { label: `${unit} before the latest`, ticks };
}

/** Each source's path, broken where it is not listed, pauses, or leaves by one end for the other. */
function tracksOf(view, pen, rows, breaks) {
  const { estimates, axis, zoom } = view;
  const stride = Math.ceil((PIXELS_PER_TRACK_POINT * rows) / pen.height);
  // Choosing by sequence keeps the same points from frame to frame, so the tracks do not shimmer.
  const longestStep = axis.wraps
    ? (pen.width * (axis.high - axis.low)) / (2 * zoom.width)
    : Infinity;
  const seam = zoom.middle - 180; // of an axis that wraps
  const tracks = [];
  let open = new Map();
  estimates.forEach((estimate, i) => {
    const y = (pen.height * (estimates.length - 0.5 - i)) / rows;
    const half = Math.max(pen.height / rows / 2, 1);
    const continued = new Map();
    if (breaks.has(i)) open.clear();
    for (const source of view.shownIn(estimate)) {
      const x = pen.width * zoom.shareOf(placeFrom(axis, seam, axis.placeOf(source)));
      if (!(Math.abs(x) < 100 * pen.width)) continue;
      let track = open.get(source.id);
      const last = track?.points.at(-1);
      const isCut = !track || Math.abs(x - last[0]) > longestStep;
      if (isCut || track.heard !== isHeard(source)) {
        const start = isCut ? [x, y + half] : last;
        tracks.push((track = { id: source.id, heard: isHeard(source), points: [start] }));
      }
      // Its latest point is always drawn, so that no burst is too short to be seen.
      if (track.isTentative) track.points.pop();
      track.points.push([x, estimate === view.latest ? 0 : y]);
      track.isTentative = estimate.sequence % stride !== 0;
      continued.set(source.id, track);
    }
    open = continued;
  });
  return tracks;
}

function paintRows(pen, view, heat, rows) {
  const { context, width, height } = pen;
  if (!view.latest) return;
  context.imageSmoothingEnabled = rows > height;
  context.drawImage(heat.canvas, 0, 0, heat.canvas.width, rows, 0, 0, width, height);
  const breaks = breaksIn(view.estimates);
  const tracks = tracksOf(view, pen, rows, breaks);
  const paint = (isWanted, colour, style) =>
    pen.lines(
      tracks.filter(isWanted).map(({ points }) => points),
      colour,
      style,
    );
  paint(({ heard }) => !heard, palette.muted, { dash: [1, 4] });
  paint(({ id, heard }) => heard && !view.isMarked(id), palette.ink);
  paint(({ id, heard }) => heard && view.isMarked(id), palette.second, { width: 2.5 });
  const captions = new Captions(pen);
  breaks.forEach((reason, i) => {
    const y = (height * (rows - i)) / rows;
    pen.line(
      [0, width].map((x) => [x, y]),
      palette.alert,
      { dash: [6, 4] },
    );
    captions.beside(reason, [width, y], palette.alert);
  });
}

function fitScale(scale, { latest, lobes, axis }) {
  const { floor, peak: strongest } = extremesOf(latest, lobes);
  // On a small array, the lobes of many sources add up.
  const peak = Math.max(strongest, ...new Columns(axis, axis, 90, lobes).powersOf(latest));
  if (peak === 0) return;
  // Noise alone should look like nothing, not fill the scale.
  const top = Math.max(decibels(peak), decibels(floor) + 6);
  scale.fit(Math.max(decibels(floor) + 1, top - DEEPEST_DB), top);
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel & {key: HTMLElement}} `key` explains the colours
 */
export function waterfallPlot(view, signal) {
  const { zoom, lobes } = view;
  const scale = new SteadyScale().fit(-30, 0);
  const [lowest, highest] = [h("span"), h("span")];
  const rows = () => Math.max(view.estimates.length, 1);
  let ages = ageAxis([]);
  let heat;
  let heatSettings;

  function contents(width) {
    if (view.latest) fitScale(scale, view);
    const settings = [
      width,
      zoom.low,
      zoom.high,
      scale.low,
      scale.high,
      palette.heat,
      view.axis.name,
      view.only,
    ].join();
    if (settings !== heatSettings) {
      const columns = new Columns(view.axis, zoom, width, lobes);
      heat = new HeatMap(columns, scale, palette.heat.split(","));
      heatSettings = settings;
    }
    heat.update(view);
    ages = ageAxis(view.estimates);
    setText(lowest, fixed(scale.low, 0));
    setText(highest, `${fixed(scale.high, 0)} dB`);
    return { data: noData(zoom), range: { low: 0.5 - rows(), high: 0.5 } };
  }

  function describe(across, down) {
    const estimate = view.estimates.at(-1 - Math.floor(Math.max(down, 0) * rows()));
    if (!estimate) return [];
    const place = zoom.at(across);
    return [
      `${placeText(view.axis, place, zoom.width / 1000)} at ${clock(estimate)} UTC`,
      ...markLines(view.markNear(place, zoom.width / 80, estimate), view.axis),
    ];
  }

  const plot = createPlot(
    {
      label: "The sources' tracks: direction against time, with the newest on top",
      zoom,
      pivot: () => pivotOf(view),
      x: { ...directionTicks(view), label: () => view.axis.title },
      y: {
        label: () => ages.label,
        splits: () => [...ages.ticks.keys()],
        values: () => [...ages.ticks.values()],
      },
      series: [{}],
      contents,
      paint: (pen) => clipped(pen, () => paintRows(pen, view, heat, rows())),
      describe,
    },
    signal,
  );
  return { ...plot, key: h("span.heat-key", {}, lowest, h("i"), highest) };
}
