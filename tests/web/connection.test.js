// The page while its daemon, or the way to it, comes and goes.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Daemon, run } from "./support/daemon.js";
import {
  dashboardTest,
  drawnSequence,
  eventually,
  expectColumn,
  expectText,
  LOST_CONNECTION,
  numbersIn,
  readoutAt,
} from "./support/dashboard.js";
import { startNats, startNginx, startRelay } from "./support/servers.js";

const ROOF = { name: "roof", scene: "--angles 20" };

/** Gives a function that tells whether the page has shown this text at any time since. */
async function watchFor(page, text) {
  await page.evaluate((wanted) => {
    const look = () => (window.seen ||= document.body.innerText.includes(wanted));
    new MutationObserver(look).observe(document, {
      subtree: true,
      childList: true,
      attributes: true,
    });
  }, text);
  return () => page.evaluate(() => Boolean(window.seen));
}

/** Shows a live stream, and then stops the page's clock, so that a busy machine adds no time. */
async function showAndStopClock(page, url) {
  await page.clock.install();
  await page.goto(`${url}#/streams/roof`);
  await expectColumn(page, "Angle", [20], 0.2);
  await expectText(page.locator(".activity"), /Live/);
  await eventually(async () => page.clock.pauseAt((await page.evaluate(() => Date.now())) + 200));
}

dashboardTest(
  "the page recovers from a restart of the daemon, and blames no proxy",
  async ({ daemon, page, open, tolerate }) => {
    tolerate(LOST_CONNECTION);
    // The new daemon may be asked about the stream before it has one.
    tolerate(/status of 404/);
    daemon.keepPlaying(ROOF);
    await open("streams/roof");
    await expectColumn(page, "Angle", [20], 0.2);
    const hasBlamedProxy = await watchFor(page, "proxy");

    await daemon.stop("SIGKILL");
    await expectText(page.locator("#outage:visible"), /Disconnected.*Reconnecting/);
    await expectText(page.locator(".activity"), /Disconnected/);
    const isRefusal = (message) => message.text().startsWith("WebSocket");
    for (let attempt = 0; attempt < 4; ++attempt) await page.waitForEvent("console", isRefusal);

    await daemon.start();
    daemon.keepPlaying({ name: "roof", scene: "--angles=-40,5" });
    await expectColumn(page, "Angle", [-40, 5], 0.2);
    await expectText(page.locator(".activity"), /Live/);
    assert.equal(await page.locator("#outage").isVisible(), false);
    assert.equal(await hasBlamedProxy(), false);
  },
);

dashboardTest("a frozen daemon's stream is live for under 5 s", async ({ daemon, page }) => {
  daemon.keepPlaying(ROOF);
  await showAndStopClock(page, daemon.url);
  daemon.signal("SIGSTOP");
  await sleep(500); // for answers that are on their way
  await page.clock.runFor(4800);
  assert.equal(await page.locator(".activity").textContent(), "Disconnected");

  daemon.signal("SIGCONT");
  await page.clock.resume();
  await expectText(page.locator(".activity"), /Live/);
});

dashboardTest(
  "so is one whose WebSocket stalls, and a cut one is mended",
  async ({ daemon, page, tolerate }) => {
    tolerate(LOST_CONNECTION);
    const relay = await startRelay(daemon);
    daemon.keepPlaying(ROOF);
    const asked = new Set();
    page.on("request", (request) => asked.add(request));
    page.on("requestfinished", (request) => asked.delete(request));
    page.on("requestfailed", (request) => asked.delete(request));
    await showAndStopClock(page, relay.url);
    relay.stall();
    await run(`vernier watch --server ${daemon.listen} --count 5`);
    for (let ms = 0; ms < 4800; ms += 200) {
      await page.clock.runFor(200);
      await sleep(50);
      await eventually(() => assert.equal(asked.size, 0));
    }
    assert.equal(await page.locator(".activity").textContent(), "Disconnected");

    const before = await drawnSequence(page);
    await page.clock.resume();
    relay.cut();
    await eventually(async () => assert.ok((await drawnSequence(page)) > before + 20));
    await expectText(page.locator(".activity"), /Live/);
  },
);

dashboardTest(
  "the page works behind nginx, and says when that keeps WebSockets out",
  async (tools) => {
    const { daemon, page, tolerate } = tools;
    tolerate(LOST_CONNECTION);
    tolerate(/status of 502/);
    const proxy = await startNginx(tools);
    daemon.keepPlaying(ROOF);
    await page.goto(`${proxy}plain/#/streams/roof`);
    await expectText(page.locator(".trouble"), /A proxy must pass it through/);

    await page.goto(`${proxy}vernier/#/streams/roof`);
    await expectColumn(page, "Angle", [20], 0.2);
    await expectText(page.locator(".activity"), /Live/);
    await daemon.stop();
    await expectText(page.locator("#outage:visible"), /The daemon does not answer \(HTTP 502\)/);
  },
);

dashboardTest("a fleet's gateway shows what its edge hears", async (tools) => {
  const { daemon: gateway, page, open, defer } = tools;
  const nats = ["--nats", await startNats(tools)];
  const edge = new Daemon();
  defer(() => edge.stop("SIGKILL"));
  await gateway.stop();
  await gateway.start(...nats, "--roles", "gateway");
  await edge.start(...nats, "--roles", "edge,worker");
  await open();
  await expectText(page.locator(".notice"), /takes no snapshots. Send them to one of its edges/);

  edge.keepPlaying(ROOF);
  await edge.play({
    name: "air",
    array: "--circle 5:0.25 --carrier 433MHz --sample-rate 500k",
    scene: "--angles 130 --offsets 100k --widths 20k --noise 1 --snapshots 5e4",
    flags: "--scan --elevation 0 --window 50ms --hop 50ms --fast",
  });
  await expectText(page.locator(".counts"), /1\s+Live\s+1\s+Ended/);
  await page.getByRole("link", { name: /roof/ }).click();
  await expectColumn(page, "Angle", [20], 0.2);
  await open("streams/air");
  await expectColumn(page, "Azimuth", [130], 0.5);
  const levelAt = async (across) =>
    numbersIn(await readoutAt(page.locator(".band .u-over").first(), across))[1];
  // Its power is that of the noise, in a 25th of the band.
  assert.ok((await levelAt(0.7)) > (await levelAt(0.3)) + 10);

  // The gateway cannot tell whose fault a silence is.
  edge.signal("SIGSTOP");
  await open("streams/roof");
  await expectText(page.locator(".activity"), /^Stale for/);
});
