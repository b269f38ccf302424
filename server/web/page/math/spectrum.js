// The recovered spectrum at any zoom, as the power within one lobe, 1 / aperture wide. On that
// scale a source's peak is its power, and the noise is a floor of noise / aperture. Off a line's
// grid, the number of lobes in a cycle stands for the aperture.
import { clamp, evenly, wrap } from "./basics.js";
import { densityOf } from "./shapes.js";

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
    const frequencyAt = (place) =>
      axis.frequencyAt(axis.wraps ? place : clamp(place, axis.low, axis.high));
    this.starts = this.places.map((place) => frequencyAt(place - half));
    this.ends = this.places.map((place) => frequencyAt(place + half));
  }

  /**
   * @param {import("../types.js").Estimate} estimate
   * @param {import("../types.js").Bins} [closeUp] finer bins, for part of a continuous spectrum
   */
  powersOf(estimate, closeUp) {
    if (estimate.spectrum.length === 0) return this.#ofLines(estimate);
    const whole = { low: -0.5, step: 1 / estimate.spectrum.length, power: estimate.spectrum };
    return this.places.map(
      (_, i) => (closeUp && this.#ofBins(closeUp, i, true)) ?? this.#ofBins(whole, i, false),
    );
  }

  #ofLines({ sources, noise }) {
    const { axis, aperture } = this;
    const powers = this.places.map(() => noise / aperture);
    for (const source of sources) {
      if (axis.placeOf(source) === undefined) continue;
      for (const place of [axis.placeOf(source), ...axis.aliasesOf(source)]) {
        const frequency = axis.frequencyAt(place);
        if (source.width > 0) this.#addPeak(powers, frequency, source);
        else this.#addLobe(powers, frequency, source.power);
      }
    }
    return powers;
  }

  /** How far a column is from a frequency. */
  #gap(column, frequency) {
    const [start, end] = [this.starts[column], this.ends[column]];
    // Only a line's angles have two ends.
    const nearest =
      this.axis.wraps || !this.axis.isAngle ? start + wrap(frequency - start) : frequency;
    return Math.max(start - nearest, nearest - end, 0);
  }

  #addLobe(powers, frequency, power) {
    const { starts, ends } = this;
    const lobe = LOBE_SIGMA / this.aperture;
    for (let i = 0; i < powers.length; ++i) {
      // A lobe far narrower than a column would otherwise be too thin to see.
      const sigmas = this.#gap(i, frequency) / Math.max(lobe, (ends[i] - starts[i]) / 2);
      if (sigmas < REACH_IN_SIGMAS) powers[i] += power * Math.exp(-0.5 * sigmas * sigmas);
    }
  }

  #addPeak(powers, frequency, source) {
    const lobe = LOBE_SIGMA / this.aperture;
    const density = densityOf(source, lobe);
    const area = source.power * lobe * Math.sqrt(2 * Math.PI);
    for (let i = 0; i < powers.length; ++i) powers[i] += area * density(this.#gap(i, frequency));
  }

  /**
   * Undefined where the bins do not reach.
   * @param {boolean} smooth whether they are so fine that a line between two is the curve
   */
  #ofBins({ low, step, power }, column, smooth) {
    const first = (wrap(this.starts[column]) - low) / step;
    const last = first + (this.ends[column] - this.starts[column]) / step;
    const period = Math.round(1 / step);
    const at = (bin) => power[(bin + period) % period];
    const between = (bin) =>
      at(Math.floor(bin)) + (bin - Math.floor(bin)) * (at(Math.ceil(bin)) - at(Math.floor(bin)));
    const edgeAt = smooth ? between : (bin) => at(Math.round(bin));
    let highest = Math.max(edgeAt(first), edgeAt(last));
    for (let bin = Math.ceil(first); bin < last; ++bin) highest = Math.max(highest, at(bin));
    return Number.isNaN(highest) ? undefined : highest / Math.min(step * this.aperture, 1);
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
