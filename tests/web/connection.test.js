import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "./support/daemon.js";
import {
  dashboardTest,
  drawnSequence,
  eventually,
  expectColumn,
  expectText,
} from "./support/dashboard.js";

// Chromium itself logs each request that fails.
const LOST_CONNECTION = /net::ERR_|WebSocket connection to .* failed/;

/** Serves the daemon under /vernier/, and nowhere else. `cut` drops the WebSockets that it carries. */
async function startProxy(daemon) {
  const [host, port] = daemon.http.split(":");
  const webSockets = new Set();
  const server = createServer((client) => {
    const upstream = connect(Number(port), host);
    upstream.on("error", () => client.destroy()).pipe(client);
    client.on("error", () => {}).on("close", () => upstream.destroy());
    client.on("data", (bytes) => {
      const text = bytes.toString("latin1");
      if (/^upgrade: websocket/im.test(text)) webSockets.add(client);
      const forwarded = text.replace(/^GET \/(vernier\/)?/, (_, under) =>
        under ? "GET /" : "GET /outside/",
      );
      upstream.write(forwarded, "latin1");
    });
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}/vernier/`,
    cut: () => webSockets.forEach((socket) => socket.destroy()),
  };
}

dashboardTest(
  "the page recovers from a restart of the daemon",
  async ({ daemon, page, open, tolerate }) => {
    tolerate(LOST_CONNECTION);
    // The new daemon may be asked about the stream before it has one.
    tolerate(/status of 404/);
    daemon.keepPlaying({ name: "roof", scene: "--angles 20" });
    await open("streams/roof");
    await expectColumn(page, "Angle", [20], 0.2);

    await daemon.stop();
    await expectText(page.locator("#outage:visible"), /Disconnected.*Reconnecting/);
    await expectText(page.locator(".activity"), /Disconnected/);

    await daemon.start();
    daemon.keepPlaying({ name: "roof", scene: "--angles=-40,5" });
    await expectColumn(page, "Angle", [-40, 5], 0.2);
    await expectText(page.locator(".activity"), /Live/);
    assert.equal(await page.locator("#outage").isVisible(), false);
  },
);

dashboardTest(
  "the page works under a proxy's prefix, and mends a cut WebSocket",
  async ({ daemon, page, tolerate }) => {
    tolerate(LOST_CONNECTION);
    const proxy = await startProxy(daemon);
    daemon.keepPlaying({ name: "roof", scene: "--angles 20" });
    await page.goto(`${proxy.url}#/streams/roof`);
    await expectColumn(page, "Angle", [20], 0.2);

    const reconnected = page.waitForEvent("websocket");
    proxy.cut();
    await reconnected;
    const before = await drawnSequence(page);
    await eventually(async () => assert.ok((await drawnSequence(page)) > before + 20));
    await expectText(page.locator(".activity"), /Live/);
  },
);

dashboardTest(
  "the page asks for a token, and shows only what it may read",
  async ({ daemon, page, open, tolerate }) => {
    tolerate(/status of 401/);
    const secret = "a-secret-of-some-length";
    const folder = await mkdtemp(join(tmpdir(), "vernier-"));
    const rights = 'produce = ["*"]\nsubscribe = ["roof-*"]';
    await writeFile(
      `${folder}/config.toml`,
      `[[tokens]]\nname = "viewer"\nsecret = "${secret}"\n${rights}\n`,
    );
    await daemon.stop();
    await daemon
      .start("--config", `${folder}/config.toml`)
      .finally(() => rm(folder, { recursive: true }));
    for (const name of ["roof-north", "cellar"]) {
      await run(
        `export VERNIER_TOKEN=${secret}; ${daemon.commandFor({ name, scene: "--angles 20" })}`,
      );
    }

    await open("streams/roof-north");
    const input = page.getByLabel("Token", { exact: true });
    await input.fill("not-the-right-secret");
    await input.press("Enter");
    await expectText(page.locator(".refusal"), /does not know that token/);
    await input.fill(secret);
    await input.press("Enter");
    await expectColumn(page, "Angle", [20], 0.2);

    await open();
    await page.reload();
    await expectText(page.locator(".cards"), /roof-north/);
    assert.equal(await page.locator(".card").count(), 1);
    await page.getByRole("button", { name: "Sign out" }).click();
    await input.waitFor();
  },
);
