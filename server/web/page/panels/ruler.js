// A meter of each sensor's level. On a line's grid, each is joined to its mark, drawn to scale.
import { titleOf } from "../data/status.js";
import { h, setText } from "../dom.js";
import { createCanvas } from "../draw/canvas.js";
import { paintMarks } from "../draw/marks.js";
import { counted, fixed, grouped, inDecibels } from "../format.js";
import { hasMarks } from "../math/array.js";
import { decibels } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { palette, translucent } from "../theme.js";
import { frame } from "../widgets.js";

const LEFT = 58;
const RIGHT = 18;
const TOP = 10;
/** The room below the meters for channel numbers, and below that for leaders and marks. */
const NUMBERS = 20;
const MARKS = 72;

/** A channel with one of these is no use; other faults only make it suspect. */
const CRIPPLING = ["dead-sensor", "duplicate-channel"];

/** One for each channel, in the order of any marks. */
function sensorsOf({ info, latest }) {
  const faultsOf = (channel) =>
    (latest?.warnings ?? []).filter(({ channels }) => channels.includes(channel));
  return info.marks
    .map((mark, channel) => ({
      channel,
      mark: hasMarks(info) ? mark : undefined,
      power: latest?.levels?.[channel],
      faults: faultsOf(channel),
    }))
    .sort((a, b) => (a.mark ?? a.channel) - (b.mark ?? b.channel));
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

const slotOf = (pen, sensors) => (pen.width - LEFT - RIGHT) / sensors.length;

function paintMeters(pen, sensors, scale, base) {
  const slot = slotOf(pen, sensors);
  const thickness = Math.min(0.62 * slot, 18);
  sensors.forEach(({ channel, power, faults }, i) => {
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
  });
  if (slot >= 16) pen.text("Channel", [LEFT - 6, base + 11], palette.muted, { align: "right" });
}

function paintRuler(pen, sensors, aperture) {
  const slot = slotOf(pen, sensors);
  const edge = pen.height - 32;
  const pins = sensors.map(({ mark, faults }) => ({ mark, colour: lookOf(faults).colour }));
  const xOfMark = paintMarks(pen, pins, aperture, { left: LEFT, right: pen.width - RIGHT, edge });
  sensors.forEach(({ mark, faults }, i) => {
    const faulty = faults.length > 0;
    const meter = [LEFT + slot * (i + 0.5), pen.height - MARKS];
    const pin = [xOfMark(mark), edge - 14];
    if (faulty || slot >= 5) pen.line([meter, pin], faulty ? pins[i].colour : palette.line);
  });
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
  const marked = hasMarks(view.info);
  let sensors = [];

  function paint(pen) {
    sensors = sensorsOf(view);
    const loudest = Math.max(...sensors.map(({ power }) => power ?? 0));
    if (loudest > 0) scale.fit(decibels(loudest) - 25, decibels(loudest) + 2);
    const base = pen.height - NUMBERS - (marked ? MARKS : 0);
    paintScale(pen, scale, base - TOP);
    paintMeters(pen, sensors, scale, base);
    if (marked) paintRuler(pen, sensors, view.info.aperture);
    setText(note, healthOf(sensors, view.latest));
  }

  function describe(x) {
    const share = (x - LEFT) / (element.clientWidth - LEFT - RIGHT);
    const sensor = sensors[Math.floor(share * sensors.length)];
    if (!sensor) return [];
    const { channel, mark, power, faults } = sensor;
    return [
      `Channel ${channel}${marked ? `, at mark ${grouped(mark)}` : ""}`,
      `Level ${inDecibels(power)}`,
      ...faults.map(titleOf),
    ];
  }

  const label = `Each sensor's ${marked ? "place and " : ""}level. Warnings name any that are at fault.`;
  const { element, draw } = createCanvas({ label, paint, describe }, signal);
  return { element: frame("ruler", { title: marked ? "Ruler" : "Sensors", note }, element), draw };
}
