// Shows a busy stream for a long time, and measures how far the page lags and what it holds.
import { readFileSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { openBarePage } from "./support/bare-page.js";
import { Daemon, run } from "./support/daemon.js";

const ESTIMATES_PER_S = 20;
/** By then the page's history is full. */
const WARM_UP_S = 40;
const MEMORY_SAMPLES = 10;
const LIMITS = { lag: ESTIMATES_PER_S / 2, heapGrowth: 0.1, residentGrowth: 0.1 };

/** Each starts the stream `bench`, and describes it. */
const SCENES = {
  async line(daemon, seconds) {
    const { marks } = JSON.parse(await run("vernier ruler --aperture 102 --json"));
    const angles = Array.from({ length: 24 }, (_, i) => 5 * i - 62);
    const moving = `--angles=${angles} --end-angles=${angles.map((angle) => angle + 8)}`;
    const rate = ESTIMATES_PER_S * 500;
    const stream = {
      name: "bench",
      array: `--marks ${marks} --spacing 0.5`,
      scene: `${moving} --snapshots ${rate * (WARM_UP_S + seconds + 60)}`,
      flags: `--sample-rate ${rate} --window 1000 --hop 500`,
    };
    daemon.background(daemon.commandFor(stream));
    return "24 moving sources";
  },

  // The simulator would take a core, so a few seconds of it come again and again.
  async scan(daemon, _, folder) {
    const array = "--circle 5:0.25 --carrier 433MHz --sample-rate 1M";
    const list = (entryOf) => Array.from({ length: 30 }, (__, i) => entryOf(i));
    const bursts = list((i) => (i % 3 === 0 ? `${300 + 10 * i}ms:1s` : 0));
    const scene = `--angles ${list((i) => (47 * i) % 360)} --offsets=${list((i) => 30e3 * i - 435e3)}`;
    const signals = `--widths ${list(() => "8k")} --bursts ${bursts} --noise 1`;
    await run(`vernier simulate ${array} ${scene} ${signals} --snapshots 3e6 > ${folder}/air`);
    daemon.background(
      `while cat ${folder}/air; do :; done | vernier replay - ${array} --format cf32 --quiet ` +
        `--scan --heading 0 --window 50ms --hop 50ms --stream bench --server ${daemon.listen}`,
    );
    return "30 transmitters, 10 of them in bursts,";
  },
};

/** Runs in the page, and counts what it receives and draws. */
function countInPage() {
  const counts = (window.counts = { received: 0, newest: 0, frames: 0, drawn: 0, errors: 0 });
  addEventListener("error", () => ++counts.errors);
  window.WebSocket = class extends WebSocket {
    constructor(url) {
      super(url);
      this.addEventListener("message", ({ data }) => {
        const sequence = data.match(/"sequence":(\d+)/)?.[1];
        if (sequence) Object.assign(counts, { received: counts.received + 1, newest: +sequence });
      });
    }
  };
  new MutationObserver(([{ target }]) => {
    const drawn = Number(target.dataset.sequence);
    if (drawn !== counts.drawn) Object.assign(counts, { frames: counts.frames + 1, drawn });
  }).observe(document, { subtree: true, attributeFilter: ["data-sequence"] });
}

/** Collects the garbage, and then measures the page. */
async function probe(page) {
  const residentOf = ({ id }) =>
    1024 * readFileSync(`/proc/${id}/status`, "utf8").match(/VmRSS:\s+(\d+)/)[1];
  await page.tab("HeapProfiler.collectGarbage");
  const { metrics } = await page.tab("Performance.getMetrics");
  const metric = (wanted) => metrics.find(({ name }) => name === wanted).value;
  const { processInfo } = await page.browser("SystemInfo.getProcessInfo");
  const renderers = processInfo.filter(({ type }) => type === "renderer");
  const busiest = renderers.sort((a, b) => b.cpuTime - a.cpuTime)[0];
  return {
    heap: metric("JSHeapUsedSize"),
    nodes: metric("Nodes"),
    resident: residentOf(busiest),
    cpuSeconds: busiest.cpuTime,
    seconds: metric("Timestamp"),
    ...(await page.evaluate("counts")),
  };
}

/** How many estimates the picture is behind the daemon. */
async function lagOf(daemon, page) {
  const drawn = await page.evaluate("counts.drawn");
  const { sequence } = await (await fetch(`${daemon.url}api/v1/streams/bench`)).json();
  return sequence - drawn;
}

async function measure(daemon, page, seconds) {
  const lags = [];
  const samples = [await probe(page)];
  const start = Date.now();
  for (let sample = 1; sample <= MEMORY_SAMPLES; ++sample) {
    do {
      // An uneven wait keeps the samples from falling in step with the estimates.
      await sleep(500 + 1000 * Math.random());
      lags.push(await lagOf(daemon, page));
    } while (Date.now() - start < (1000 * seconds * sample) / MEMORY_SAMPLES);
    samples.push(await probe(page));
  }
  return { lags: lags.sort((a, b) => a - b), samples };
}

/** Prints the figures, and gives the targets that were missed. */
function report(title, { lags, samples }) {
  const change = (key) => samples.at(-1)[key] - samples[0][key];
  const perSecond = (key) => change(key) / change("seconds");
  const mebibytes = (key) => samples.map((sample) => (sample[key] / 2 ** 20).toFixed(1)).join(" ");
  const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
  const growth = (key) => {
    const values = samples.map((sample) => sample[key]);
    return median(values.slice(-3)) / median(values.slice(0, 3)) - 1;
  };
  const skipped = change("newest") - change("received");
  const lag99 = lags[Math.floor(0.99 * (lags.length - 1))];
  console.log(`${title} for ${change("seconds").toFixed(0)} s
estimates a second   ${perSecond("received").toFixed(1)} received, ${skipped} skipped in all
frames a second      ${perSecond("frames").toFixed(1)}
lag, in estimates    median ${median(lags)}, 99th percentile ${lag99}, most ${lags.at(-1)}
renderer's CPU       ${(100 * perSecond("cpuSeconds")).toFixed(0)} % of a core
JavaScript heap, MiB ${mebibytes("heap")}
renderer's RSS, MiB  ${mebibytes("resident")}
DOM nodes            ${samples.map(({ nodes }) => nodes).join(" ")}`);
  return [
    perSecond("newest") < 0.98 * ESTIMATES_PER_S && "the daemon fell short of the rate",
    (skipped > 0 || lag99 > LIMITS.lag) && "the page fell behind",
    samples.at(-1).errors > 0 && "the page threw an error",
    growth("heap") > LIMITS.heapGrowth && "the heap grew",
    growth("resident") > LIMITS.residentGrowth && "the renderer's memory grew",
  ].filter(Boolean);
}

async function bench(startScene, seconds) {
  const folder = await mkdtemp(join(tmpdir(), "vernier-"));
  const daemon = new Daemon();
  const page = await openBarePage({ width: 1440, height: 1800 });
  try {
    await daemon.start();
    const title = await startScene(daemon, seconds, folder);
    await page.tab("Page.enable");
    await page.tab("Page.addScriptToEvaluateOnNewDocument", { source: `(${countInPage})()` });
    await page.tab("Page.navigate", { url: `${daemon.url}#/streams/bench` });
    await page.tab("Performance.enable");
    await sleep(1000 * WARM_UP_S);
    const failures = report(title, await measure(daemon, page, seconds));
    if (failures.length > 0) process.exitCode = 1;
    console.log(
      failures.length === 0
        ? "The page keeps up, and its memory is flat.\n"
        : `Failed: ${failures.join("; ")}\n`,
    );
  } finally {
    await page.close();
    await daemon.stop();
    await rm(folder, { recursive: true });
  }
}

const [seconds, ...names] = process.argv.slice(2);
for (const name of names.length > 0 ? names : Object.keys(SCENES)) {
  await bench(SCENES[name], Number(seconds));
}
