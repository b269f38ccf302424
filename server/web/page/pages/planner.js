// Designs a ruler. The request lives in the address, so a design can be shared as a link.
import { get, sleep } from "../data/api.js";
import { download, h } from "../dom.js";
import { createCanvas } from "../draw/canvas.js";
import { paintMarks } from "../draw/marks.js";
import { grouped, inDecibels } from "../format.js";
import { leastBy } from "../math/basics.js";
import { beamPanel, surveyInBackground } from "../panels/beam.js";
import { figures, frame, snippet } from "../widgets.js";

const RETRY_MS = 500;
const FIRST_REQUEST = { aperture: "256", sensors: "12", kind: "planned" };
const KINDS = {
  planned: "planned: low sidelobes",
  complete: "complete: every distance",
  prefix: "prefix: the shortest distances",
  type1: "type1: one random block",
  type2: "type2: several random blocks",
  sft: "sft: for the sparse FFT",
};

function formOf(request, submit) {
  const number = (label, name, limits) =>
    h(
      "label",
      {},
      label,
      h("input", { type: "number", name, value: request[name] ?? "", ...limits }),
    );
  const kinds = Object.entries(KINDS).map(([value, text]) =>
    h("option", { value, selected: value === request.kind }, text),
  );
  return h(
    "form.panel.fields",
    { submit },
    number("Aperture, grid steps", "aperture", { min: 1, max: 2 ** 22, required: true }),
    number("Budget, sensors", "sensors", { min: 1, max: 2048, placeholder: "as needed" }),
    number("Sources to resolve", "sources", { min: 1, placeholder: "up to 6" }),
    number("Seed", "seed", { min: 0, placeholder: "1" }),
    h("label.wide", {}, "Kind", h("select", { name: "kind" }, ...kinds)),
    h("button.primary", {}, "Design"),
  );
}

function marksPicture({ marks, aperture }, signal) {
  const sensors = marks.map((mark) => ({ mark }));
  let xOf = (mark) => mark;
  const paint = (pen) => {
    xOf = paintMarks(pen, sensors, aperture, { left: 20, right: pen.width - 20, edge: 28 });
  };
  const describe = (x) => [`Mark ${grouped(leastBy(marks, (mark) => Math.abs(xOf(mark) - x)))}`];
  return createCanvas({ label: "The marks, to scale", paint, describe }, signal).element;
}

function marksPanel(ruler, signal) {
  const numbers = figures("Sensors", "Saved", "Distances", "Holes", "Highest sidelobe");
  const { sensors, saved, distances, holes, sidelobe } = ruler;
  numbers.show(...[sensors, saved, distances, holes].map(grouped), inDecibels(sidelobe));
  const name = `ruler-${ruler.aperture}-${sensors}.json`;
  const save = () => download(name, "application/json", `${JSON.stringify(ruler)}\n`);
  return frame(
    "marks",
    {
      title: "Marks",
      note: `Use the file with --ruler ${name}`,
      tools: [h("button", { click: save }, "Download ruler file")],
    },
    numbers.element,
    marksPicture(ruler, signal),
    snippet(
      "Marks, as a list",
      ...ruler.marks.flatMap((mark, i) => (i ? [",", h("wbr"), `${mark}`] : [`${mark}`])),
    ),
  );
}

/** The daemon plans one ruler at a time, and may still be at the one that this request replaces. */
async function fetchInTurn(query, signal) {
  for (;;) {
    try {
      return await get("ruler", { query, signal });
    } catch (error) {
      if (error.status !== 429) throw error;
      await sleep(RETRY_MS);
    }
  }
}

async function design(query, result, signal) {
  const progress = h("p.nothing", { role: "status" }, "Designing…");
  result.replaceChildren(progress);
  try {
    const ruler = await fetchInTurn(query, signal);
    if (signal.aborted) return;
    progress.textContent = "Working out the beam pattern…";
    progress.before(marksPanel(ruler, signal));
    progress.replaceWith(beamPanel(ruler, await surveyInBackground(ruler.marks, signal), signal));
  } catch (error) {
    progress.replaceWith(h("p.trouble", { role: "alert" }, error.message));
  }
}

/**
 * @param {URLSearchParams} query
 * @returns {import("../types.js").Page}
 */
export function plannerPage(query, signal) {
  const result = h("div.design");
  const form = formOf(query.has("aperture") ? Object.fromEntries(query) : FIRST_REQUEST, submit);
  const request = () => new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  let attempt = new AbortController();

  function submit(event) {
    event.preventDefault();
    attempt.abort();
    attempt = new AbortController();
    history.replaceState(null, "", `#/planner?${request()}`);
    design(request(), result, attempt.signal);
  }

  signal.addEventListener("abort", () => attempt.abort());
  design(request(), result, attempt.signal);
  const about = h("p.about", {}, "Where to put a few sensors on a long grid");
  const heading = h("header.heading", {}, h("h1", {}, "Ruler planner"), about);
  return {
    element: h("div.planner", {}, heading, form, result),
    title: "Planner",
    section: "planner",
  };
}
