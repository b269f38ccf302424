// Tokens: what the page shows goes with the right to it.
import assert from "node:assert/strict";
import { run } from "./support/daemon.js";
import { dashboardTest, expectColumn, expectText, LOST_CONNECTION } from "./support/dashboard.js";

const [VIEWER, FRONT_END] = ["the-secret-of-a-viewer", "the-secret-of-a-front-end"];
const PRODUCES = { [FRONT_END]: { produce: ["*"] } };

const tokenField = (page) => page.getByLabel("Token", { exact: true });

async function signIn(page, secret) {
  await tokenField(page).fill(secret);
  await tokenField(page).press("Enter");
}

/** Gives the viewer the stream `roof`, and shows it. */
async function showRoof({ daemon, page, open, folder, tolerate }) {
  for (const pattern of [/status of 40[13]/, LOST_CONNECTION]) tolerate(pattern);
  await daemon.grant(folder, { ...PRODUCES, [VIEWER]: { subscribe: ["roo?", "yard"] } });
  daemon.keepPlaying({ name: "roof", scene: "--angles 20", token: FRONT_END });
  await open("streams/roof");
  await signIn(page, VIEWER);
  await expectColumn(page, "Angle", [20], 0.2);
}

dashboardTest("the page asks for a token, and shows only what it may read", async (tools) => {
  const { daemon, page, open } = tools;
  await showRoof(tools);
  await daemon.play({ name: "cellar", scene: "--angles 20", token: FRONT_END });
  await open();
  await page.reload();
  await expectText(page.locator(".cards"), /roof/);
  assert.equal(await page.locator(".card").count(), 1);

  await page.getByRole("button", { name: "Sign out" }).click();
  await signIn(page, "not-the-right-secret");
  await expectText(page.locator(".refusal"), /does not know that token/);
});

dashboardTest("after a token is revoked, no other brings its streams back", async (tools) => {
  const { daemon, page, open, folder } = tools;
  await showRoof(tools);
  await open();
  await expectText(page.locator(".cards"), /roof/);
  await daemon.grant(folder, PRODUCES);
  await expectText(page.locator(".refusal"), /revoked/);

  await signIn(page, FRONT_END);
  await expectText(page.locator(".refusal"), /lacks the subscribe right/);
  await daemon.stop();
  await signIn(page, "anything-at-all");
  await expectText(page.locator(".refusal"), /does not answer/);
  assert.doesNotMatch(await page.locator("body").textContent(), /roof/);
});

dashboardTest("even a paused picture goes with the right to it", async (tools) => {
  const { daemon, page, folder } = tools;
  await showRoof(tools);
  await page.getByRole("button", { name: "Pause" }).click();
  await daemon.grant(folder, { ...PRODUCES, [VIEWER]: { subscribe: ["yard"] } });
  await expectText(page.locator("main"), /^Your token may not read roof/);
  assert.doesNotMatch(await page.locator("body").innerText(), /Disconnected|°/);

  await daemon.grant(folder, { ...PRODUCES, [VIEWER]: { produce: ["yard"] } });
  await expectText(page.locator(".refusal"), /lacks the subscribe right/);
});

dashboardTest(
  "an empty daemon's command works with its token and its certificate",
  async ({ daemon, page, folder, tolerate }) => {
    tolerate(/status of 401/);
    const [certificate, key] = [`${folder}/certificate.pem`, `${folder}/key.pem`];
    await run(
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost " +
        `-addext subjectAltName=DNS:localhost -out ${certificate} -keyout ${key}`,
    );
    const rights = { [VIEWER]: { produce: ["lab-*"], subscribe: ["lab-*"] } };
    await daemon.grant(folder, rights, "--tls-certificate", certificate, "--tls-key", key);
    await page.goto(`https://${daemon.http.replace("127.0.0.1", "localhost")}/`);
    await signIn(page, VIEWER);
    await expectText(page.locator("main"), /with VERNIER_TOKEN set to your token/);
    const command = await page.getByRole("group", { name: "Command" }).innerText();
    daemon.background(`export VERNIER_TOKEN=${VIEWER} VERNIER_CA=${certificate}\n${command}`);
    await expectText(page.locator(".cards"), /^lab-\w+\s+Live/);
  },
);
