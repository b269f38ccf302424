// Arrays that are not lines on a grid.
import assert from "node:assert/strict";
import { run } from "./support/daemon.js";
import {
  assertNear,
  columnOf,
  dashboardTest,
  downloadBy,
  eventually,
  expectColumn,
  expectNothingCut,
  expectText,
  numbersIn,
  panelsOn,
  readoutAt,
  spectrumAt,
  spectrumOf,
  stopsOf,
  watchCanvases,
} from "./support/dashboard.js";

const METRE = "--carrier 299792458";
const CIRCLE = `--circle 5:0.4 ${METRE}`;

/** Clockwise from the top of the picture. */
const turnOf = ({ right, up }) => ((Math.atan2(right, up) * 180) / Math.PI + 360) % 360;

dashboardTest("a circle has a compass with north up, and a sky", async ({ daemon, page, open }) => {
  const scene = "--angles 255:60,140:30 --powers 1,4 --snapshots 40000";
  await daemon.play({ name: "ring", scene, array: CIRCLE, flags: "--hop 10000 --heading 120" });
  const textsOf = await watchCanvases(page);
  await open();
  await expectText(page.locator(".card"), /north up[^]*5 sensors · on a circle · 299/);
  await page.locator(".card").click();
  await expectColumn(page, "Compass", [260, 15], 0.2);
  await expectColumn(page, "Azimuth", [140, 255], 0.2);
  await expectColumn(page, "Elevation", [30, 60], 0.5);

  const dial = page.locator(".dial .picture");
  assertNear((await stopsOf(dial, 2)).map(turnOf), [15, 260], 0.5);
  assert.ok((await textsOf(".dial")).includes("N"));
  assert.match(await readoutAt(dial, 0.5, 0.2), /^(0|359)\.\d°$/);
  const [high, low] = await stopsOf(page.locator(".sky .picture"), 2);
  assertNear([high, low].map(turnOf), [15, 260], 0.5);
  // They are 30° and 60° from the zenith.
  assertNear([Math.hypot(low.right, low.up) / Math.hypot(high.right, high.up)], [2], 0.05);
  assert.match(high.text, /^Source \d: 1[45]\.\d+° ± .*\nElevation (59|60)/);

  await page.getByRole("button", { name: "Azimuth" }).click();
  await eventually(async () => assertNear((await stopsOf(dial, 2)).map(turnOf), [140, 255], 0.5));
  assert.match(
    await readoutAt(spectrumOf(page), 255 / 360),
    /25[45]\.\d+° ± .*\nElevation (59|60)/,
  );

  const { text } = await downloadBy(page, "Export CSV");
  const watched = await run(`vernier watch --server ${daemon.listen} --from 1 --until-end --csv`);
  assert.equal(text.split("\n")[0], watched.split("\n")[0]);
  assertNear(text.trim().split(",").slice(-15, -11).map(Number), [255, 0, 60, 0], 0.5);
  await page.setViewportSize({ width: 390, height: 844 });
  await expectNothingCut(page);
});

dashboardTest(
  "the sensors stand at their places, with their health",
  async ({ daemon, page, open }) => {
    await daemon.play({
      name: "ring",
      scene: "--angles 40 --dead 2",
      array: CIRCLE,
      flags: "--elevation 0",
    });
    await open("streams/ring");
    await expectText(page.locator(".ruler .note"), /^5 sensors, 1 at fault/);
    assert.deepEqual(await panelsOn(page), ["Bearing", "Sources", "Spectrum", "Places", "Sensors"]);
    const stops = await stopsOf(page.locator(".places .picture"), 5);
    const mean = (key) => stops.reduce((sum, stop) => sum + stop[key] / 5, 0);
    const turns = stops.map(({ right, up }) =>
      turnOf({ right: right - mean("right") + 0.01, up: up - mean("up") }),
    );
    assertNear(turns, [0, 72, 144, 216, 288], 0.5);
    assert.deepEqual(
      stops.map(({ text }) => text.includes("Dead sensor")),
      [false, false, true, false, false],
    );
  },
);

dashboardTest(
  "an upright panel's sky reaches below the horizon",
  async ({ daemon, page, open }) => {
    const array = `--positions 0:0:0,0.5:0:0,1.5:0:0,0:0:0.5,1:0:1,0.5:0:1.5,1.5:0:1.5 ${METRE}`;
    await daemon.play({
      name: "wall",
      scene: "--angles 20:15,320:-30,0:0 --snapshots 8000",
      array,
    });
    await open("streams/wall");
    await expectText(page.locator(".sources .note"), /^3 found/);
    const stops = await stopsOf(page.locator(".sky .picture"), 3);
    const [left, ahead, right] = stops.sort((a, b) => a.right - b.right);
    const ratio = (key) => (left[key] - ahead[key]) / (right[key] - ahead[key]);
    assertNear([ratio("right"), ratio("up")], [-2, -2], 0.05);
    assert.ok(right.up > ahead.up);
  },
);

dashboardTest(
  "no bearing reads 360°, and a line's two are explained",
  async ({ daemon, page, open }) => {
    await daemon.play({
      name: "roof",
      scene: "--angles 9.975 --noise 1e-4",
      flags: "--heading 350",
    });
    await open("streams/roof");
    await expectText(page.locator(".sources .note"), /cannot tell front from back/);
    assert.deepEqual(await columnOf(page, "Compass"), ["0.0° or 160.0°"]);
  },
);

dashboardTest("a line on no grid keeps its dial, and no marks", async ({ daemon, page, open }) => {
  const array = `--positions 0,0.5,1.2071,2.5708,4.0774 ${METRE}`;
  await daemon.play({ name: "line", scene: "--angles=-30,45", array });
  await open("streams/line");
  await expectColumn(page, "Angle", [-30, 45], 0.2);
  await expectText(page.locator(".summary .about"), /^5 sensors · in a line, on no grid · 299/);
  assert.deepEqual(await panelsOn(page), ["Bearing", "Sources", "Spectrum", "Places", "Sensors"]);
  assert.equal(await page.getByRole("button", { name: "Frequency" }).count(), 0);
  const [place, level] = numbersIn(await readoutAt(spectrumOf(page), 0.75));
  assertNear([place, level], [45, 0], 0.6);
});

dashboardTest("a source at north can be seen from both sides", async ({ daemon, page, open }) => {
  await daemon.play({ name: "ring", scene: "--angles 359", array: CIRCLE, flags: "--elevation 0" });
  await open("streams/ring");
  await page.locator("tbody tr").click();
  await eventually(async () => {
    const [left, right] = [await spectrumAt(page, 0.25), await spectrumAt(page, 0.75)];
    assertNear([left[0], right[0], left[1]], [336.5, 21.5, right[1]], 0.5);
  });
});
