// The page's arithmetic, which needs no browser.
import assert from "node:assert/strict";
import { test } from "node:test";
import { csvOf } from "../../server/web/page/data/csv.js";
import { breaksIn, HISTORY_LENGTH, remember } from "../../server/web/page/data/history.js";
import { exampleName, matchesAny } from "../../server/web/page/data/rights.js";
import { LOG_LENGTH, logged } from "../../server/web/page/data/transmissions.js";
import { spread } from "../../server/web/page/draw/labels.js";
import { Zoom } from "../../server/web/page/math/zoom.js";
import { fixed, fixedInTurn } from "../../server/web/page/format.js";
import { axesOf, lobesOf } from "../../server/web/page/math/array.js";
import { angleAxis, azimuthAxis, frequencyAxis } from "../../server/web/page/math/axis.js";
import { beamPeakNear, planeBeam, surveyBeam } from "../../server/web/page/math/beam.js";
import { recoveredAt } from "../../server/web/page/math/covariance.js";
import { SteadyScale } from "../../server/web/page/math/scale.js";
import { densityOf } from "../../server/web/page/math/shapes.js";
import { Columns } from "../../server/web/page/math/spectrum.js";

const assertClose = (actual, expected) =>
  assert.ok(Math.abs(actual - expected) < 1e-6, `${actual} is not ${expected}`);

test("evenly spaced marks have Dirichlet's beam pattern", () => {
  // These need an odd number of small transforms, and an even one.
  for (const step of [700, 901]) {
    const survey = surveyBeam([0, 1, 2, 3, 4].map((i) => i * step));
    assertClose(survey[0], 1);
    for (let i = 1; i < survey.length; ++i) {
      const phase = (Math.PI * step * i) / (2 * (survey.length - 1));
      const ratio = Math.sin(5 * phase) / (5 * Math.sin(phase));
      assertClose(survey[i], Math.abs(Math.sin(phase)) < 1e-9 ? 1 : ratio ** 2);
    }
  }
});

test("a pixel of the beam pattern shows a lobe far narrower than itself", () => {
  const marks = [0, 1000, 50_000];
  assert.ok(beamPeakNear(marks, surveyBeam(marks), 0.1003, 0.001) > 0.85);
});

test("a line keeps its power in a column far wider than its lobe, as does its alias", () => {
  const source = { angle_deg: 30, aliases_deg: [-30], power: 2 };
  const columns = new Columns(angleAxis(1), { low: -90, high: 90 }, 181, 2 ** 20);
  const powers = columns.powersOf({ spectrum: [], noise: 2 ** 10, sources: [source] });
  for (const angle of [-30, 30]) assertClose(powers[angle + 90], 2 + 2 ** -10);
  assertClose(powers[90], 2 ** -10);
});

test("a lobe at north lies on both ends of the azimuths", () => {
  const source = { azimuth_deg: 0, aliases_deg: [], power: 2 };
  const columns = new Columns(azimuthAxis, azimuthAxis, 361, 10);
  const powers = columns.powersOf({ spectrum: [], noise: 0, sources: [source] });
  for (const azimuth of [0, 5, 20]) assertClose(powers[360 - azimuth], powers[azimuth]);
  assertClose(powers[0], 2);
  assertClose(powers[180], 0);
});

test("places, and not their marks, decide the axis and the lobes", () => {
  const infoOf = (...places) => ({ places, marks: [0, 1, 2], aperture: 3, spacing: 2 });
  const line = infoOf([0, 0, 0], [1.1, 0, 0], [2.5, 0, 0]);
  const upright = infoOf([0, 0, 0], [1.1, 0, 1], [2.5, 0, 0]);
  assertClose(axesOf(line)[0].frequencyAt(30), 0.25);
  assertClose(lobesOf(line), 10);
  assert.deepEqual(axesOf(upright), [azimuthAxis]);
  assertClose(lobesOf(upright), 10 * Math.PI);
});

test("white noise has the same floor from bins as from lines", () => {
  const columns = new Columns(frequencyAxis, frequencyAxis, 100, 32);
  for (const spectrum of [[], Array(512).fill(1 / 512)]) {
    for (const power of columns.powersOf({ spectrum, noise: 1, sources: [] })) {
      assertClose(power, 1 / 32);
    }
  }
});

test("the covariance goes on past the column that was sent", () => {
  const estimate = { toeplitz: { re: [3], im: [0] }, sources: [{ power: 2, frequency: 0.25 }] };
  const { re, im } = recoveredAt(estimate, 1_000_001, false);
  assertClose(re, 0);
  assertClose(im, 2);
});

test("history is bounded, and a repeated sequence replaces what followed it", () => {
  const history = [];
  for (let sequence = 1; sequence <= 1000; ++sequence) remember(history, { sequence });
  assert.equal(history.length, HISTORY_LENGTH);
  remember(history, { sequence: 990, again: true });
  assert.deepEqual(history.slice(-2), [{ sequence: 989 }, { sequence: 990, again: true }]);
});

test("CSV keeps text as text, and numbers as numbers", () => {
  const estimate = { stream: '=A1,"b"', sequence: 1, warnings: [], sources: [{ angle_deg: -30 }] };
  assert.equal(csvOf([estimate]).split("\n")[1], `"'=A1,""b""",1,,,,,,,,,,,-30${",".repeat(22)}`);
});

test("labels move apart evenly, and stay within their line", () => {
  assert.deepEqual(spread([0, 1, 50, 50, 80, 100], 10, 100), [0, 10, 45, 55, 80, 100]);
});

test("a zoom stays within the whole, and no narrower than its limit", () => {
  const zoom = new Zoom({ low: 0, high: 100 }, { least: 4, onChange() {} });
  zoom.show(90, 110);
  assert.deepEqual([zoom.low, zoom.high], [80, 100]);
  zoom.magnify(100, 90);
  assert.deepEqual([zoom.low, zoom.high], [88, 92]);
});

test("a scale holds still while a level wavers across a step", () => {
  const scale = new SteadyScale();
  const tops = [0.1, -0.1, 0.1, -20].map((level) => scale.fit(-40, level).high);
  assert.deepEqual(tops, [5, 5, 5, -20]);
});

test("a number that rounds to zero has no sign", () => {
  assert.deepEqual([fixed(-0.004, 2), fixed(-0.04, 2), fixed(null, 2)], ["0.00", "−0.04", "–"]);
});

test("a bearing that rounds up to the whole turn is north", () => {
  assert.deepEqual(
    [359.96, 359.94].map((bearing) => fixedInTurn(bearing, 1)),
    ["0.0", "359.9"],
  );
});

test("a null in a close-up stays a null", () => {
  const columns = new Columns(frequencyAxis, { low: 0, high: 0.002 }, 3, 1000);
  const closeUp = { low: -0.001, step: 1e-4, power: Array(40).fill(0) };
  assert.deepEqual(columns.powersOf({ spectrum: [1, 1] }, closeUp), [0, 0, 0]);
});

test("each shape's transform is the correlation that defines it", () => {
  const x = 1.3;
  const [y, z] = [Math.sqrt(1.5) * x, Math.sqrt(3) * x];
  const correlations = {
    gaussian: Math.exp((-x * x) / 2),
    laplacian: 1 / (1 + (x * x) / 2),
    flat: Math.sin(z) / z,
    triangular: (Math.sin(y) / y) ** 2,
    matern52: (1 + z + x * x) * Math.exp(-z),
    matern32: (1 + x) * Math.exp(-x),
    lorentzian: Math.exp(-x),
  };
  for (const [shape, expected] of Object.entries(correlations)) {
    const density = densityOf({ shape, width: shape === "lorentzian" ? 0.66 : 1 }, 0);
    let sum = 0;
    for (let f = 5e-4; f < 100; f += 1e-3) sum += 2e-3 * density(f) * Math.cos(x * f);
    assert.ok(Math.abs(sum - expected) < 1e-3, `${shape}: ${sum} is not ${expected}`);
  }
});

test("a square's beam pattern is cos² by cos²", () => {
  const places = [0, 1].flatMap((x) => [0, 3].map((y) => [x, y, 0]));
  const [, power] = planeBeam(places, [0, 0.2], [0.1]);
  assertClose(power, (Math.cos(0.2 * Math.PI) * Math.cos(0.3 * Math.PI)) ** 2);
});

test("patterns of names match as the shell's do", () => {
  const matching = (pattern) =>
    ["lab-1", "lab-12", "labs"].filter((name) => matchesAny([pattern], name));
  assert.deepEqual(["lab-?", "*2", "lab[!-]", "lab.*"].map(matching), [
    ["lab-1"],
    ["lab-12"],
    ["labs"],
    [],
  ]);
  assert.equal(exampleName({ produce: ["yard", "lab-?"], subscribe: ["l*"] }), "lab-1");
});

test("the log is bounded, and keeps a transmission that goes on", () => {
  let [log, previous] = [[], undefined];
  for (let second = 0; second < 3 * LOG_LENGTH; ++second) {
    const sources = [
      { id: 1, start_s: second, end_s: second + 1 },
      { id: 2, start_s: second + 0.2, end_s: second + 0.3 },
    ];
    const estimate = { sequence: second + 1, first: second, snapshots: 1, time_ns: 0, sources };
    [log, previous] = [logged(log, estimate, previous, 1), estimate];
  }
  assert.equal(log.length, LOG_LENGTH);
  assert.deepEqual([log[0].source.id, log[0].start_s, log[0].end_s], [1, 0, 3 * LOG_LENGTH]);
  assertClose(log.at(-1).end_s - log.at(-1).start_s, 0.1);

  // After estimates that never came, neither its end nor its next start is known.
  const sources = [{ id: 1, start_s: 900, end_s: 901 }];
  log = logged(log.slice(0, 1), { ...previous, sequence: 901, first: 900, sources }, previous, 1);
  assert.deepEqual([log[0].lost, log[1].begunEarlier], [true, true]);
});

test("a peak at one end of the frequencies goes on at the other", () => {
  const source = { frequency: 0.49, power: 1, width: 0.03, shape: "laplacian" };
  const powers = new Columns(frequencyAxis, frequencyAxis, 101, 1000).powersOf({
    spectrum: [],
    noise: 0,
    sources: [source],
  });
  assertClose(powers[2], powers[96]);
});

test("the history breaks where estimates are missed, and where time passes without any", () => {
  const history = [
    [1, 0],
    [2, 0.1],
    [3, 0.2],
    [5, 0.4],
    [6, 0.5],
    [7, 3.5],
    [8, 3.6],
  ].map(([sequence, seconds]) => ({ sequence, time_ns: 1e9 * seconds }));
  assert.deepEqual(
    [...breaksIn(history)],
    [
      [3, "estimates missed"],
      [5, "3.0 s with no estimate"],
    ],
  );
});
