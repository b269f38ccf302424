// The ways to state a direction. Panels draw "places", and leave their meaning to an axis.
import { RADIANS_PER_DEGREE } from "./basics.js";

/**
 * @typedef {import("../types.js").Source} Source
 * @typedef {object} Axis
 * @property {string} name
 * @property {string} title with the unit
 * @property {string} unit follows a number
 * @property {number} low
 * @property {number} high
 * @property {boolean} [wraps] whether its two ends are one direction
 * @property {number[]} [graduations] the dial's fine, medium and labelled steps
 * @property {(source: Source) => number | undefined} placeOf
 * @property {(source: Source) => number} errorOf one standard deviation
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
  aliasesOf: () => [],
  frequencyAt: (place) => place,
  widthOf: (band) => band,
};

/** @returns {Axis} */
export const angleAxis = (spacing) => ({
  name: "Angle",
  title: "Angle from broadside",
  unit: "°",
  low: -90,
  high: 90,
  graduations: [1, 5, 15],
  placeOf: (source) => source.angle_deg,
  errorOf: (source) => source.angle_std_deg,
  aliasesOf: (source) => source.aliases_deg,
  frequencyAt: (angle) => spacing * Math.sin(angle * RADIANS_PER_DEGREE),
  widthOf: (band, angle) =>
    band / (spacing * Math.cos(angle * RADIANS_PER_DEGREE) * RADIANS_PER_DEGREE),
});

/**
 * Of an array that is not a line, whose frequencies and widths are the azimuth's in turns.
 * @type {Axis}
 */
export const azimuthAxis = {
  name: "Azimuth",
  title: "Azimuth, clockwise from +y",
  unit: "°",
  low: 0,
  high: 360,
  wraps: true,
  placeOf: (source) => source.azimuth_deg,
  errorOf: (source) => source.azimuth_std_deg,
  aliasesOf: (source) => source.aliases_deg,
  frequencyAt: (azimuth) => azimuth / 360,
  widthOf: (band) => 360 * band,
};
