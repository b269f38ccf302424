// Gives each test a daemon and a page of its own, and reads the page as a person would.
import assert from "node:assert/strict";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { launchChromium, watchForErrors } from "./browser.js";
import { Daemon } from "./daemon.js";

/** Only a failure waits this long. */
const PATIENCE_MS = 60_000;

const browser = await launchChromium();
after(() => browser.close());

/** Chromium itself logs each request that fails. */
export const LOST_CONNECTION = /net::ERR_|WebSocket connection to .* failed/;

/**
 * @typedef {object} Tools
 * @property {Daemon} daemon
 * @property {any} page
 * @property {string} folder an empty one
 * @property {(route?: string) => Promise<void>} open
 * @property {(pattern: RegExp) => void} tolerate the failed requests that the test brings about
 * @property {(cleanup: () => any) => void} defer until the test ends
 */

/**
 * A test that also fails on any error in the console.
 * @param {string} name
 * @param {(tools: Tools) => any} body
 */
export function dashboardTest(name, body) {
  test(name, async () => {
    const daemon = new Daemon();
    const page = await browser.newPage({
      viewport: { width: 1440, height: 1300 },
      ignoreHTTPSErrors: true,
    });
    page.setDefaultTimeout(PATIENCE_MS);
    const errors = watchForErrors(page);
    const [tolerated, cleanups] = [[], []];
    const folder = await mkdtemp(join(tmpdir(), "vernier-"));
    try {
      await daemon.start();
      const open = (route = "") => page.goto(`${daemon.url}#/${route}`);
      const tolerate = (pattern) => tolerated.push(pattern);
      await body({
        daemon,
        page,
        folder,
        open,
        tolerate,
        defer: (cleanup) => cleanups.push(cleanup),
      });
      const unexpected = errors.filter((error) => !tolerated.some((known) => known.test(error)));
      assert.deepEqual(unexpected, []);
    } finally {
      await page.close();
      await daemon.stop("SIGKILL");
      for (const cleanup of cleanups.reverse()) await cleanup();
      await rm(folder, { recursive: true });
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

/** The texts in a column of a table, by default that of the sources. */
export async function columnOf(page, title, label = "Sources") {
  const table = page.getByRole("table", { name: label });
  const titles = await table.locator("thead th").allTextContents();
  return table.locator(`tbody tr > :nth-child(${titles.indexOf(title) + 1})`).allTextContents();
}

/** Waits until a column has these values. */
export const expectColumn = (page, title, expected, tolerance, label) =>
  eventually(async () =>
    assertNear((await columnOf(page, title, label)).flatMap(numbersIn), expected, tolerance),
  );

export const panelsOn = (page) =>
  page.locator("section.panel").evaluateAll((panels) => panels.map((panel) => panel.ariaLabel));

/** How far across a plot of all angles this one lies. */
export const shareOfAngle = (angle) => (angle + 90) / 180;

export const spectrumOf = (page) => page.locator(".directions .u-over").first();
export const waterfallOf = (page) => page.locator(".directions .u-over").last();

/** The place and the level in dB that the spectrum reads, so far across it. */
export const spectrumAt = async (page, across) =>
  numbersIn(await readoutAt(spectrumOf(page), across));

/**
 * Steps through what a picture marks, by the keys. Gives each read-out, and where it is painted as
 * pixels to the right of and above the middle of the area, and as shares of it.
 */
export async function stopsOf(picture, count) {
  const stops = [];
  await picture.blur();
  while (stops.length < count) {
    await picture.press("ArrowDown");
    const place = await picture.locator(".ring").evaluate((ring) => {
      const [x, y = 0] = ring.style.translate.split(" ").map(parseFloat);
      const { clientWidth: width, clientHeight: height } = ring.parentNode;
      return { right: x - width / 2, up: height / 2 - y, across: x / width, down: y / height };
    });
    stops.push({ ...place, text: await picture.locator(".readout").textContent() });
  }
  return stops;
}

/** From now on, notes the texts that each canvas was last painted with. Gives a reader of them. */
export async function watchCanvases(page) {
  await page.addInitScript(() => {
    const { prototype } = CanvasRenderingContext2D;
    const { clearRect, fillText } = prototype;
    prototype.clearRect = function (...given) {
      this.canvas.texts = [];
      clearRect.apply(this, given);
    };
    prototype.fillText = function (text, ...given) {
      this.canvas.texts?.push(String(text));
      fillText.call(this, text, ...given);
    };
  });
  return (panel, index = 0) =>
    page
      .locator(`${panel} canvas`)
      .nth(index)
      .evaluate((canvas) => canvas.texts);
}

/** Waits until nothing on the page is cut off at its side. */
export const expectNothingCut = (page) =>
  eventually(async () => {
    const boxes = page.locator("html, .scroller, .panel, td:visible, dd");
    const cut = await boxes.evaluateAll((all) =>
      all
        .filter((box) => box.scrollWidth > box.clientWidth)
        .map((box) => box.outerHTML.slice(0, 80)),
    );
    assert.deepEqual(cut, []);
  });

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
