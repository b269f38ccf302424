// Gives each test a daemon and a page of its own, and reads the page as a person would.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { launchChromium, watchForErrors } from "./browser.js";
import { Daemon } from "./daemon.js";

/** Only a failure waits this long. */
const PATIENCE_MS = 60_000;

const browser = await launchChromium();
after(() => browser.close());

/**
 * A test that also fails on any error in the console.
 * @param {string} name
 * @param {(tools: {daemon: Daemon, page: any, open: Function, tolerate: Function}) => any} body
 *   `tolerate` takes a pattern for the failed requests that the test brings about
 */
export function dashboardTest(name, body) {
  test(name, async () => {
    const daemon = new Daemon();
    const page = await browser.newPage({ viewport: { width: 1440, height: 1300 } });
    page.setDefaultTimeout(PATIENCE_MS);
    const errors = watchForErrors(page);
    const tolerated = [];
    try {
      await daemon.start();
      const open = (route = "") => page.goto(`${daemon.url}#/${route}`);
      await body({ daemon, page, open, tolerate: (pattern) => tolerated.push(pattern) });
      const unexpected = errors.filter((error) => !tolerated.some((known) => known.test(error)));
      assert.deepEqual(unexpected, []);
    } finally {
      await page.close();
      await daemon.stop("SIGKILL");
    }
  });
}

/** Repeats `check` until it stops throwing. */
export async function eventually(check) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(100);
    }
  }
}

export const expectText = (locator, pattern) =>
  eventually(async () => assert.match(await locator.innerText(), pattern));

export function assertNear(actual, expected, tolerance) {
  const near = (value, i) => Math.abs(value - expected[i]) <= tolerance;
  const message = `[${actual}] is not within ${tolerance} of [${expected}]`;
  assert.ok(actual.length === expected.length && actual.every(near), message);
}

export const numbersIn = (text) =>
  (text.replaceAll("−", "-").match(/-?\d+(\.\d+)?/g) ?? []).map(Number);

/** Waits until a column of the table of sources has these values. */
export function expectColumn(page, title, expected, tolerance) {
  return eventually(async () => {
    const titles = await page.locator("thead th").allTextContents();
    const cells = page.locator(`tbody td:nth-child(${titles.indexOf(title) + 1})`);
    assertNear((await cells.allTextContents()).flatMap(numbersIn), expected, tolerance);
  });
}

export const absentPanels = (page) => page.locator(".absent h2").allTextContents();

export const drawnSequence = async (page) =>
  Number(await page.locator(".instrument").getAttribute("data-sequence"));

/** The read-out at a point, which is given as shares of the area's width and height. */
export async function readoutAt(area, across, down = 0.5) {
  const { width, height } = await area.boundingBox();
  await area.hover({ position: { x: across * width, y: down * height } });
  const tip = area.getByRole("tooltip");
  return (await tip.isVisible()) ? tip.innerText() : "";
}

/** Clicks a button, and gives the file that it downloads. */
export async function downloadBy(page, name) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name }).click(),
  ]);
  const path = await download.path();
  return { path, name: download.suggestedFilename(), text: await readFile(path, "utf8") };
}
