// The recovered spectrum at any zoom, as the power within one lobe, 1 / aperture wide. On that
// scale a source's peak is its power, and the noise is a floor of noise / aperture. Off a line's
// grid, the number of lobes in a cycle stands for the aperture.
import { evenly, wrap } from "./basics.js";

/** The Gaussian that is as wide at half height as the main lobe of a full array, in lobes. */
const LOBE_SIGMA = 0.376;
const REACH_IN_SIGMAS = 7;

/** Samples spectra at evenly spaced places. Each column keeps the highest power within it. */
export class Columns {
  /**
   * @param {import("./axis.js").Axis} axis
   * @param {import("../types.js").Span} span
   */
  constructor(axis, span, count, aperture) {
    this.axis = axis;
    this.aperture = aperture;
    this.places = evenly(span, count);
    const half = (span.high - span.low) / (count - 1) / 2;
    this.starts = this.places.map((place) => axis.frequencyAt(Math.max(place - half, axis.low)));
    this.ends = this.places.map((place) => axis.frequencyAt(Math.min(place + half, axis.high)));
  }

  /**
   * @param {import("../types.js").Estimate} estimate
   * @param {import("../types.js").Bins} [closeUp] finer bins, for part of a continuous spectrum
   */
  powersOf(estimate, closeUp) {
    if (estimate.spectrum.length === 0) return this.#ofLines(estimate);
    const whole = { low: -0.5, step: 1 / estimate.spectrum.length, power: estimate.spectrum };
    return this.places.map(
      (_, i) => (closeUp && this.#ofBins(closeUp, i)) || this.#ofBins(whole, i),
    );
  }

  #ofLines({ sources, noise }) {
    const { axis, aperture } = this;
    const powers = this.places.map(() => noise / aperture);
    for (const source of sources) {
      if (axis.placeOf(source) === undefined) continue;
      for (const place of [axis.placeOf(source), ...axis.aliasesOf(source)]) {
        this.#addLobe(powers, axis.frequencyAt(place), source);
      }
    }
    return powers;
  }

  /** A source that has a width shares out its power, and is drawn as a Gaussian of that width. */
  #addLobe(powers, frequency, source) {
    const { axis, starts, ends } = this;
    const lobe = Math.hypot(LOBE_SIGMA / this.aperture, source.width ?? 0);
    const power = (source.power * LOBE_SIGMA) / (this.aperture * lobe);
    for (let i = 0; i < powers.length; ++i) {
      // A lobe far narrower than a column would otherwise be too thin to see.
      const sigma = Math.max(lobe, (ends[i] - starts[i]) / 2);
      const nearest = axis.wraps ? starts[i] + wrap(frequency - starts[i]) : frequency;
      const sigmas = Math.max(starts[i] - nearest, nearest - ends[i], 0) / sigma;
      if (sigmas < REACH_IN_SIGMAS) powers[i] += power * Math.exp(-0.5 * sigmas * sigmas);
    }
  }

  /** Zero where the bins do not reach. */
  #ofBins({ low, step, power }, column) {
    const first = (wrap(this.starts[column]) - low) / step;
    const last = first + (this.ends[column] - this.starts[column]) / step;
    const period = Math.round(1 / step);
    let highest = 0;
    for (let bin = Math.round(first); bin <= Math.round(last); ++bin) {
      highest = Math.max(highest, power[bin % period] ?? 0);
    }
    return highest / Math.min(step * this.aperture, 1);
  }
}

/**
 * The noise floor and the highest peak, whatever the zoom.
 * @param {import("../types.js").Estimate} estimate
 */
export function extremesOf({ spectrum, sources, noise }, aperture) {
  if (spectrum.length === 0) {
    const floor = noise / aperture;
    return { floor, peak: Math.max(floor, ...sources.map((source) => source.power)) };
  }
  const lobesPerBin = Math.min(aperture / spectrum.length, 1);
  const rising = Float64Array.from(spectrum, (power) => power / lobesPerBin).sort();
  // The lowest bins are nulls and chance, so the floor is put a little below the median.
  return { floor: rising[rising.length >> 1] / 4, peak: rising.at(-1) };
}
