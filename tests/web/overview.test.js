import assert from "node:assert/strict";
import { dashboardTest, expectColumn, expectText } from "./support/dashboard.js";

dashboardTest(
  "the empty page's command starts a stream, which appears",
  async ({ daemon, page, open }) => {
    await open();
    daemon.background(await page.getByRole("group", { name: "Command" }).innerText());
    const card = page.getByRole("link", { name: /roof/ });
    await expectText(card, /Live\s+Sources\s+3\s+Snapshots\/s\s+[\d.]+k\s+Age\s+[\d.]+ s/);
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
  await expectText(cards, /mast-9\s+Ended.*No warnings.*mast-10\s+Ended.*Dead sensor/s);

  await page.getByRole("searchbox").fill("-10");
  assert.deepEqual(await cards.getByRole("heading").allInnerTexts(), ["mast-10"]);
});

dashboardTest("markup in a client's name stays text", async ({ daemon, page, open }) => {
  const markup = '<img src=x onerror="document.title=1"><b>bold</b>';
  daemon.openSilently("roof", markup);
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
    const producer = daemon.openSilently("roof", "test");
    await open("streams/roof");
    await expectText(page.locator(".activity"), /^Stale for \d/);
    await page.locator(".panels.outdated").waitFor();
    producer.end();
    await expectText(page.locator(".activity"), /^Stale: no producer/);
  },
);
