// A page with next to nothing attached, for measuring memory. Playwright watches the network, and
// for that Chromium keeps a copy of every response, which looks like a leak.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CHROMIUM_FLAGS, findChromium } from "./browser.js";

const FLAGS = [
  ...CHROMIUM_FLAGS,
  "--headless",
  "--remote-debugging-pipe",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  ...(process.getuid() === 0 ? ["--no-sandbox"] : []),
];

/** The DevTools protocol: JSON messages that end in a zero byte. Gives a function that calls it. */
function devToolsOver(requests, replies) {
  const waiting = new Map();
  let lastId = 0;
  let partial = "";
  replies.setEncoding("utf8").on("data", (text) => {
    const messages = (partial + text).split("\0");
    partial = messages.pop();
    for (const { id, result, error } of messages.map((message) => JSON.parse(message))) {
      if (error) waiting.get(id)?.reject(new Error(error.message));
      else waiting.get(id)?.resolve(result);
      waiting.delete(id);
    }
  });
  replies.on("close", () => waiting.forEach(({ reject }) => reject(new Error("Chromium ended."))));
  return (method, params, sessionId) =>
    new Promise((resolve, reject) => {
      waiting.set(++lastId, { resolve, reject });
      requests.write(`${JSON.stringify({ id: lastId, method, params, sessionId })}\0`);
    });
}

/** @param {{width: number, height: number}} size */
export async function openBarePage(size) {
  const profile = await mkdtemp(join(tmpdir(), "vernier-"));
  const chromium = spawn(findChromium(), [...FLAGS, `--user-data-dir=${profile}`], {
    stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"],
  });
  const ended = once(chromium, "exit");
  const browser = devToolsOver(chromium.stdio[3], chromium.stdio[4]);
  const { targetId } = await browser("Target.createTarget", { url: "about:blank" });
  const { sessionId } = await browser("Target.attachToTarget", { targetId, flatten: true });
  const tab = (method, params) => browser(method, params, sessionId);
  await tab("Emulation.setDeviceMetricsOverride", { ...size, deviceScaleFactor: 1, mobile: false });
  return {
    browser,
    tab,
    evaluate: async (expression) =>
      (await tab("Runtime.evaluate", { expression, returnByValue: true })).result.value,
    async close() {
      chromium.kill();
      await ended;
      await rm(profile, { recursive: true, maxRetries: 10 });
    },
  };
}
