// Numbers as people read them.
import { clamp, decibels, withinTurn } from "./math/basics.js";

const GROUPED = new Intl.NumberFormat("en");
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const grouped = (value) => GROUPED.format(value);
export const compact = (value) => COMPACT.format(value).replace("K", "k");
export const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

/** With a true minus sign, and none on a zero. JSON gives null for what is not finite. */
export function fixed(value, decimals) {
  if (!Number.isFinite(value)) return "–";
  return value
    .toFixed(decimals)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
}

/** A bearing or an azimuth. One that rounds up to the whole turn is 0. */
export const fixedInTurn = (degrees, decimals) =>
  fixed(withinTurn(Number(degrees.toFixed(decimals))), decimals);

export const inDecibels = (power) => (power > 0 ? `${fixed(decibels(power), 1)} dB` : "–");

/** How many decimals show the first digit of `step`. */
export const decimalsFor = (step) => clamp(Math.ceil(-Math.log10(step) - 1e-9), 0, 12);

export function duration(seconds) {
  if (seconds < 10) return `${fixed(seconds, 1)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172_800) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86_400)} days`;
}

/** The same for a window or a burst, which may be far shorter than a second. */
export function shortDuration(seconds) {
  if (seconds >= 1) return duration(seconds);
  const [scale, unit] = seconds >= 1e-3 ? [1e3, "ms"] : [1e6, "µs"];
  return `${Number((scale * seconds).toPrecision(3))} ${unit}`;
}

export function hertz(value) {
  const thousands = clamp(Math.floor(Math.log10(Math.abs(value)) / 3), 0, 3);
  return `${grouped(value / 1000 ** thousands).replace("-", "−")} ${["", "k", "M", "G"][thousands]}Hz`;
}

/** A transmitter's centre, finely enough to tell it from a neighbour. It may be an offset. */
export const centreHertz = (value) =>
  Math.abs(value) < 1e6 ? `${fixed(value / 1e3, 2)} kHz` : `${fixed(value / 1e6, 4)} MHz`;

export const roughHertz = (value) => hertz(Number(value.toPrecision(3)));

/** The time of day of an estimate, in UTC. */
export const clock = (estimate) => estimate.time.slice(11, 21);

/** The same of a Unix time, to the millisecond. */
export const fineClock = (ms) => new Date(Math.round(ms)).toISOString().slice(11, 23);
