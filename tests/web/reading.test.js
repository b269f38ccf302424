// What is easily misread: widths, aliases, warnings, fine spectra and small screens.
import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import { run } from "./support/daemon.js";
import {
  assertNear,
  columnOf,
  dashboardTest,
  drawnSequence,
  eventually,
  expectColumn,
  expectNothingCut,
  expectText,
  panelsOn,
  readoutAt,
  shareOfAngle,
  spectrumAt,
  spectrumOf,
  stopsOf,
  watchCanvases,
} from "./support/dashboard.js";
import { randomFrom, writeSpread } from "./support/scenes.js";

const RADIANS = Math.PI / 180;

dashboardTest(
  "a width is drawn in its shape, apart from the error",
  async ({ daemon, page, open, folder }) => {
    const marks = [0, 1, 2, 3, 7, 11, 15, 19, 23, 27];
    await writeSpread(`${folder}/wide.cf32`, marks, (uniform) => 0.2 * (uniform - 0.5));
    await run(
      `vernier replay ${folder}/wide.cf32 --marks ${marks} --spacing 0.5 --quiet --server ${daemon.listen}`,
    );
    await open("streams/wide");
    await expectColumn(page, "Width", [Math.asin((2 * 0.2) / Math.sqrt(12)) / RADIANS], 0.15);
    await expectColumn(page, "Error", [0], 0.2);
    await expectText(page.locator(".dial .note"), /wedges span ±3σ · bars span ± the rms width/);
    // It is flat out to ±11.5°, and its power of 1 is shared among 0.2 × 28 lobes.
    const levels = [];
    for (const angle of [-10, 0, 10, 14]) {
      levels.push((await spectrumAt(page, shareOfAngle(angle)))[1]);
    }
    assertNear(
      levels,
      [...Array(3).fill(-10 * Math.log10(0.2 * 28)), 10 * Math.log10(1 / 6 / 28)],
      0.5,
    );
  },
);

dashboardTest("aliases are labelled, with their angles", async ({ daemon, page, open }) => {
  await daemon.play({
    name: "roof",
    array: "--marks 0,1,4,6 --spacing 1",
    scene: "--angles 20 --noise 1e-4",
  });
  const textsOf = await watchCanvases(page);
  await open("streams/roof");
  const alias = Math.asin(Math.sin(20 * RADIANS) - 1) / RADIANS;
  await expectColumn(page, "Aliases", [alias], 0.06);
  for (const panel of [".dial", ".directions"]) {
    assert.ok((await textsOf(panel)).includes("1′ at −41.1°"));
  }
  assert.match(await readoutAt(spectrumOf(page), shareOfAngle(alias)), /Alias of source 1: −41.1°/);
});

dashboardTest("swapped cables mark both channels", async ({ daemon, page, open }) => {
  await daemon.play({ name: "roof", scene: "--angles=20,-35 --swap 2,6" });
  await open("streams/roof");
  await expectText(page.locator(".ruler .note"), /^10 sensors, 2 suspect/);
  const stops = await stopsOf(page.locator(".ruler .picture"), 10);
  assert.deepEqual(
    [...stops.keys()].filter((i) => stops[i].text.includes("not to be trusted")),
    [2, 6],
  );
});

dashboardTest(
  "six warnings are all in sight, the gravest first",
  async ({ daemon, page, open }) => {
    const array = "--marks 0,1,4,10,16,22,28,30,33,35 --spacing 0.9";
    const scene = "--angles=50,-35,10 --swap 2,6 --dc-offset 0.5 --clip 2.5 --snapshots 16000";
    await daemon.play({ name: "roof", array, scene, flags: "--max-sources 2 --noise 5" });
    await open("streams/roof");
    await expectText(page.locator(".summary .trust"), /^6 warnings/);
    await expectText(page.locator(".warnings"), /^Sources not to be trusted\s+\S.*do not trust/);
    const list = page.locator(".warnings");
    assert.equal(await list.evaluate((element) => element.scrollHeight - element.clientHeight), 0);
    await list.getByText("DC offset").locator("..").press("Enter");
    await expectText(list, /DC offset\s+Channel/);
  },
);

dashboardTest(
  "a close-up of average is the true curve, live and paused",
  async ({ daemon, page, open, tolerate }) => {
    // The daemon may have forgotten an estimate by the time that the page asks for more of it.
    tolerate(/status of 404/);
    const aperture = 4096;
    const { marks } = JSON.parse(await run(`vernier ruler --aperture ${aperture} --json`));
    const array = `--marks ${marks} --spacing 0.5`;
    const scene = "--angles 10,10.1 --snapshots 0";
    daemon.background(
      daemon.commandFor({
        name: "fine",
        array,
        scene,
        flags: "--method average --rate 20000 --hop 500",
      }),
    );
    await open("streams/fine");
    await eventually(async () => assert.ok((await drawnSequence(page)) > 20));
    const { x, y, width } = await spectrumOf(page).boundingBox();
    async function dragOver(from, to) {
      await page.mouse.move(x + width * from, y + 50);
      await page.mouse.down();
      await page.mouse.move(x + width * to, y + 50, { steps: 3 });
      await page.mouse.up();
    }
    // Fejér's kernel, which the triangular taper gives each source.
    const lobesFrom = (source, angle) =>
      (aperture * (Math.sin(angle * RADIANS) - Math.sin(source * RADIANS))) / 2;
    const sinc = (lobes) => Math.sin(Math.PI * lobes) / (Math.PI * lobes) || 1;
    const powerAt = (angle) => sinc(lobesFrom(10, angle)) ** 2 + sinc(lobesFrom(10.1, angle)) ** 2;
    const expectTrueCurve = () =>
      eventually(async () => {
        const points = [];
        for (let across = 0.1; across < 0.9; across += 0.02) {
          points.push(await spectrumAt(page, across));
        }
        assert.ok(
          points.some(([, level]) => level > -2),
          "a peak is in view",
        );
        assertNear(
          points.map(([, level]) => 10 ** (level / 10)),
          points.map(([angle]) => powerAt(angle)),
          0.12,
        );
      });

    await page.getByRole("button", { name: "Pause" }).click();
    // By then the daemon has forgotten the paused one.
    await run(`vernier watch --server ${daemon.listen} --count 60`);
    await dragOver(shareOfAngle(8), shareOfAngle(12));
    const angleAt = async (across) => (await spectrumAt(page, across))[0];
    await eventually(async () => assertNear([await angleAt(0.5)], [10], 0.5));
    const [low, high] = [await angleAt(0.1), await angleAt(0.9)];
    await dragOver(...[9.9, 10.2].map((angle) => 0.1 + (0.8 * (angle - low)) / (high - low)));
    await expectTrueCurve();
    await page.getByRole("button", { name: "Resume" }).click();
    await expectTrueCurve();
  },
);

dashboardTest("no number is cut on a phone", async ({ daemon, page, open }) => {
  await daemon.play({
    name: "roof",
    scene: "--angles=-35,20 --snapshots 40000",
    flags: "--heading 200",
  });
  await page.setViewportSize({ width: 390, height: 844 });
  await open("streams/roof");
  await expectColumn(page, "SNR dB", [10, 10], 0.2);
  await expectNothingCut(page);
});

dashboardTest(
  "a row zooms at every click that finds it zoomed out",
  async ({ daemon, page, open }) => {
    await daemon.play({ name: "roof", scene: "--angles 30" });
    await open("streams/roof");
    const expectMiddle = (angle) =>
      eventually(async () => assertNear((await spectrumAt(page, 0.5)).slice(0, 1), [angle], 0.3));
    const row = page.locator("tbody tr");
    for (const undo of [page.getByRole("button", { name: "Show all" }).first(), row]) {
      await row.click();
      await expectMiddle(30);
      await undo.click();
      await expectMiddle(0);
    }
    assert.deepEqual(await columnOf(page, "Id"), ["1"]);
  },
);

dashboardTest("a short history still has a time axis", async ({ daemon, page, open }) => {
  await daemon.play({
    name: "roof",
    scene: "--angles 30 --snapshots 3000",
    flags: "--hop 1000 --sample-rate 30k --fast",
  });
  const textsOf = await watchCanvases(page);
  await open("streams/roof");
  await eventually(async () => {
    const texts = (await textsOf(".directions", 1)).filter((text) => !text.includes("°"));
    const ticks = ["0", "10", "20", "30", "40", "50", "60"];
    assert.deepEqual(texts.sort(), [
      ...ticks,
      "Angle from broadside",
      "Milliseconds before the latest",
    ]);
  });
});

dashboardTest("a series has hertz, and no bearing", async ({ daemon, page, open, folder }) => {
  const random = randomFrom(1);
  const tone = (_, t) => Math.cos((2 * Math.PI * 1013 * t) / 8000) + random() - 0.5;
  await writeFile(`${folder}/tone.rf32`, Float32Array.from({ length: 20_000 }, tone));
  const series = "--series --stride 1 --marks 0,1,4,10,16,22,28,30,33,35 --sample-rate 8000";
  await run(
    `vernier replay ${folder}/tone.rf32 ${series} --fast --quiet --server ${daemon.listen}`,
  );
  await open("streams/tone");
  await expectColumn(page, "Frequency", [-1013, 1013], 0.5);
  assertNear((await spectrumAt(page, 0.5 + 1013 / 8000)).slice(0, 1), [1013], 12);
  await expectText(page.locator(".summary .about"), /^a series/);
  assert.ok(!(await panelsOn(page)).includes("Bearing"));
});
