import assert from "node:assert/strict";
import { run, TEN_MARKS } from "./support/daemon.js";
import {
  assertNear,
  dashboardTest,
  downloadBy,
  drawnSequence,
  eventually,
  expectColumn,
  expectNothingCut,
  expectText,
  numbersIn,
  readoutAt,
  shareOfAngle,
  spectrumAt,
  spectrumOf,
  waterfallOf,
} from "./support/dashboard.js";

dashboardTest("every panel shows the simulated truth", async ({ daemon, page, open }) => {
  const scene = "--angles=-30,0,45 --powers 1,10,0.1 --noise 0.01 --snapshots 40000";
  await daemon.play({ name: "roof", scene, flags: "--hop 1000" });
  await open("streams/roof");
  await eventually(async () => assert.equal(await drawnSequence(page), 40));
  await expectColumn(page, "Angle", [-30, 0, 45], 0.02);
  await expectColumn(page, "Power dB", [0, 10, -10], 0.2);
  await expectColumn(page, "SNR dB", [20, 30, 10], 0.3);

  const weakest = /Source \d: 4[45]\.\d+° ± [\d.]+°/;
  assert.match(await readoutAt(spectrumOf(page), shareOfAngle(45)), weakest);
  assert.match(await readoutAt(waterfallOf(page), shareOfAngle(45), 0.9), weakest);
  assertNear((await spectrumAt(page, 0.5)).slice(0, 2), [0, 10], 0.4);
  assert.match(await readoutAt(page.locator(".dial .picture"), 0.5), /Power (9\.\d|10\.\d) dB/);
  assert.match(
    await readoutAt(page.locator(".ruler .picture"), 0.95),
    /9, at mark 35\nLevel 10\.\d dB/,
  );

  // t[2] = Σ power · exp(2πi · sin(angle)), at half a wavelength.
  const phase = 2 * Math.PI * Math.SQRT1_2;
  const [re, im] = [-1 + 10 + 0.1 * Math.cos(phase), Math.abs(0.1 * Math.sin(phase))];
  await eventually(async () => {
    const text = await readoutAt(page.locator(".covariance .u-over"), 2 / 35);
    assertNear(numbersIn(text), [2, re, im, re, im, 2], 0.2);
  });
});

dashboardTest("the plots paint a source where it is", async ({ daemon, page, open }) => {
  await daemon.play({ name: "roof", scene: "--angles 45 --snapshots 20000", flags: "--hop 500" });
  await open("streams/roof");
  // The middle of the strongly coloured pixels, as a share of the area's width.
  const middleOfColour = (area) => {
    const canvas = area.querySelector("canvas") ?? area.parentNode.querySelector("canvas");
    const [outer, box] = [canvas, area].map((element) => element.getBoundingClientRect());
    const [x, y] = [box.left - outer.left, box.top - outer.top];
    const { data, width } = canvas.getContext("2d").getImageData(x, y, box.width, box.height);
    const columns = [];
    for (let i = 0; i < data.length; i += 4) {
      if (data[i + 2] - data[i] > 100 && data[i + 3] > 200) columns.push((i / 4) % width);
    }
    return columns.reduce((sum, column) => sum + column, 0) / columns.length / width;
  };
  await eventually(async () => {
    assertNear([await waterfallOf(page).evaluate(middleOfColour)], [shareOfAngle(45)], 0.01);
    const onDial = await page.locator(".dial .picture").evaluate(middleOfColour);
    assert.ok(onDial > 0.55, `a positive angle lies to the right, not at ${onDial}`);
  });
});

dashboardTest("a stream with no spacing shows frequencies", async ({ daemon, page, open }) => {
  await daemon.play({ name: "lines", array: TEN_MARKS, scene: "--frequencies=-0.31,0.2" });
  await open("streams/lines");
  await expectColumn(page, "Frequency", [-0.31, 0.2], 1e-3);
  assert.doesNotMatch(await page.locator("main").innerText(), /Angle|°/);
});

dashboardTest(
  "zooming in resolves neighbours at an aperture of 2^20",
  async ({ daemon, page, open }) => {
    const aperture = 2 ** 20;
    const { marks } = JSON.parse(
      await run(`vernier ruler --aperture ${aperture} --sensors 16 --json`),
    );
    const truth = [0.2, 0.2 + 5 / aperture];
    await daemon.play({ name: "wide", array: `--marks ${marks}`, scene: `--frequencies ${truth}` });
    await open("streams/wide");
    await expectColumn(page, "Frequency", truth, 0.05 / aperture);

    await page
      .getByRole("button", { name: /Zoom to source/ })
      .first()
      .press("Enter");
    // The close-up is 100 lobes wide, around the first source.
    const levelAt = async (lobes) => (await spectrumAt(page, 0.5 + lobes / 100))[1];
    await eventually(async () => {
      assertNear([await levelAt(0), await levelAt(5)], [0, 0], 1.5);
      assert.ok((await levelAt(2.5)) < -20, "there is a valley between them");
    });
  },
);

dashboardTest("dragging and keys zoom a continuous spectrum", async ({ daemon, page, open }) => {
  await daemon.play({
    name: "roof",
    scene: "--angles 30 --snapshots 20000",
    flags: "--method average",
  });
  await open("streams/roof");
  const expectAt = (across, truth) =>
    eventually(async () =>
      assertNear((await spectrumAt(page, across)).slice(0, truth.length), truth, 0.5),
    );
  await expectAt(shareOfAngle(30), [30, 0]);

  const { x, y, width } = await spectrumOf(page).boundingBox();
  await page.mouse.move(x + width * shareOfAngle(20), y + 50);
  await page.mouse.down();
  await page.mouse.move(x + width * shareOfAngle(40), y + 50, { steps: 3 });
  await page.mouse.up();
  await expectAt(0.5, [30, 0]);
  await expectAt(0.25, [25]);

  const plot = page.getByRole("img", { name: "Power against direction" });
  await plot.press("ArrowRight");
  await expectAt(0.25, [29]);
  await plot.press("0");
  await expectAt(0.25, [-45]);
});

dashboardTest("a dead sensor is named, with the remedy", async ({ daemon, page, open }) => {
  await daemon.play({ name: "roof", scene: "--angles 20 --dead 3" });
  await open("streams/roof");
  await expectText(page.locator(".warnings"), /Dead sensor\s+Channel 3: .*Check the antenna/);
  await expectText(page.locator(".ruler .note"), /10 sensors, 1 at fault/);
  const sensor = await readoutAt(page.locator(".ruler .picture"), 0.4);
  assert.match(sensor, /Channel 3, at mark 10\nLevel −(9|10)\.\d dB\nDead sensor/);
});

dashboardTest(
  "a page opened late has the history, and exports it as watch would",
  async ({ daemon, page, open }) => {
    const scene = "--angles=-10,25 --snapshots 10000";
    await daemon.play({ name: "-1-A1", scene, flags: "--window 1000 --hop 500" });
    await open("streams/-1-A1");
    await eventually(async () => assert.equal(await drawnSequence(page), 20));

    const { text } = await downloadBy(page, "Export CSV");
    const watched = await run(`vernier watch --server ${daemon.listen} --from 1 --until-end --csv`);
    // The two spell small numbers differently.
    const cellsOf = (csv) => csv.split(/[,\n]/).map((cell) => Number(cell) || cell);
    assert.deepEqual(cellsOf(text), cellsOf(watched));
    assert.equal(text.match(/^'-1-A1,/gm).length, 2 * 20);
  },
);

dashboardTest(
  "pausing holds the picture while the stream goes on",
  async ({ daemon, page, open }) => {
    daemon.keepPlaying({ name: "roof", scene: "--angles 20" });
    await open("streams/roof");
    await expectColumn(page, "Angle", [20], 0.2);
    await page.getByRole("button", { name: "Pause" }).click();
    await expectText(page.locator(".activity"), /Paused/);

    const held = await drawnSequence(page);
    const table = await page.locator(".sources tbody").innerText();
    await run(`vernier watch --server ${daemon.listen} --stream roof --from ${held + 8} --count 1`);
    assert.equal(await drawnSequence(page), held);
    assert.equal(await page.locator(".sources tbody").innerText(), table);

    await page.getByRole("button", { name: "Resume" }).click();
    await eventually(async () => assert.ok((await drawnSequence(page)) >= held + 8));
  },
);

dashboardTest("24 sources fit a phone, in both themes", async ({ daemon, page, open }) => {
  const angles = Array.from({ length: 24 }, (_, i) => 5.5 * i - 63);
  const { marks } = JSON.parse(await run("vernier ruler --aperture 102 --json"));
  const array = `--marks ${marks} --spacing 0.5`;
  await daemon.play({ name: "crowd", array, scene: `--angles=${angles} --snapshots 4000` });
  await page.setViewportSize({ width: 390, height: 844 });
  await open("streams/crowd");
  await expectColumn(page, "Angle", angles, 0.2);
  for (const theme of ["Dark", "Light"]) {
    await page.getByRole("button", { name: `${theme} theme` }).click();
    const root = page.locator("html");
    assert.equal(
      await root.evaluate((html) => getComputedStyle(html).colorScheme),
      theme.toLowerCase(),
    );
    await expectNothingCut(page);
  }
});
