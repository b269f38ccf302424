// The table of sources. A row marks its source in the plots, and zooms to it.
import { h, keyedList, setText } from "../dom.js";
import { fixed } from "../format.js";
import { hasFixedElevation, isLine } from "../math/array.js";
import { decibels } from "../math/basics.js";
import { frame } from "../widgets.js";
import { decimalsForError } from "./describe.js";

/** Every row takes the decimals of the sharpest, so that the points line up. */
function aligned(value, errors) {
  return fixed(value, decimalsForError(Math.min(1, ...errors.filter((error) => error > 0))));
}

/** @param {import("../data/view.js").View} view */
function elevationColumns(view) {
  const errorOf = (source) => source.elevation_std_deg;
  const measure = (value) => `${aligned(value, view.sources.map(errorOf))}°`;
  const error = (source) =>
    hasFixedElevation(view.info) ? "fixed" : `± ${measure(errorOf(source))}`;
  return [
    { title: () => "Elevation", cell: (source) => measure(source.elevation_deg), style: "value" },
    { title: () => "Error", cell: error, style: "error" },
  ];
}

/** @param {import("../data/view.js").View} view */
function columnsOf(view) {
  const measure = (value) => aligned(value, view.sources.map(view.axis.errorOf)) + view.axis.unit;
  const ifPlaced = (text, otherwise) => (source) =>
    view.axis.placeOf(source) === undefined ? otherwise : text(source);
  const place = ifPlaced((source) => measure(view.axis.placeOf(source)), "none");
  const error = ifPlaced((source) => `± ${measure(view.axis.errorOf(source))}`, "");
  const bearing = (source) =>
    source.bearings_deg.map((angle) => `${fixed(angle, 1)}°`).join(" or ");
  const level = (ratio) => (Number.isFinite(ratio) ? fixed(decibels(ratio), 1) : "–");
  return [
    { title: () => view.axis.name, cell: place, style: "value" },
    { title: () => "Error", cell: error, style: "error" },
    ...(isLine(view.info) ? [] : elevationColumns(view)),
    ...(view.info.heading_deg === undefined ? [] : [{ title: () => "Compass", cell: bearing }]),
    { title: () => "Power dB", cell: (source) => level(source.power) },
    { title: () => "SNR dB", cell: (source) => level(source.power / view.latest.noise) },
  ];
}

function rowOf({ id }, view, columns) {
  const button = h("button", { "aria-label": `Zoom to source ${id}` }, String(id));
  const cells = columns.map(({ style = false }) => h("td", { class: style }));
  const events = {
    click: () => view.choose(id),
    pointerenter: () => view.hover(id),
    pointerleave: () => view.hover(0),
  };
  return {
    element: h("tr", events, h("th", { scope: "row" }, button), ...cells),
    show(source) {
      button.ariaPressed = view.chosen === id;
      columns.forEach((column, i) => setText(cells[i], column.cell(source)));
    },
  };
}

function whyNone({ latest, info }) {
  if (!latest) return "No estimate yet.";
  if (info.method === "average") {
    return "The method average lists sources only when given --sources.";
  }
  return "No source stands out from the noise.";
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function sourcesPanel(view) {
  const columns = columnsOf(view);
  const titles = columns.map(() => h("th", { scope: "col" }));
  const head = h("thead", {}, h("tr", {}, h("th", { scope: "col" }, "Id"), ...titles));
  const note = h("span");
  const body = h("tbody");
  const nothing = h("p.nothing");
  const showRows = keyedList(
    body,
    (source) => source.id,
    (source) => rowOf(source, view, columns),
  );

  function draw() {
    columns.forEach((column, i) => setText(titles[i], column.title()));
    showRows(view.sources);
    nothing.hidden = view.sources.length > 0;
    setText(nothing, whyNone(view));
    // Many systems hide their scroll bars.
    const more = table.scrollHeight > table.clientHeight ? ", scroll for all" : "";
    setText(note, nothing.hidden ? `${view.sources.length} found${more} · errors are 1σ` : "");
  }

  const table = h("div.scroller", {}, h("table", {}, head, body), nothing);
  return { element: frame("sources", { title: "Sources", note }, table), draw };
}
