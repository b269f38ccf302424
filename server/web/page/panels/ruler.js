// The ruler: its marks to scale, each joined to a meter of its sensor's level.
import { titleOf } from "../data/status.js";
import { h, setText } from "../dom.js";
import { createCanvas } from "../draw/canvas.js";
import { paintMarks } from "../draw/marks.js";
import { counted, fixed, grouped, inDecibels } from "../format.js";
import { decibels } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { palette, translucent } from "../theme.js";
import { frame } from "../widgets.js";

const LEFT = 58;
const RIGHT = 18;
const TOP = 10;
/** The room below the meters, for channel numbers, leaders and marks. */
const FOOT = 92;

/** A channel with one of these is no use; other faults only make it suspect. */
const CRIPPLING = ["dead-sensor", "duplicate-channel"];

/** One for each channel, in the order of the marks. */
function sensorsOf({ info, latest }) {
  const faultsOf = (channel) =>
    (latest?.warnings ?? []).filter(({ channels }) => channels.includes(channel));
  return info.marks
    .map((mark, channel) => ({
      channel,
      mark,
      power: latest?.levels?.[channel],
      faults: faultsOf(channel),
    }))
    .sort((a, b) => a.mark - b.mark);
}

/** @param {import("../types.js").Warning[]} faults */
function lookOf(faults) {
  if (faults.length === 0) return { colour: palette.accent, symbol: "" };
  return faults.some(({ code }) => CRIPPLING.includes(code))
    ? { colour: palette.alert, symbol: "✕" }
    : { colour: palette.second, symbol: "▲" };
}

function paintScale(pen, scale, height) {
  for (const level of scale.ticks(4)) {
    const y = Math.round(TOP + height * (1 - scale.shareOf(level)));
    pen.box([LEFT, y], pen.width - LEFT - RIGHT, 1, palette.grid);
    pen.text(`${fixed(level, 0)} dB`, [LEFT - 6, y], palette.muted, { align: "right" });
  }
}

function paintSensors(pen, sensors, aperture, scale) {
  const base = pen.height - FOOT;
  const slot = (pen.width - LEFT - RIGHT) / sensors.length;
  const thickness = Math.min(0.62 * slot, 18);
  const edge = pen.height - 32;
  const pins = sensors.map(({ mark, faults }) => ({ mark, colour: lookOf(faults).colour }));
  const xOfMark = paintMarks(pen, pins, aperture, {
    left: LEFT,
    right: pen.width - RIGHT,
    edge,
  });
  sensors.forEach(({ channel, mark, power, faults }, i) => {
    const x = LEFT + slot * (i + 0.5);
    const faulty = faults.length > 0;
    const { colour, symbol } = lookOf(faults);
    const height = power > 0 ? (base - TOP) * scale.shareOf(decibels(power)) : 0;
    pen.box([x - thickness / 2, base - height], thickness, height, translucent(colour, 0.35));
    pen.box([x - thickness / 2, base - height - 1], thickness, 2, colour);
    if (faulty) pen.text(symbol, [x, base - height - 10], colour, { weight: 700 });
    if (symbol === "✕" || slot >= 16) {
      pen.text(String(channel), [x, base + 11], faulty ? colour : palette.ink);
    }
    const target = [xOfMark(mark), edge - 14];
    if (faulty || slot >= 5) pen.line([[x, base + 20], target], faulty ? colour : palette.line);
  });
  if (slot >= 16) pen.text("Channel", [LEFT - 6, base + 11], palette.muted, { align: "right" });
  pen.text("Mark", [LEFT - 10, edge - 5], palette.muted, { align: "right" });
}

function healthOf(sensors, known) {
  const total = counted(sensors.length, "sensor");
  if (!known) return total;
  if (sensors.every(({ power }) => power === 0)) return `${total}, all silent`;
  const tally = (symbol, word) => {
    const { length } = sensors.filter(({ faults }) => lookOf(faults).symbol === symbol);
    return length > 0 ? `, ${grouped(length)} ${word} (${symbol})` : "";
  };
  return total + (tally("✕", "at fault") + tally("▲", "suspect") || ", no fault found");
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function rulerPanel(view, signal) {
  const scale = new SteadyScale().fit(-20, 0);
  const note = h("span");
  let sensors = [];

  function paint(pen) {
    sensors = sensorsOf(view);
    const loudest = Math.max(...sensors.map(({ power }) => power ?? 0));
    if (loudest > 0) scale.fit(decibels(loudest) - 25, decibels(loudest) + 2);
    paintScale(pen, scale, pen.height - FOOT - TOP);
    paintSensors(pen, sensors, view.info.aperture, scale);
    setText(note, healthOf(sensors, view.latest));
  }

  function describe(x) {
    const share = (x - LEFT) / (element.clientWidth - LEFT - RIGHT);
    const sensor = sensors[Math.floor(share * sensors.length)];
    if (!sensor) return [];
    const { channel, mark, power, faults } = sensor;
    return [
      `Channel ${channel}, at mark ${grouped(mark)}`,
      `Level ${inDecibels(power)}`,
      ...faults.map(titleOf),
    ];
  }

  const label = "Each sensor's place and level. Warnings name any that are at fault.";
  const { element, draw } = createCanvas({ label, paint, describe }, signal);
  return { element: frame("ruler", { title: "Ruler", note }, element), draw };
}
