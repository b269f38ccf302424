// Power against direction, with a stem and a name for each source.
import { closeUpOf } from "../data/close-up.js";
import { h, setText } from "../dom.js";
import { Captions, nameOf, placeNames } from "../draw/labels.js";
import { clipped, createPlot, directionTicks, paintName } from "../draw/plot.js";
import { inDecibels } from "../format.js";
import { decibels, isHeard, leastBy } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { Columns, extremesOf } from "../math/spectrum.js";
import { palette, translucent } from "../theme.js";
import { aliasCaption, markLines, markStyle, placeText, stopAt } from "./describe.js";

const DEEPEST_DB = 80;

/** Zooming in by button or key closes in on a source, since the gaps hold nothing to see. */
export function pivotOf(view) {
  const visible = view.marksWithin(view.zoom, view.latest, false);
  const awayOf = ({ source, place }) =>
    source.id === view.chosen ? 0 : Math.abs(place - view.zoom.middle);
  return leastBy(visible, awayOf)?.place ?? view.zoom.middle;
}

/** A bar across the stem's top. */
function paintWidth(pen, [x, y], half, colour) {
  pen.box([x - half, y - 1.5], 2 * half, 3, colour);
  for (const end of [x - half, x + half]) pen.box([end - 0.75, y - 5], 1.5, 10, colour);
}

/** Gives their stops. */
function paintMarks(pen, view, scale) {
  const { axis, zoom } = view;
  const marks = view.marksWithin(zoom);
  const xOf = ({ place }) => pen.width * zoom.shareOf(place);
  const topOf = (mark) => [
    xOf(mark),
    pen.height * (1 - scale.shareOf(decibels(mark.source.power))),
  ];
  const captions = new Captions(pen);
  for (const mark of marks) {
    const { colour, width } = markStyle(view, mark);
    const [top, foot] = [topOf(mark), [xOf(mark), pen.height]];
    pen.line([[xOf(mark), 0], top], translucent(colour, 0.3));
    if (mark.alias !== undefined) {
      pen.line([top, foot], colour, { dash: [2, 4] });
      captions.beside(aliasCaption(mark, axis), [top[0], 8], palette.muted);
    } else if (isHeard(mark.source)) {
      pen.line([top, foot], colour, { width: width - 0.25 });
      pen.dot(top, 1.5 + width, colour);
      const half = (pen.width * axis.spreadOf(mark.source)) / zoom.width;
      if (half > 0) clipped(pen, () => paintWidth(pen, top, half, colour));
    } else {
      pen.ring(foot, 3, colour);
    }
  }
  for (const { mark, position } of placeNames(marks, xOf, pen.width)) {
    paintName(pen, nameOf(mark), [xOf(mark), position], markStyle(view, mark));
  }
  return marks.map((mark) => stopAt(topOf(mark), mark, view, false));
}

function noteOf(view, bins) {
  const isCoarse =
    view.continuous && view.latest && !bins && view.lobes > view.latest.spectrum.length / 4;
  if (isCoarse) return `Only ${view.latest.spectrum.length} bins are at hand`;
  const hasAliases = view.sources.some((source) => view.axis.aliasesOf(source).length > 0);
  if (hasAliases) return "Dotted stems (′) are aliases, and no further sources";
  return view.info.scan ? "Drag to zoom" : "Drag to zoom, or choose a source";
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel & {note: HTMLElement}}
 */
export function spectrumPlot(view, signal) {
  const { zoom, lobes } = view;
  const scale = new SteadyScale().fit(-30, 0);
  const closeUp = closeUpOf(view, signal);
  const note = h("span");
  let powers = [];
  let stops = [];

  function contents(width) {
    const columns = new Columns(view.axis, zoom, width, lobes);
    const { latest } = view;
    const bins = latest && view.continuous ? closeUp() : undefined;
    powers = latest ? columns.powersOf({ ...latest, sources: view.shownIn() }, bins) : [];
    if (powers.some((power) => power > 0)) {
      const { floor, peak } = extremesOf(latest, lobes);
      const top = decibels(Math.max(peak, ...powers));
      const heard = latest.sources.map((source) => source.power).filter((power) => power > 0);
      const bottom = decibels(Math.min(floor, ...heard));
      scale.fit(Math.max(bottom, top - DEEPEST_DB) - 2, top + 1);
    }
    setText(note, noteOf(view, bins));
    const levels = columns.places.map((_, i) =>
      latest ? Math.max(decibels(powers[i]), scale.low) : null,
    );
    return { data: [columns.places, levels], range: scale };
  }

  function describe(across) {
    const place = zoom.at(across);
    const power = powers[Math.round(across * (powers.length - 1))];
    return [
      `${placeText(view.axis, place, zoom.width / 1000)}: ${inDecibels(power)}`,
      ...markLines(view.markNear(place, zoom.width / 80), view.axis),
    ];
  }

  const curve = {
    stroke: () => palette.accent,
    fill: () => translucent(palette.accent, 0.14),
    fillTo: () => scale.low,
    width: 1.25,
    pxAlign: 0,
  };
  const plot = createPlot(
    {
      label: "Power against direction",
      zoom,
      pivot: () => pivotOf(view),
      x: directionTicks(view),
      y: { label: "Power, dB" },
      series: [curve],
      headroom: 26,
      contents,
      paint: (pen) => (stops = paintMarks(pen, view, scale)),
      describe,
      stops: () => stops,
    },
    signal,
  );
  return { ...plot, note };
}
