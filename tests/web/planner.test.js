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
  stopsOf,
} from "./support/dashboard.js";

const marksOf = (page) => page.getByRole("group", { name: "Marks, as a list" });
const alertOf = (page) => page.locator("main").getByRole("alert");

/** @param {Record<string, string>} fields by their labels */
async function design(page, fields) {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
  await page.getByRole("button", { name: "Design" }).click();
}

dashboardTest(
  "the planner's file is the command's, and its link gives it again",
  async ({ page, open, tolerate }) => {
    // The daemon may still be planning the page's first ruler.
    tolerate(/status of 429/);
    await open("planner");
    await design(page, { Aperture: "1000", Budget: "14" });
    const expected = await run("vernier ruler --aperture 1000 --sensors 14 --json");
    const marks = new RegExp(`^${JSON.parse(expected).marks}$`);
    await expectText(marksOf(page), marks);

    const { name, text } = await downloadBy(page, "Download ruler file");
    assert.deepEqual(JSON.parse(text), JSON.parse(expected));
    assert.match(name, /^ruler-1000-14-planned-\w+\.json$/);
    await page.reload();
    await expectText(marksOf(page), marks);

    await design(page, { Seed: "2" });
    await eventually(async () => assert.doesNotMatch(await marksOf(page).innerText(), marks));
    assert.notEqual((await downloadBy(page, "Download ruler file")).name, name);
  },
);

dashboardTest("two sensors have a beam pattern of cos²", async ({ page, open }) => {
  await open("planner?aperture=2&kind=complete");
  await eventually(async () => {
    const [frequency, level] = numbersIn(await readoutAt(page.locator(".beam .u-over"), 0.5));
    assertNear([frequency, level], [0.25, 10 * Math.log10(0.5)], 0.1);
  });
});

dashboardTest("the planner designs a plane", async ({ page, open }) => {
  await open("planner?aperture=9&rows=7&sensors=10");
  const expected = JSON.parse(await run("vernier ruler --aperture 9x7 --sensors 10 --json"));
  assert.deepEqual(JSON.parse((await downloadBy(page, "Download ruler file")).text), expected);
  const stops = await stopsOf(page.locator(".marks .picture"), 10);
  assert.deepEqual(
    stops.map(({ text }) => numbersIn(text).slice(1)),
    expected.places.map(([x, y]) => [x, y]),
  );

  const [u, v, level] = numbersIn(await readoutAt(page.locator(".beam .picture"), 0.55, 0.43));
  const sumOf = (wave) =>
    expected.places.reduce((sum, [x, y]) => sum + wave(2 * Math.PI * (u * x + v * y)), 0);
  assertNear([level], [20 * Math.log10(Math.hypot(sumOf(Math.cos), sumOf(Math.sin)) / 10)], 0.1);
});

dashboardTest("the planner speaks in its form's words", async ({ page, open, tolerate }) => {
  tolerate(/status of 400/);
  await open("planner?aperture=36&sensors=5");
  await page.getByLabel("Kind").selectOption("complete");
  await design(page, {});
  await expectText(page.locator(".marks .figures"), /Sensors\s+10[^]*Holes\s+0/);

  await design(page, { Aperture: "4e6" });
  await expectText(alertOf(page), /needs \d+ sensors.* Lower Aperture to \d+, or use Kind planned/);
  await design(page, { Aperture: "1e7" });
  await expectText(alertOf(page), /^Aperture must be a whole number from 1 to 4,194,304/);

  await page.getByLabel("Kind").selectOption("planned");
  await design(page, { Aperture: "256", Budget: "5", Sources: "10" });
  await expectText(
    alertOf(page),
    /too few to find 10 sources.* Leave Budget empty, or lower Sources/,
  );
  await design(page, { Budget: "" });
  await marksOf(page).waitFor();
  assert.equal(await alertOf(page).count(), 0);
});

dashboardTest("a long design shows its progress, and can be cancelled", async ({ page, open }) => {
  await open("planner?aperture=16&sensors=5");
  const request = page.waitForRequest(/aperture=1000000&/);
  await design(page, { Aperture: "1e6", Budget: "2000" });
  await request;
  await page.getByRole("progressbar").waitFor();
  const dropped = page.waitForEvent("requestfailed");
  await page.getByRole("button", { name: "Cancel" }).press("Enter");
  await dropped;
  await expectText(page.locator(".design"), /^Cancelled/);
});
