// A stream that starts afresh while the page shows it.
import assert from "node:assert/strict";
import {
  dashboardTest,
  eventually,
  expectColumn,
  expectText,
  spectrumAt,
} from "./support/dashboard.js";

const FOUR = "--marks 0,1,4,6 --spacing 0.5";

const focusedText = (page) =>
  page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);

dashboardTest(
  "a link waits for its stream, and tells of each restart",
  async ({ daemon, page, open, tolerate }) => {
    // Just after its restart, the stream has no estimate to fetch.
    tolerate(/status of 404/);
    await open("streams/roof");
    await page.getByText("Waiting for roof").waitFor();
    await daemon.play({ name: "roof", scene: "--angles 20" });
    await expectColumn(page, "Angle", [20], 0.2);
    assert.equal(await page.locator(".restart").isVisible(), false);

    await page.getByRole("button", { name: "Export CSV" }).focus();
    await daemon.play({ name: "roof", array: "--marks 0,1,4,6", scene: "--frequencies 0.1" });
    await expectColumn(page, "Frequency", [0.1], 0.002);
    await expectText(page.locator(".restart"), /The stream restarted at \d\d:/);
    assert.equal(await focusedText(page), "Export CSV");

    await daemon.play({ name: "roof", scene: "--angles 5" });
    await expectText(page.locator(".restart"), /restarted 2 times/);
    await page.getByRole("button", { name: "Dismiss" }).click();
    assert.equal(await page.locator(".restart").isVisible(), false);
  },
);

dashboardTest(
  "a paused capture is never mixed with the next",
  async ({ daemon, page, open, tolerate }) => {
    tolerate(/status of 404/);
    const flags = "--method average --sources 1";
    await daemon.play({ name: "roof", scene: "--angles 30", flags });
    await open("streams/roof");
    await expectColumn(page, "Angle", [30], 0.2);
    await page.getByRole("button", { name: "Pause" }).click();

    daemon.keepPlaying({ name: "roof", array: FOUR, scene: "--angles=-30 --powers 100", flags });
    await expectText(
      page.locator(".restart"),
      /restarted at .* paused picture of an earlier capture/,
    );
    await page.getByRole("button", { name: "Zoom in" }).first().click();
    await eventually(async () => {
      const [angle, level] = await spectrumAt(page, 2 / 3);
      assert.ok(Math.abs(angle - 30) < 0.2 && Math.abs(level) < 1, `${level} dB at ${angle}°`);
    });

    // Nothing of the old capture is left by the time that the click returns.
    const rows = await page.getByRole("button", { name: "Resume" }).evaluate((resume) => {
      resume.focus();
      resume.click();
      return document.querySelectorAll("tbody tr").length;
    });
    assert.equal(rows, 0);
    await expectColumn(page, "Angle", [-30], 0.5);
    await expectText(page.locator(".restart"), /Nothing from before that is shown/);
    assert.equal(await focusedText(page), "Pause");
  },
);
