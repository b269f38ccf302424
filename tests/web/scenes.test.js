// Streams that hold many scenes: a scan's transmitters, a radar's detections, a room's talkers.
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
  stopsOf,
  watchCanvases,
} from "./support/dashboard.js";
import { writeClaps } from "./support/scenes.js";

/** For 1 s: one that is 20 kHz wide, one that sends for 60 ms in every 400, and a bare carrier. */
const AIR = {
  name: "air",
  array: "--marks 0,1,4,7,9 --spacing 0.5 --carrier 433MHz --sample-rate 500k",
  scene:
    "--angles=45,-20,10 --offsets=-150k,50k,200k --widths 20k,10k,0 --bursts 0,60ms:400ms,0 --noise 1 --snapshots 5e5",
  flags: "--scan --window 50ms --hop 50ms --fast",
};

const LOG = "Transmissions";

dashboardTest("a scan shows its band, its bearings and its log", async ({ daemon, page, open }) => {
  await daemon.play(AIR);
  await open("streams/air");
  await expectColumn(page, "Centre", [432.85, 433.2], 0.001);
  await expectColumn(page, "Angle", [45, 10], 0.2);
  assert.deepEqual(await panelsOn(page), [
    "Band",
    "Sources",
    "Log",
    "Bearing",
    "Spectrum",
    "Ruler",
  ]);

  // A bin holds its share of the noise, or of a transmitter of power 1.
  const [bin] = numbersIn(await page.locator(".band .note").textContent());
  const power = page.locator(".band .u-over").first();
  const [floor, wide] = [await readoutAt(power, 0.4), await readoutAt(power, 0.2)];
  assertNear(numbersIn(floor), [432.95, 10 * Math.log10(bin / 500e3)], 1.5);
  assertNear(numbersIn(wide).slice(0, 2), [432.85, 10 * Math.log10(bin / 20e3 + bin / 500e3)], 3);
  assert.match(wide, /Source \d: 4[45]\.\d+° .*\nAt 432\.8[45]\d\d MHz, (19|20)[\d.]* kHz wide/);

  const stops = await stopsOf(
    page.getByRole("img", { name: /direction against its frequency/ }),
    2,
  );
  assertNear(
    stops.flatMap(({ across, down }) => [across, down]),
    [0.2, 45 / 180, 0.9, 80 / 180],
    0.005,
  );

  await expectColumn(page, "Centre", [433.05, 433.05, 433.2, 433.05, 432.85], 0.002, LOG);
  const bursts = async (title) =>
    (await columnOf(page, title, LOG)).filter((_, i) => i < 2 || i === 3);
  assertNear((await bursts("Length")).flatMap(numbersIn), [60, 60, 60], 8);
  assertNear((await bursts("Angle")).flatMap(numbersIn), [-20, -20, -20], 0.3);
  const starts = (await bursts("Start, UTC")).map((time) => Date.parse(`2000-01-01T${time}Z`));
  assertNear(
    starts.map((start) => (start - starts[2] + 864e5) % 864e5),
    [800, 400, 0],
    8,
  );
  await page.setViewportSize({ width: 390, height: 844 });
  await expectNothingCut(page);
});

dashboardTest("choosing a transmitter filters the other panels", async ({ daemon, page, open }) => {
  await daemon.play(AIR);
  const textsOf = await watchCanvases(page);
  await open("streams/air");
  await expectColumn(page, "Angle", [45, 10], 0.2);
  const ids = await columnOf(page, "Id");
  const idsOnDial = async () =>
    (await textsOf(".dial")).filter((text) => /^\d+$/.test(text)).sort();
  const expectWholeLog = () =>
    eventually(async () => assert.equal((await columnOf(page, "Id", LOG)).length, 5));
  const levelAt45 = async () => (await spectrumAt(page, 0.75))[1];
  assertNear([await levelAt45()], [0], 1.5);

  const band = page.getByRole("img", { name: /Power against radio frequency/ });
  await stopsOf(band, 2);
  await band.press("Enter");
  await expectColumn(page, "Centre", [433.2], 0.001, LOG);
  assert.deepEqual(await idsOnDial(), [ids[1]]);
  assert.ok((await levelAt45()) < -8);

  await page.keyboard.press("Escape");
  await eventually(async () => assert.deepEqual(await idsOnDial(), [...ids].sort()));
  await expectWholeLog();
  await page.locator(".log tbody tr").first().click();
  await expectColumn(page, "Centre", [433.05, 433.05, 433.05], 0.002, LOG);
  assert.deepEqual(await idsOnDial(), []);
  await page.getByRole("button", { name: "Show all transmitters" }).click();
  await expectWholeLog();
});

dashboardTest(
  "a scan says what it does not watch, and what it cannot log",
  async ({ daemon, page, open }) => {
    await daemon.play({ ...AIR, flags: "--scan --band 432.9MHz:432.95MHz --squelch 3 --fast" });
    await open("streams/air");
    await expectText(page.locator(".sources"), /No source in the watched bands passes the squelch/);
    await expectText(
      page.locator(".summary"),
      /only 432\.9\sMHz to 432\.95\sMHz · squelch 3\.0 dB/,
    );
    await expectText(page.locator(".log"), /For a log, give the stream a --window/);
  },
);

dashboardTest("a radar's frame is a cloud of points", async ({ daemon, page, open }) => {
  const scene = "--angles=-60 --end-angles 60 --powers 1e4 --snapshots 10";
  await daemon.play({ name: "car", scene, flags: "--detections --sources 1 --hop 10" });
  await open("streams/car");
  await expectText(page.locator(".sources .note"), /^10 found/);
  const stops = await stopsOf(page.locator(".cloud .picture"), 10);
  const read = stops.map(({ text }) => numbersIn(text));
  assert.deepEqual(
    read.map(([detection]) => detection),
    [...stops.keys()],
  );
  assertNear(
    read.map(([, angle]) => angle),
    stops.map((_, i) => 12 * i - 60),
    8,
  );
  assertNear(
    stops.map(({ across }) => 180 * across - 90),
    read.map(([, angle]) => angle),
    0.3,
  );
  const rise = (stops[9].up - stops[0].up) / 9;
  assert.ok(rise > 50);
  assertNear(
    stops.map(({ up }) => (up - stops[0].up) / rise),
    [...stops.keys()],
    0.02,
  );
});

dashboardTest("a large frame is listed in part, with no tracks", async ({ daemon, page, open }) => {
  const scene = "--angles 20 --powers 1000 --snapshots 10000";
  await daemon.play({ name: "car", scene, flags: "--detections --sources 1 --hop 5000" });
  await open();
  await expectText(page.locator(".card"), /see its targets[^]*detections/);
  await page.locator(".card").click();
  await expectText(page.locator(".sources .note"), /^5,000 found, the strongest 100 listed/);
  await expectColumn(page, "Angle", Array(100).fill(20), 0.1);
  const detections = numbersIn((await page.locator("tbody th").allTextContents()).join(" "));
  assertNear(detections, Array(100).fill(7499.5), 2500);
  assert.deepEqual(await panelsOn(page), ["Sources", "Frame", "Ruler"]);

  const { text } = await downloadBy(page, "Export CSV");
  const watch = `vernier watch --server ${daemon.listen} --stream car --count 1 --csv`;
  const cellsOf = (csv) => csv.split(/[,\n]/).map((cell) => Number(cell) || cell);
  assert.deepEqual(cellsOf(text), cellsOf(await run(watch)));
});

dashboardTest(
  "a talker who pauses is dimmed, not dropped",
  async ({ daemon, page, open, folder }) => {
    const marks = [0, 1, 4, 6];
    await writeClaps(`${folder}/room.rf32`, marks);
    // At this rate, a sample for each step is what sound from 30° takes.
    const sound = "--pitch 0.04 --speed 343 --sample-rate 17150 --band 300:7000 --room";
    const flags = `--marks ${marks} ${sound} --window 8000 --hop 8000 --fast --quiet`;
    await run(
      `vernier replay ${folder}/room.rf32 --format rf32 ${flags} --server ${daemon.listen}`,
    );
    await open("streams/room");
    await expectColumn(page, "Angle", [-30, 30], 1);
    assert.deepEqual(await columnOf(page, "At last"), ["spoke", "paused"]);
    assert.match(await page.locator("tr.dimmed").innerText(), /paused/);
    for (const picture of [
      page.locator(".dial .picture"),
      page.locator(".directions .picture").first(),
    ]) {
      const [speaking, pausing] = await stopsOf(picture, 2);
      assert.match(speaking.text, /: −(29|30)\.[^]*Power/);
      assert.match(pausing.text, /: (29|30)\.[^]*Pauses/);
    }
    await expectText(page.locator(".summary"), /room · 300\sHz to 7\skHz[^]*Window\s+466 ms/);
    assert.doesNotMatch(await page.locator("main").textContent(), /NaN|Infinity/);
  },
);
