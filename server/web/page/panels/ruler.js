// A meter of each sensor's level. On a line's grid, each is joined to its mark, drawn to scale.
import { h, setText } from "../dom.js";
import { createCanvas } from "../draw/canvas.js";
import { paintMarks } from "../draw/marks.js";
import { fixed } from "../format.js";
import { hasMarks } from "../math/array.js";
import { decibels } from "../math/basics.js";
import { SteadyScale } from "../math/scale.js";
import { palette, translucent } from "../theme.js";
import { frame } from "../widgets.js";
import { healthOf, lookOf, sensorLines, sensorsOf } from "./health.js";

const LEFT = 58;
const RIGHT = 18;
const TOP = 10;
/** The room below the meters for channel numbers, and below that for leaders and marks. */
const NUMBERS = 20;
const MARKS = 72;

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
  sensors.forEach((sensor, i) => {
    const { channel, power, faults } = sensor;
    const x = LEFT + slot * (i + 0.5);
    const faulty = faults.length > 0;
    const { colour, symbol } = lookOf(sensor);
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
  const pins = sensors.map((sensor) => ({ mark: sensor.mark, colour: lookOf(sensor).colour }));
  const xOfMark = paintMarks(pen, pins, aperture, { left: LEFT, right: pen.width - RIGHT, edge });
  sensors.forEach(({ mark, faults }, i) => {
    const faulty = faults.length > 0;
    const meter = [LEFT + slot * (i + 0.5), pen.height - MARKS];
    const pin = [xOfMark(mark), edge - 14];
    if (faulty || slot >= 5) pen.line([meter, pin], faulty ? pins[i].colour : palette.line);
  });
  pen.text("Mark", [LEFT - 10, edge - 5], palette.muted, { align: "right" });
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
  let stops = [];

  function paint(pen) {
    sensors = sensorsOf(view).sort((a, b) => (marked ? a.mark - b.mark : 0));
    const loudest = Math.max(...sensors.map(({ power }) => power ?? 0));
    if (loudest > 0) scale.fit(decibels(loudest) - 25, decibels(loudest) + 2);
    const base = pen.height - NUMBERS - (marked ? MARKS : 0);
    paintScale(pen, scale, base - TOP);
    paintMeters(pen, sensors, scale, base);
    if (marked) paintRuler(pen, sensors, view.info.aperture);
    setText(note, healthOf(sensors, view.latest));
    stops = sensors.map((sensor, i) => ({
      x: LEFT + slotOf(pen, sensors) * (i + 0.5),
      y: base,
      lines: () => sensorLines(sensor),
    }));
  }

  function describe(x) {
    const share = (x - LEFT) / (element.clientWidth - LEFT - RIGHT);
    const sensor = sensors[Math.floor(share * sensors.length)];
    return sensor ? sensorLines(sensor) : [];
  }

  const label = `Each sensor's ${marked ? "place and " : ""}level. Warnings name any that are at fault.`;
  const { element, draw } = createCanvas({ label, paint, describe, stops: () => stops }, signal);
  return { element: frame("ruler", { title: marked ? "Ruler" : "Sensors", note }, element), draw };
}
