export const RADIANS_PER_DEGREE = Math.PI / 180;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Zero gives a finite -300 dB, which can be drawn. */
export const decibels = (power) => 10 * Math.log10(Math.max(power, 1e-30));

/** The nearest frequency to zero that a grid cannot tell from this one. */
export const wrap = (frequency) => frequency - Math.round(frequency);

/** Into [0, 360). */
export const withinTurn = (degrees) => ((degrees % 360) + 360) % 360;

/** `count` values that run evenly from `low` to `high`. */
export const evenly = ({ low, high }, count) =>
  Array.from({ length: count }, (_, i) => low + ((high - low) * i) / (count - 1));

/** The item with the least score, or undefined of none. */
export const leastBy = (items, scoreOf) =>
  items.reduce((best, item) => (scoreOf(item) < scoreOf(best) ? item : best), items[0]);

/** The least of 1, 2 or 5 times a power of ten that is not below `value`. */
export function roundStep(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= value);
}

/** All but a talker who pauses. */
export const isHeard = (source) => source.active !== false;

/** At most `count` of the sources, by falling power. */
export const strongest = (sources, count) =>
  [...sources].sort((a, b) => b.power - a.power).slice(0, count);
