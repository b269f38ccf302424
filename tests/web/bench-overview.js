// Times the overview of many streams, beside that of a few.
import { execSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { launchChromium } from "./support/browser.js";
import { Daemon } from "./support/daemon.js";

const WATCH_S = 10;
const KEYS = 9;

/** Runs in the page: the milliseconds from a change of the filter to the frame that shows it. */
async function timeFilter(text) {
  const input = document.querySelector("input");
  const start = performance.now();
  input.value = text;
  input.dispatchEvent(new Event("input"));
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}

async function measure(browser, count, samples) {
  const daemon = new Daemon();
  const page = await browser.newPage({ viewport: { width: 1440, height: 1300 } });
  try {
    await daemon.start();
    daemon.openSilently(
      Array.from({ length: count }, (_, i) => `mast-${i}`),
      "bench",
      samples,
    );
    const listing = async () => (await fetch(`${daemon.url}api/v1/streams`)).text();
    while ((await listing()).split('"sequence":1').length <= count) await sleep(500);
    const start = performance.now();
    await page.goto(daemon.url);
    await page.locator(".card").first().waitFor();
    const shownMs = performance.now() - start;

    const tools = await page.context().newCDPSession(page);
    await tools.send("Performance.enable");
    const busy = async () =>
      (await tools.send("Performance.getMetrics")).metrics.find(
        ({ name }) => name === "TaskDuration",
      ).value;
    const before = await busy();
    await sleep(1000 * WATCH_S);
    const share = ((await busy()) - before) / WATCH_S;
    const keys = [];
    for (let key = 0; key < KEYS; ++key) keys.push(await page.evaluate(timeFilter, `mast-${key}`));
    const figures = [
      shownMs,
      keys.sort((a, b) => a - b)[KEYS >> 1],
      100 * share,
      (await listing()).length / 1024,
    ];
    console.log([count, ...figures].map((figure) => figure.toFixed(0).padStart(13)).join(""));
  } finally {
    await page.close();
    await daemon.stop();
  }
}

const scene = "--marks 0,1,4,6 --frequencies=-0.3,0.05,0.2 --snapshots 200";
const samples = execSync(`${process.env.VERNIER_BIN}/vernier simulate ${scene}`);
const browser = await launchChromium();
console.log(
  ["streams", "shown, ms", "a key, ms", "busy, %", "a list, KiB"]
    .map((title) => title.padStart(13))
    .join(""),
);
for (const count of [48, 4000]) await measure(browser, count, samples);
console.log();
await browser.close();
