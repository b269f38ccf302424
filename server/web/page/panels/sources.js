// The table of sources. A row marks its source in the plots, and zooms to it.
import { h, keyedList, setText } from "../dom.js";
import { centreHertz, fixed, grouped, roughHertz } from "../format.js";
import { hasFixedElevation, isLine } from "../math/array.js";
import { decibels, isHeard, strongest } from "../math/basics.js";
import { frame } from "../widgets.js";
import { decimalsForError } from "./describe.js";

/** Of a radar's frame, which may have thousands. */
const MOST_TARGETS = 100;

const TRANSMITTER_COLUMNS = [
  { title: () => "Centre", cell: (source) => centreHertz(source.center_hz), style: "value" },
  { title: () => "Bandwidth", cell: (source) => roughHertz(source.bandwidth_hz) },
];

const TALKER_COLUMN = {
  title: () => "Now",
  cell: (source) => (isHeard(source) ? "speaks" : "pauses"),
};

/** Every row takes the decimals of the sharpest, so that the points line up. */
function aligned(value, errors) {
  return fixed(value, decimalsForError(Math.min(1, ...errors.filter((error) => error > 0))));
}

/** @param {import("../data/view.js").View} view */
function elevationColumns(view, listed) {
  const errorOf = (source) => source.elevation_std_deg;
  const measure = (value) => `${aligned(value, listed().map(errorOf))}°`;
  const error = (source) =>
    hasFixedElevation(view.info) ? "fixed" : `± ${measure(errorOf(source))}`;
  return [
    { title: () => "Elevation", cell: (source) => measure(source.elevation_deg), style: "value" },
    { title: () => "Error", cell: error, style: "error" },
  ];
}

/**
 * @param {import("../data/view.js").View} view
 * @param {() => import("../types.js").Source[]} listed those in the table
 */
function columnsOf(view, listed) {
  const measure = (value) => aligned(value, listed().map(view.axis.errorOf)) + view.axis.unit;
  const ifPlaced = (text, otherwise) => (source) =>
    view.axis.placeOf(source) === undefined ? otherwise : text(source);
  const place = ifPlaced((source) => measure(view.axis.placeOf(source)), "none");
  const error = ifPlaced((source) => `± ${measure(view.axis.errorOf(source))}`, "");
  const bearing = (source) =>
    source.bearings_deg.map((angle) => `${fixed(angle, 1)}°`).join(" or ");
  const level = (ratio) => (Number.isFinite(ratio) && ratio > 0 ? fixed(decibels(ratio), 1) : "–");
  const snr = (source) =>
    view.info.scan ? fixed(source.snr_db, 1) : level(source.power / view.latest.noise);
  return [
    ...(view.info.scan ? TRANSMITTER_COLUMNS : []),
    { title: () => view.axis.name, cell: place, style: "value" },
    { title: () => "Error", cell: error, style: "error" },
    ...(isLine(view.info) ? [] : elevationColumns(view, listed)),
    ...(view.info.heading_deg === undefined ? [] : [{ title: () => "Compass", cell: bearing }]),
    { title: () => "Power dB", cell: (source) => level(source.power) },
    { title: () => "SNR dB", cell: snr },
    ...(view.info.room ? [TALKER_COLUMN] : []),
  ];
}

function cellsOf(columns) {
  const cells = columns.map(({ style = false }) => h("td", { class: style }));
  const fill = (source) => columns.forEach((column, i) => setText(cells[i], column.cell(source)));
  return { cells, fill };
}

function trackRow({ id }, view, columns) {
  const button = h("button", { "aria-label": `Zoom to source ${id}` }, String(id));
  const { cells, fill } = cellsOf(columns);
  const events = {
    click: () => view.choose(id),
    pointerenter: () => view.hover(id),
    pointerleave: () => view.hover(0),
  };
  return {
    element: h("tr", events, h("th", { scope: "row" }, button), ...cells),
    show(source) {
      button.ariaPressed = view.chosen === id;
      fill(source);
    },
  };
}

/** A radar's target has no id, and no plot to be marked in. */
function targetRow(columns) {
  const heading = h("th", { scope: "row" });
  const { cells, fill } = cellsOf(columns);
  return {
    element: h("tr", {}, heading, ...cells),
    show(source) {
      setText(heading, String(source.detection));
      fill(source);
    },
  };
}

function whyNone({ latest, info }) {
  if (!latest) return "No estimate yet.";
  if (info.method === "average") {
    return "The method average lists sources only when given --sources.";
  }
  return info.room ? "No one has spoken lately." : "No source stands out from the noise.";
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function sourcesPanel(view) {
  const { detections } = view.info;
  let listed = [];
  const columns = columnsOf(view, () => listed);
  const titles = columns.map(() => h("th", { scope: "col" }));
  const first = h("th", { scope: "col" }, detections ? "Detection" : "Id");
  const head = h("thead", {}, h("tr", {}, first, ...titles));
  const note = h("span");
  const body = h("tbody");
  const nothing = h("p.nothing");
  const showRows = keyedList(
    body,
    (source) => (detections ? listed.indexOf(source) : source.id),
    (source) => (detections ? targetRow(columns) : trackRow(source, view, columns)),
  );

  function draw() {
    columns.forEach((column, i) => setText(titles[i], column.title()));
    listed = detections ? strongest(view.sources, MOST_TARGETS) : view.sources;
    showRows(listed);
    nothing.hidden = view.sources.length > 0;
    setText(nothing, whyNone(view));
    // Many systems hide their scroll bars.
    let more = table.scrollHeight > table.clientHeight ? ", scroll for all" : "";
    if (listed.length < view.sources.length) more = `, the strongest ${listed.length} listed`;
    setText(
      note,
      nothing.hidden ? `${grouped(view.sources.length)} found${more} · errors are 1σ` : "",
    );
  }

  const table = h("div.scroller", {}, h("table", {}, head, body), nothing);
  return { element: frame("sources", { title: "Sources", note }, table), draw };
}
