// Streams that hold many scenes: a scan's transmitters, a radar's detections, a room's talkers.
import assert from "node:assert/strict";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "./support/daemon.js";
import {
  absentPanels,
  assertNear,
  dashboardTest,
  downloadBy,
  expectColumn,
  expectText,
  numbersIn,
  readoutAt,
} from "./support/dashboard.js";

const MARKS = [0, 1, 4, 6];
const ARRAY = `--marks ${MARKS} --spacing 0.5`;

/** A cf32 file of weak noise, with carriers of power 1 at these shares of the sample rate. */
async function writeCarriers(path, carriers) {
  await run(`vernier simulate ${ARRAY} --angles 0 --powers 1e-9 --snapshots 100000 > ${path}`);
  const samples = new Float32Array((await readFile(path)).buffer);
  for (let i = 0; i < samples.length / 2; ++i) {
    for (const { share, angle } of carriers) {
      const lead = 0.5 * MARKS[i % MARKS.length] * Math.sin((angle * Math.PI) / 180);
      const phase = 2 * Math.PI * (share * Math.floor(i / MARKS.length) + lead);
      samples[2 * i] += Math.cos(phase);
      samples[2 * i + 1] += Math.sin(phase);
    }
  }
  await writeFile(path, samples);
}

dashboardTest("a scan's table names each transmitter", async ({ daemon, page, open }) => {
  const folder = await mkdtemp(join(tmpdir(), "vernier-"));
  const path = join(folder, "air.cf32");
  const radio = "--scan --sample-rate 1e6 --carrier 433MHz";
  try {
    await writeCarriers(path, [
      { share: -0.2, angle: 45 },
      { share: 0.1, angle: -20 },
    ]);
    await run(`vernier replay ${path} ${ARRAY} ${radio} --fast --quiet --server ${daemon.listen}`);
  } finally {
    await rm(folder, { recursive: true });
  }
  await open("streams/air");
  await expectColumn(page, "Centre", [432.8, 433.1], 0.001);
  await expectColumn(page, "Angle", [45, -20], 0.2);
  const { sources } = await (await fetch(`${daemon.url}api/v1/streams/air/estimate`)).json();
  const ratios = sources.map((source) => source.snr_db);
  await expectColumn(page, "SNR dB", ratios, 0.051);
  assert.deepEqual(await absentPanels(page), ["Covariance"]);
  const readout = await readoutAt(page.locator(".directions .u-over").first(), 0.75);
  assert.match(readout, /At 432\.(79|80)\d\d MHz, [\d.]+ k?Hz wide/);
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
  assert.deepEqual(await absentPanels(page), ["Bearing", "Spectrum", "Covariance"]);

  const { text } = await downloadBy(page, "Export CSV");
  const watch = `vernier watch --server ${daemon.listen} --stream car --count 1 --csv`;
  const cellsOf = (csv) => csv.split(/[,\n]/).map((cell) => Number(cell) || cell);
  assert.deepEqual(cellsOf(text), cellsOf(await run(watch)));
});

dashboardTest("a room's table tells who speaks and who pauses", async ({ daemon, page, open }) => {
  const folder = await mkdtemp(join(tmpdir(), "vernier-"));
  const path = join(folder, "room.rf32");
  // Two claps. The first gains one sample at each step, as sound from 30° does at this rate.
  const samples = new Float32Array(4 * 16000);
  let seed = 1;
  for (let t = 0; t < 100; ++t) {
    seed = (seed * 16807) % 2147483647;
    MARKS.forEach((mark, channel) => {
      samples[4 * (2000 + t - mark) + channel] = seed / 2147483647 - 0.5;
      samples[4 * (12000 + t + mark) + channel] = seed / 2147483647 - 0.5;
    });
  }
  const sound = "--pitch 0.04 --speed 343 --sample-rate 17150 --band 300:7000 --room";
  const flags = `--marks ${MARKS} ${sound} --window 8000 --hop 8000 --fast --quiet`;
  try {
    await writeFile(path, samples);
    await run(`vernier replay ${path} --format rf32 ${flags} --server ${daemon.listen}`);
  } finally {
    await rm(folder, { recursive: true });
  }
  await open("streams/room");
  await expectColumn(page, "Angle", [-30, 30], 1);
  await expectText(page.locator(".sources tbody"), /speaks[^]*pauses/);
  assert.doesNotMatch(await page.locator("main").textContent(), /NaN|Infinity/);
});
