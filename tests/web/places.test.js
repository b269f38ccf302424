// Arrays that are not lines on a grid.
import assert from "node:assert/strict";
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

const METRE = "--carrier 299792458";

const spectrumOf = (page) => page.locator(".directions .u-over").first();

dashboardTest("a circle has azimuths, and no dial or marks", async ({ daemon, page, open }) => {
  const scene = "--angles 255:40,140:20 --powers 1,4 --snapshots 40000";
  const array = `--circle 5:0.4 ${METRE}`;
  await daemon.play({ name: "ring", scene, array, flags: "--hop 10000 --heading 120" });
  await open();
  const card = page.locator(".card");
  await expectText(card, /5 sensors · not in a line · 299/);
  assertNear(numbersIn(await card.locator(".listed").innerText()), [140, 20, 255, 40], 0.5);
  assert.equal(await card.locator("svg").isVisible(), false);

  await card.click();
  await expectColumn(page, "Azimuth", [140, 255], 0.2);
  await expectColumn(page, "Elevation", [20, 40], 0.5);
  await expectColumn(page, "Compass", [260, 15], 0.2);
  assert.deepEqual(await absentPanels(page), ["Bearing", "Covariance"]);
  assert.match(
    await readoutAt(spectrumOf(page), 255 / 360),
    /25[45]\.\d+° ± .*\nElevation (39|40)/,
  );
  assert.match(await readoutAt(page.locator(".ruler .picture"), 0.9), /^Channel 4\nLevel 7\.\d dB/);

  const { text } = await downloadBy(page, "Export CSV");
  const watched = await run(`vernier watch --server ${daemon.listen} --from 1 --until-end --csv`);
  assert.equal(text.split("\n")[0], watched.split("\n")[0]);
  assertNear(text.trim().split(",").slice(-15, -11).map(Number), [255, 0, 40, 0], 0.5);
});

dashboardTest("a line on no grid keeps its dial, and no marks", async ({ daemon, page, open }) => {
  const array = `--positions 0,0.5,1.2071,2.5708,4.0774 ${METRE}`;
  await daemon.play({ name: "line", scene: "--angles=-30,45", array });
  await open("streams/line");
  await expectColumn(page, "Angle", [-30, 45], 0.2);
  await expectText(page.locator(".summary .about"), /^5 sensors · in a line, on no grid · 299/);
  assert.deepEqual(await absentPanels(page), ["Covariance"]);
  assert.equal(await page.getByRole("button", { name: "Frequency" }).count(), 0);
  const [place, level] = numbersIn(await readoutAt(spectrumOf(page), 0.75));
  assertNear([place, level], [45, 0], 0.6);
});
