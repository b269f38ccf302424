// The ways to state a direction. Panels draw "places", and leave their meaning to an axis.
import { RADIANS_PER_DEGREE, withinTurn } from "./basics.js";

/**
 * @typedef {import("../types.js").Source} Source
 * @typedef {object} Axis
 * @property {string} name
 * @property {string} title with the unit
 * @property {string} unit follows a number
 * @property {number} low
 * @property {number} high
 * @property {boolean} [isAngle]
 * @property {boolean} [wraps] whether its two ends are one direction
 * @property {number} [forward] the place of the array's +y, on an axis that wraps
 * @property {number[]} graduations the dial's fine, medium and labelled steps
 * @property {(source: Source) => number | undefined} placeOf
 * @property {(source: Source) => number} errorOf one standard deviation
 * @property {(source: Source) => number} spreadOf its rms width; 0 for a point
 * @property {(source: Source) => number[]} aliasesOf
 * @property {(place: number) => number} frequencyAt
 * @property {(band: number, place: number) => number} widthOf a narrow band of frequencies
 */

/** @type {Axis} */
export const frequencyAxis = {
  name: "Frequency",
  title: "Frequency, cycles per grid step",
  unit: "",
  low: -0.5,
  high: 0.5,
  graduations: [0.01, 0.05, 0.1],
  placeOf: (source) => source.frequency,
  errorOf: (source) => source.frequency_std,
  spreadOf: (source) => source.width,
  aliasesOf: () => [],
  frequencyAt: (place) => place,
  widthOf: (band) => band,
};

/**
 * Of a series with so many samples a second.
 * @returns {Axis}
 */
export const hertzAxis = (rate) => ({
  ...frequencyAxis,
  title: "Frequency, Hz",
  unit: " Hz",
  low: -rate / 2,
  high: rate / 2,
  placeOf: (source) => rate * source.frequency,
  errorOf: (source) => rate * source.frequency_std,
  spreadOf: (source) => rate * source.width,
  frequencyAt: (hertz) => hertz / rate,
  widthOf: (band) => rate * band,
});

/** @returns {Axis} */
export const angleAxis = (spacing) => ({
  name: "Angle",
  title: "Angle from broadside",
  unit: "°",
  isAngle: true,
  low: -90,
  high: 90,
  graduations: [1, 5, 15],
  placeOf: (source) => source.angle_deg,
  errorOf: (source) => source.angle_std_deg,
  spreadOf: (source) => source.spread_deg ?? 0,
  aliasesOf: (source) => source.aliases_deg,
  frequencyAt: (angle) => spacing * Math.sin(angle * RADIANS_PER_DEGREE),
  widthOf: (band, angle) =>
    band / (spacing * Math.cos(angle * RADIANS_PER_DEGREE) * RADIANS_PER_DEGREE),
});

/**
 * Of an array that is not a line, whose frequencies and widths are the azimuth's in turns.
 * @returns {Axis}
 */
const roundAxis = (name, title, forward) => ({
  name,
  title,
  unit: "°",
  isAngle: true,
  low: 0,
  high: 360,
  wraps: true,
  forward,
  graduations: [2, 10, 30],
  placeOf: (source) => withinTurn(source.azimuth_deg + forward),
  errorOf: (source) => source.azimuth_std_deg,
  spreadOf: (source) => 360 * source.width,
  aliasesOf: (source) => source.aliases_deg.map((azimuth) => withinTurn(azimuth + forward)),
  frequencyAt: (place) => (place - forward) / 360,
  widthOf: (band) => 360 * band,
});

export const azimuthAxis = roundAxis("Azimuth", "Azimuth, clockwise from the array's +y", 0);

export const compassAxis = (heading) =>
  roundAxis("Compass", "Compass bearing, clockwise from north", withinTurn(heading));

/** On an axis that wraps, the same place as seen in a span that begins at `low`. */
export const placeFrom = (axis, low, place) => (axis.wraps ? low + withinTurn(place - low) : place);

/** Where an axis that wraps begins, if straight ahead is to be near its middle. */
export const behindOf = ({ forward }) => 90 * Math.round(forward / 90) - 180;
