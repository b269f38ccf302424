// Each channel's level and faults, for the panels that show the sensors.
import { titleOf, toneOf } from "../data/status.js";
import { counted, grouped, inDecibels } from "../format.js";
import { hasMarks } from "../math/array.js";
import { palette } from "../theme.js";

/** A channel with one of these is no use; other faults only make it suspect. */
const CRIPPLING = ["dead-sensor", "duplicate-channel"];

/**
 * @typedef {object} Sensor
 * @property {number} channel as the warnings call it
 * @property {number} [mark]
 * @property {number} [power]
 * @property {import("../types.js").Warning[]} faults
 */

/**
 * @param {import("../data/view.js").View} view
 * @returns {Sensor[]} in the order of the channels
 */
export const sensorsOf = ({ info, latest }) =>
  info.marks.map((mark, index) => ({
    channel: info.channel_numbers?.[index] ?? index,
    mark: hasMarks(info) ? mark : undefined,
    power: latest?.levels?.[index],
    faults: (latest?.warnings ?? []).filter(({ channels }) => channels.includes(index)),
  }));

/** @param {Sensor} sensor */
export function lookOf({ faults }) {
  if (faults.length === 0) return { colour: palette.accent, symbol: "" };
  return faults.some(({ code }) => CRIPPLING.includes(code))
    ? { colour: palette.alert, symbol: "✕" }
    : { colour: palette.second, symbol: "▲" };
}

/** @param {Sensor} sensor */
export const sensorLines = ({ channel, mark, power, faults }) => [
  `Channel ${channel}${mark === undefined ? "" : `, at mark ${grouped(mark)}`}`,
  `Level ${inDecibels(power)}`,
  ...faults.map(titleOf),
];

/**
 * @param {Sensor[]} sensors
 * @param {import("../types.js").Estimate | undefined} latest
 */
export function healthOf(sensors, latest) {
  const total = counted(sensors.length, "sensor");
  if (!latest) return total;
  if (sensors.every(({ power }) => power === 0)) return `${total}, all silent`;
  const tally = (symbol, word) => {
    const { length } = sensors.filter((sensor) => lookOf(sensor).symbol === symbol);
    return length > 0 ? `, ${grouped(length)} ${word} (${symbol})` : "";
  };
  const isBlamed = (warning) => toneOf(warning) === "bad" || warning.code === "imperfect-array";
  const verdict = latest.warnings.some(isBlamed) ? ", none singled out" : ", no fault found";
  return total + (tally("✕", "at fault") + tally("▲", "suspect") || verdict);
}
