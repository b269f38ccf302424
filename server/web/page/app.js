// The shell: shows the page that the address names, and the state of the connection.
import { token } from "./data/api.js";
import { Directory } from "./data/directory.js";
import { setText } from "./dom.js";
import { overviewPage } from "./pages/overview.js";
import { plannerPage } from "./pages/planner.js";
import { streamPage } from "./pages/stream.js";
import { tokenPage } from "./pages/token.js";
import { controlTheme } from "./theme.js";

const main = document.querySelector("main");
const outage = document.getElementById("outage");
const forgetToken = document.getElementById("forget-token");
const directory = new Directory();

let lifetime = new AbortController();
let askingForToken = false;

/** @returns {import("./types.js").Page} */
function pageAt(hash, signal) {
  if (askingForToken) return tokenPage(directory, signal);
  const [path, query] = hash.split(/\?(.*)/);
  const [, section, name] = path.split("/");
  if (section === "planner") return plannerPage(new URLSearchParams(query), signal);
  if (section === "streams" && name) return streamPage(name, directory, signal);
  return overviewPage(new URLSearchParams(query), directory, signal);
}

function route() {
  lifetime.abort();
  lifetime = new AbortController();
  const page = pageAt(location.hash, lifetime.signal);
  document.title = `${page.title} · Vernier`;
  main.replaceChildren(page.element);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.id === `to-${page.section}` ? "page" : null;
  }
  (main.querySelector("[data-focus]") ?? main).focus({ preventScroll: true });
  scrollTo(0, 0);
  page.onShown?.();
}

function showConnection() {
  outage.hidden = directory.state !== "offline";
  setText(outage, `Disconnected. ${directory.problem} Reconnecting…`);
  forgetToken.hidden = !token.get() || directory.state === "locked";
  if (askingForToken === (directory.state === "locked")) return;
  askingForToken = !askingForToken;
  route();
}

forgetToken.addEventListener("click", () => directory.useToken(""));
directory.addEventListener("change", showConnection);
addEventListener("hashchange", () => {
  route();
  if (!directory.complete && !askingForToken) directory.poll();
});
history.scrollRestoration = "manual"; // the overview finds its own place again
controlTheme(document.getElementById("theme"));
route();
directory.poll();
