// Power against direction, with a stem and an id for each source.
import { get } from "../data/api.js";
import { refresher } from "../data/refresher.js";
import { placeIds } from "../draw/labels.js";
import { createPlot, directionTicks } from "../draw/plot.js";
import { inDecibels } from "../format.js";
import { decibels } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { Columns, extremesOf } from "../math/spectrum.js";
import { palette, translucent } from "../theme.js";
import { placeText, sourceLines, styleOf } from "./describe.js";

const DEEPEST_DB = 80;
const BINS_PER_LOBE = 64;
const MOST_BINS = 2048;

/** Zooming in by button or key closes in on a source, since the gaps hold nothing to see. */
export function pivotOf(view) {
  const visible = view.sourcesWithin(view.zoom);
  const source =
    visible.find(({ id }) => id === view.chosen) ??
    view.sourceNear(view.zoom.middle, Infinity, visible);
  return source ? view.axis.placeOf(source) : view.zoom.middle;
}

/** Finer bins for the visible part of a continuous spectrum; all of it, if that part wraps. */
function fetchCloseUp({ axis, zoom, info }, signal) {
  const lobe = 1 / info.aperture;
  let [low, high] = [axis.frequencyAt(zoom.low) - lobe, axis.frequencyAt(zoom.high) + lobe];
  if (low < -0.5 || high > 0.5) [low, high] = [-0.5, 0.5];
  // Finer bins than these show nothing more, and cost the daemon a larger transform.
  const bins = Math.min(Math.ceil((BINS_PER_LOBE * (high - low)) / lobe), MOST_BINS);
  return get(`streams/${info.stream}/spectrum`, { query: { low, high, bins }, signal });
}

function paintSources(pen, view, scale) {
  const { axis, zoom } = view;
  const sources = view.sourcesWithin(zoom);
  const xOf = (source) => (pen.width * (axis.placeOf(source) - zoom.low)) / zoom.width;
  for (const source of sources) {
    const { colour, width } = styleOf(view, source.id);
    const x = xOf(source);
    const top = [x, pen.height * (1 - scale.shareOf(decibels(source.power)))];
    pen.line([[x, 0], top], translucent(colour, 0.3));
    pen.line([top, [x, pen.height]], colour, { width: width - 0.25 });
    pen.dot(top, 1.5 + width, colour);
  }
  for (const { source, position } of placeIds(sources, xOf, pen.width)) {
    const { colour, ink, weight } = styleOf(view, source.id);
    const foot = [xOf(source), 0];
    pen.line([foot, [position, -9]], translucent(colour, 0.5));
    pen.text(String(source.id), [position, -16], ink, { weight });
  }
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function spectrumPlot(view, signal) {
  const { zoom, lobes } = view;
  const scale = new SteadyScale().fit(-30, 0);
  let powers = [];
  let closeUp;

  const keepCloseUp = (bins) => {
    if (!view.paused || bins.sequence === view.latest?.sequence) closeUp = bins;
    view.changed();
  };
  const refreshCloseUp = refresher(() => fetchCloseUp(view, signal), keepCloseUp, signal);

  function contents(width) {
    const columns = new Columns(view.axis, zoom, width, lobes);
    const { latest } = view;
    powers = latest ? columns.powersOf(latest, closeUp) : [];
    if (powers.some((power) => power > 0)) {
      const { floor, peak } = extremesOf(latest, lobes);
      const top = decibels(Math.max(peak, ...powers));
      const heard = latest.sources.map((source) => source.power).filter((power) => power > 0);
      const bottom = decibels(Math.min(floor, ...heard));
      scale.fit(Math.max(bottom, top - DEEPEST_DB) - 2, top + 1);
      if (view.continuous) refreshCloseUp(`${latest.sequence} ${zoom.low} ${zoom.high}`);
    }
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
      ...sourceLines(view.sourceNear(place, zoom.width / 80), view.axis),
    ];
  }

  const curve = {
    stroke: () => palette.accent,
    fill: () => translucent(palette.accent, 0.14),
    fillTo: () => scale.low,
    width: 1.25,
    pxAlign: 0,
  };
  return createPlot(
    {
      label: "Power against direction",
      zoom,
      pivot: () => pivotOf(view),
      x: directionTicks(view),
      y: { label: "Power, dB" },
      series: [curve],
      headroom: 26,
      contents,
      paint: (pen) => paintSources(pen, view, scale),
      describe,
    },
    signal,
  );
}
