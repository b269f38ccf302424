// Designs a ruler. The request lives in the address, so a design can be shared as a link.
import { get, sleep } from "../data/api.js";
import { h, setText } from "../dom.js";
import { beamPanel, surveyInBackground } from "../panels/beam.js";
import { designPanel } from "../panels/design.js";
import { planeBeamPanel } from "../panels/plane-beam.js";
import { inFormsWords, plannerForm } from "./planner-form.js";

const RETRY_MS = 500;
const FIRST_REQUEST = { aperture: "256", sensors: "12", kind: "planned" };

const trouble = (message) => h("p.trouble", { role: "alert" }, inFormsWords(message));

/** Says what is being done and for how long, until `signal` aborts or it is removed. */
function progressOf(onCancel, signal) {
  const [step, clock] = [h("span", { role: "status" }, "Designing…"), h("span.about")];
  const cancel = h("button", { click: onCancel }, "Cancel");
  const element = h(
    "div.progress",
    {},
    step,
    h("progress", { "aria-label": "Designing" }),
    clock,
    cancel,
  );
  const start = performance.now();
  const timer = setInterval(() => {
    if (signal.aborted || !element.isConnected) clearInterval(timer);
    const seconds = Math.round((performance.now() - start) / 1000);
    setText(clock, `${seconds} s${seconds < 3 ? "" : ". The largest take about a minute."}`);
  }, 1000);
  return { element, tell: (text) => setText(step, text) };
}

/** The daemon plans few large rulers at a time, and may still be at the one that this replaces. */
async function fetchInTurn(query, progress, signal) {
  for (;;) {
    try {
      return await get("ruler", { query, signal });
    } catch (error) {
      if (error.status !== 429) throw error;
      progress.tell("Designing, once the daemon is done with other rulers…");
      await sleep(RETRY_MS);
    }
  }
}

async function design(query, progress, signal) {
  const { element } = progress;
  try {
    const ruler = await fetchInTurn(query, progress, signal);
    if (signal.aborted) return;
    progress.tell("Working out the beam pattern…");
    const doubts = (ruler.warnings ?? []).map((doubt) =>
      h("p.banner.doubt", { role: "alert" }, inFormsWords(doubt)),
    );
    element.before(...doubts, designPanel(ruler, signal));
    element.replaceWith(
      ruler.places
        ? planeBeamPanel(ruler, signal)
        : beamPanel(ruler, await surveyInBackground(ruler.marks, signal), signal),
    );
  } catch (error) {
    element.replaceWith(trouble(error.message));
  }
}

/**
 * @param {URLSearchParams} query
 * @returns {import("../types.js").Page}
 */
export function plannerPage(query, signal) {
  const result = h("div.design");
  const form = plannerForm(
    query.has("aperture") ? Object.fromEntries(query) : FIRST_REQUEST,
    () => {
      const request = start();
      if (request) history.replaceState(null, "", `#/planner?${request}`);
    },
  );
  let attempt = new AbortController();

  function cancel() {
    attempt.abort();
    result.replaceChildren(h("p.nothing", { role: "status" }, "Cancelled."));
    form.element.querySelector(".primary").focus();
  }

  function start() {
    attempt.abort();
    attempt = new AbortController();
    const { query: request, fault } = form.read();
    const progress = request && progressOf(cancel, attempt.signal);
    result.replaceChildren(progress?.element ?? trouble(fault));
    if (request) design(request, progress, attempt.signal);
    return request;
  }

  signal.addEventListener("abort", () => attempt.abort());
  start();
  const about = h("p.about", {}, "Where to put a few sensors on a long grid, or on one in a plane");
  const heading = h("header.heading", {}, h("h1", {}, "Ruler planner"), about);
  return {
    element: h("div.planner", {}, heading, form.element, result),
    title: "Planner",
    section: "planner",
  };
}
