import assert from "node:assert/strict";
import { run, TEN_MARKS } from "./support/daemon.js";
import {
  dashboardTest,
  eventually,
  expectColumn,
  expectNothingCut,
  expectText,
} from "./support/dashboard.js";

const expectListed = (page, names) =>
  eventually(async () => {
    const links = page.locator("[data-stream]");
    assert.deepEqual(
      await links.evaluateAll((all) => all.map((link) => link.dataset.stream)),
      names,
    );
  });

const stateButton = (page, name) => page.locator(".counts").getByRole("button", { name });

dashboardTest(
  "the empty page's command starts a stream, which appears",
  async ({ daemon, page, open }) => {
    await open();
    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await page.getByRole("button", { name: "Copy" }).click();
    await page.getByRole("button", { name: "Copied" }).waitFor();
    daemon.background(await page.evaluate(() => navigator.clipboard.readText()));
    const card = page.getByRole("link", { name: /roof/ });
    await expectText(card, /Live.*Sources\s+3\s+Snapshots\/s\s+[\d.]+k\s+Age\s+[\d.]+ s/s);
    assert.equal(await page.getByText("No streams yet").isVisible(), false);

    await card.click();
    await expectColumn(page, "Angle", [-30, 5, 40], 0.2);
    assert.equal(page.url(), `${daemon.url}#/streams/roof`);
  },
);

dashboardTest("cards name their warnings, and can be filtered", async ({ daemon, page, open }) => {
  await daemon.play({ name: "mast-10", scene: "--angles 20 --dead 3" });
  await daemon.play({ name: "mast-9", scene: "--angles 20" });
  await open();
  const cards = page.locator(".cards");
  await expectText(cards, /mast-10\s+Ended.*Dead sensor.*mast-9\s+Ended.*No warnings/s);

  await page.getByRole("searchbox").fill("-10");
  assert.deepEqual(await cards.getByRole("heading").allInnerTexts(), ["mast-10"]);
});

dashboardTest("markup in a client's name stays text", async ({ daemon, page, open }) => {
  const markup = '<img src=x onerror="document.title=1"><b>bold</b>';
  daemon.openSilently(["roof"], markup);
  for (const route of ["", "streams/roof"]) {
    await open(route);
    const client = page.locator(route ? ".summary .client" : ".card .client");
    assert.equal(await client.textContent(), markup);
    assert.equal(await page.locator("main img, main b").count(), 0);
  }
});

dashboardTest(
  "a silent stream goes stale, and says when its producer has left",
  async ({ daemon, page, open }) => {
    const producer = daemon.openSilently(["roof"], "test");
    await open("streams/roof");
    await expectText(page.locator(".activity"), /^Stale for \d/);
    await page.locator(".panels.outdated").waitFor();
    producer.end();
    await expectText(page.locator(".activity"), /^Stale: no producer/);
  },
);

dashboardTest(
  "trouble comes first, and states count and filter",
  async ({ daemon, page, open }) => {
    await daemon.play({ name: "a-done", scene: "--angles 20" });
    daemon.keepPlaying({ name: "b-well", scene: "--angles 20" });
    daemon.keepPlaying({ name: "c-deaf", scene: "--angles 20 --dead 3" });
    daemon.openSilently(["d-left"], "test").end();
    daemon.keepPlaying({ name: "e-crossed", scene: "--angles=20,-35 --swap 2,6" });
    await open();
    await expectListed(page, ["e-crossed", "d-left", "c-deaf", "b-well", "a-done"]);
    await expectText(
      page.locator(".counts"),
      /^1\s+Not to be trusted\s+1\s+With warnings\s+1\s+Stale\s+0\s+Starting\s+3\s+Live\s+1\s+Ended$/,
    );

    await stateButton(page, "Live").press("Enter");
    await expectListed(page, ["e-crossed", "c-deaf", "b-well"]);
    await page.getByRole("searchbox").fill("dead");
    await expectListed(page, ["c-deaf"]);
    await stateButton(page, "Live").click();
    await page.getByRole("searchbox").fill("stale");
    await page.getByRole("button", { name: "Table" }).click();
    await expectText(page.locator("main"), /1 of 5 streams[^]*d-left\s+Stale: no producer/);
    await page.setViewportSize({ width: 390, height: 844 });
    await expectNothingCut(page);
  },
);

dashboardTest(
  "Back returns to the filter and the place, among 4,000",
  async ({ daemon, page, open }) => {
    daemon.openSilently(
      Array.from({ length: 4000 }, (_, i) => `${i % 2 ? "mast" : "roof"}-${i}`),
      "test",
    );
    await open();
    await expectText(page.locator(".heading"), /4,000 streams/);
    await page.getByRole("searchbox").fill("mast");
    await page.getByRole("button", { name: "Table" }).click();
    await page.getByRole("button", { name: "Next" }).click();
    await expectText(page.locator("main"), /2,000 of 4,000 streams[^]*Page 2 of 10/);
    assert.equal(await page.locator("tbody tr").count(), 200);

    const link = page.getByRole("link", { name: "mast-701" });
    await link.click();
    await expectText(page.locator(".activity").first(), /Stale/);
    await page.waitForResponse(/streams\/mast-701$/);
    await page.goBack();
    for (const step of [() => {}, () => page.reload()]) {
      await step();
      await expectText(page.locator("main"), /2,000 of 4,000 streams[^]*Page 2 of 10/);
      assert.equal(await page.getByRole("searchbox").inputValue(), "mast");
      const { y } = await link.boundingBox();
      assert.ok(y > 0 && y < 1300, `its row is in sight, and not at ${y}`);
    }
  },
);

dashboardTest("a card says what its picture and its count mean", async ({ daemon, page, open }) => {
  await daemon.play({ name: "mean", scene: "--angles 20", flags: "--method average" });
  await daemon.play({ name: "bare", array: TEN_MARKS, scene: "--frequencies 0.2" });
  await open();
  await expectText(
    page.getByRole("link", { name: /mean/ }),
    /lists no sources[^]*Sources\s+not listed/,
  );
  await expectText(page.getByRole("link", { name: /bare/ }), /Frequencies, .*not angles/);
  await page.getByRole("searchbox").fill("line average ended");
  await expectListed(page, ["mean"]);
  await page.getByRole("link", { name: /mean/ }).click();
  await expectText(page.locator(".summary"), /Sources\s+not listed\s+Noise\s+–/);
});

dashboardTest("a filter does not outlive the list", async ({ daemon, page, open }) => {
  await daemon.play({ name: "roof", scene: "--angles 20" });
  await open();
  await page.getByRole("searchbox").fill("roof");
  await run(`vernier streams --server ${daemon.listen} --remove roof`);
  await page.getByText("No streams yet").waitFor();
  await daemon.play({ name: "yard", scene: "--angles 20" });
  await expectListed(page, ["yard"]);
});
