// A planned ruler's beam pattern.
import { zoomButtons } from "../draw/gestures.js";
import { createPlot } from "../draw/plot.js";
import { Zoom } from "../math/zoom.js";
import { decimalsFor, fixed, inDecibels } from "../format.js";
import { decibels, evenly } from "../math/basics.js";
import { beamPeakNear } from "../math/beam.js";
import { palette, translucent } from "../theme.js";
import { frame } from "../widgets.js";

/** @returns {Promise<Float32Array>} never settles if `signal` aborts first */
export function surveyInBackground(marks, signal) {
  const worker = new Worker(new URL("../math/beam-worker.js", import.meta.url), { type: "module" });
  signal.addEventListener("abort", () => worker.terminate());
  worker.postMessage(marks);
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = () => reject(new Error("The beam pattern could not be worked out."));
  }).finally(() => worker.terminate());
}

/**
 * @param {{marks: number[], aperture: number, sidelobe: number}} ruler
 * @param {Float32Array} survey
 */
export function beamPanel({ marks, aperture, sidelobe }, survey, signal) {
  const onChange = () => plot.draw();
  const zoom = new Zoom({ low: 0, high: 0.5 }, { least: 1 / aperture, onChange });
  const range = { low: Math.min(-30, -10 * Math.ceil(Math.log10(marks.length) + 1)), high: 2 };
  const pivot = () => (zoom.low === 0 ? 0 : zoom.middle);
  let powers = [];

  function contents(width) {
    const frequencies = evenly(zoom, width);
    powers = frequencies.map((at) => beamPeakNear(marks, survey, at, zoom.width / (width - 1)));
    return {
      data: [frequencies, powers.map((power) => Math.max(decibels(power), range.low))],
      range,
    };
  }

  function paint(pen) {
    if (decibels(sidelobe) < range.low) return;
    const y = (pen.height * (range.high - decibels(sidelobe))) / (range.high - range.low);
    const ends = [0, pen.width].map((x) => [x, y]);
    pen.line(ends, palette.second, { dash: [5, 4] });
    const text = `Highest sidelobe ${inDecibels(sidelobe)}`;
    pen.text(text, [pen.width - 4, y - 9], palette.second, { align: "right", weight: 500 });
  }

  function describe(across) {
    const frequency = fixed(zoom.at(across), decimalsFor(zoom.width / 1000));
    return [`${frequency}: ${inDecibels(powers[Math.round(across * (powers.length - 1))])}`];
  }

  const curve = {
    stroke: () => palette.accent,
    fill: () => translucent(palette.accent, 0.14),
    fillTo: range.low,
    width: 1.25,
    pxAlign: 0,
  };
  const plot = createPlot(
    {
      label: "The beam pattern",
      zoom,
      pivot,
      x: { label: "Frequency from the main lobe, cycles per grid step" },
      y: { label: "Response, dB" },
      series: [curve],
      contents,
      paint,
      describe,
    },
    signal,
  );
  const note = "Each pixel shows the highest lobe within it";
  const tools = [zoomButtons(zoom, pivot)];
  return frame("beam", { title: "Beam pattern", note, tools }, plot.element);
}
