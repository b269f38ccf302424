import assert from "node:assert/strict";
import { run } from "./support/daemon.js";
import {
  assertNear,
  dashboardTest,
  downloadBy,
  eventually,
  expectText,
  numbersIn,
  readoutAt,
} from "./support/dashboard.js";

const marksOf = (page) => page.getByRole("group", { name: "Marks, as a list" });

dashboardTest(
  "the planner's file is the command's, and its link gives it again",
  async ({ page, open, tolerate }) => {
    // The daemon may still be planning the page's first ruler.
    tolerate(/status of 429/);
    await open("planner");
    await page.getByLabel("Aperture").fill("1000");
    await page.getByLabel("Budget").fill("14");
    await page.getByRole("button", { name: "Design" }).click();
    const expected = await run("vernier ruler --aperture 1000 --sensors 14 --json");
    const marks = new RegExp(`^${JSON.parse(expected).marks}$`);
    await expectText(marksOf(page), marks);

    const { name, text } = await downloadBy(page, "Download ruler file");
    assert.deepEqual([name, JSON.parse(text)], ["ruler-1000-14.json", JSON.parse(expected)]);
    await page.reload();
    await expectText(marksOf(page), marks);
  },
);

dashboardTest("two sensors have a beam pattern of cos²", async ({ page, open }) => {
  await open("planner?aperture=2&kind=complete");
  await eventually(async () => {
    const [frequency, level] = numbersIn(await readoutAt(page.locator(".beam .u-over"), 0.5));
    assertNear([frequency, level], [0.25, 10 * Math.log10(0.5)], 0.1);
  });
});

dashboardTest(
  "an impossible request gets the daemon's advice",
  async ({ page, open, tolerate }) => {
    tolerate(/status of 400/);
    await open("planner?aperture=1000&sensors=5&kind=complete");
    await expectText(page.locator("main").getByRole("alert"), /needs \d+ sensors/);
  },
);
