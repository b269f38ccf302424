// The table of sources. A row marks its source in the plots, and chooses it.
import { h, setText } from "../dom.js";
import { centreHertz, fixed, fixedInTurn, grouped, roughHertz } from "../format.js";
import { hasElevations, isLine } from "../math/array.js";
import { decibels, isHeard, strongest } from "../math/basics.js";
import { createTable } from "../table.js";
import { frame } from "../widgets.js";
import { decimalsForError, placeText, placeTo, widthText } from "./describe.js";

/** Of a radar's frame, which may have thousands. */
const MOST_TARGETS = 100;
const MOST_ALIASES = 3;

const TRANSMITTER_COLUMNS = [
  { title: "Centre", cell: (source) => centreHertz(source.center_hz), style: "value" },
  { title: "Bandwidth", cell: (source) => roughHertz(source.bandwidth_hz) },
];

function talkerColumn(view) {
  const words = () =>
    view.isCurrent ? ["Now", "speaks", "pauses"] : ["At last", "spoke", "paused"];
  return { title: () => words()[0], cell: (source) => words()[isHeard(source) ? 1 : 2] };
}

/** Every row takes the decimals of the sharpest, so that the points line up. */
const decimalsOf = (errors) =>
  decimalsForError(Math.min(1, ...errors.filter((error) => error > 0)));

/**
 * @param {import("../data/view.js").View} view
 * @param {{place: number, elevation: number}} decimals kept up to date
 */
function directionColumns(view, decimals) {
  const ifPlaced = (text, otherwise) => (source) =>
    view.axis.placeOf(source) === undefined ? otherwise : text(source, view.axis);
  const place = (source, axis) => placeTo(axis, axis.placeOf(source), decimals.place);
  const error = (source, axis) => `± ${fixed(axis.errorOf(source), decimals.place)}${axis.unit}`;
  const columns = [
    { title: () => view.axis.name, cell: ifPlaced(place, "none"), style: "value" },
    { title: "Error", cell: ifPlaced(error, ""), style: "error" },
  ];
  if (!hasElevations(view.info)) return columns;
  const measure = (value) => `${fixed(value, decimals.elevation)}°`;
  const elevationError = (source) => `± ${measure(source.elevation_std_deg)}`;
  return [
    ...columns,
    { title: "Elevation", cell: (source) => measure(source.elevation_deg), style: "value" },
    { title: "Error", cell: elevationError, style: "error" },
  ];
}

/** With a heading, the direction in the way that the axis does not give it. */
function headingColumn(view) {
  if (isLine(view.info)) {
    const cell = (source) =>
      source.bearings_deg.map((bearing) => `${fixedInTurn(bearing, 1)}°`).join(" or ");
    return { title: "Compass", cell };
  }
  const other = () => view.axes.find((axis) => axis !== view.axis);
  return {
    title: () => other().name,
    cell: (source) => placeText(other(), other().placeOf(source), 0.1),
  };
}

function aliasText(source, axis) {
  const aliases = axis.aliasesOf(source);
  const textOf = (place, i) => {
    const elevation = source.alias_elevations_deg[i];
    return (
      placeText(axis, place, 0.1) + (elevation === undefined ? "" : ` up ${fixed(elevation, 1)}°`)
    );
  };
  const texts = aliases.slice(0, MOST_ALIASES).map(textOf);
  if (aliases.length > MOST_ALIASES) texts.push(`${aliases.length - MOST_ALIASES} more`);
  return texts.join(", ") || "none";
}

/** @param {import("../data/view.js").View} view */
function columnsOf(view, decimals) {
  const { info } = view;
  const level = (ratio) => (Number.isFinite(ratio) && ratio > 0 ? fixed(decibels(ratio), 1) : "–");
  const snr = (source) =>
    info.scan ? fixed(source.snr_db, 1) : level(source.power / view.latest.noise);
  return [
    ...(info.scan ? TRANSMITTER_COLUMNS : []),
    ...directionColumns(view, decimals),
    {
      title: "Width",
      cell: (source) => widthText(source, view.axis),
      isNeeded: (sources) => sources.some((source) => source.width > 0),
    },
    ...(info.heading_deg === undefined ? [] : [headingColumn(view)]),
    { title: "Power dB", cell: (source) => level(source.power) },
    { title: "SNR dB", cell: snr },
    ...(info.room ? [talkerColumn(view)] : []),
    {
      title: () => (info.heading_deg === undefined ? "Aliases" : `${view.axis.name} aliases`),
      cell: (source) => aliasText(source, view.axis),
      isNeeded: (sources) => sources.some((source) => view.axis.aliasesOf(source).length > 0),
    },
  ];
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../table.js").Head<any>}
 */
export function sourceHead(id, view, { isLogged = false } = {}) {
  const action = view.info.scan ? "Show only transmitter" : "Zoom to source";
  const node = h("button", { "aria-label": `${action} ${id}` }, String(id));
  const events = {
    click: () => view.choose(id),
    pointerenter: () => view.hover(id),
    pointerleave: () => view.hover(0),
  };
  function show(source, row) {
    node.ariaPressed = view.chosen === id;
    row.classList.toggle("dimmed", !isLogged && !(isHeard(source) && view.isShown(source)));
  }
  return { node, events, show };
}

/** A radar's target has no id, and no track to be marked. */
function targetHead() {
  const node = h("span");
  return { node, show: (source) => setText(node, String(source.detection)) };
}

function whyNone({ latest, info }) {
  if (!latest) return "No estimate yet.";
  if (info.method === "average") {
    return "The method average lists sources only when given --sources.";
  }
  if (info.room) return "No one has spoken lately.";
  const where = info.scan?.bands.length > 0 ? " in the watched bands" : "";
  const how = info.squelch_db === undefined ? "stands out from the noise" : "passes the squelch";
  return `No source${where} ${how}.`;
}

function noteOf({ sources, info }, listed, scroller) {
  // Many systems hide their scroll bars.
  let more = scroller.scrollHeight > scroller.clientHeight ? ", scroll for all" : "";
  if (listed.length < sources.length) more = `, the strongest ${listed.length} listed`;
  const sides = info.heading_deg !== undefined && isLine(info);
  const bearings = sides ? " · a line cannot tell front from back, so each has two bearings" : "";
  return `${grouped(sources.length)} found${more} · errors are 1σ${bearings}`;
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function sourcesPanel(view) {
  const { detections } = view.info;
  const decimals = { place: 2, elevation: 2 };
  let listed = [];
  const table = createTable({
    label: "Sources",
    first: detections ? "Detection" : "Id",
    columns: columnsOf(view, decimals),
    keyOf: (source) => (detections ? listed.indexOf(source) : source.id),
    headOf: (source) => (detections ? targetHead() : sourceHead(source.id, view)),
  });
  const note = h("span");
  const nothing = h("p.nothing");
  table.element.append(nothing);
  // With no button in it, nothing else would let the keys scroll it.
  if (detections) table.element.tabIndex = 0;

  function draw() {
    listed = detections ? strongest(view.sources, MOST_TARGETS) : view.sources;
    decimals.place = decimalsOf(listed.map(view.axis.errorOf));
    decimals.elevation = decimalsOf(listed.map((source) => source.elevation_std_deg));
    table.show(listed);
    nothing.hidden = view.sources.length > 0;
    setText(nothing, whyNone(view));
    setText(note, nothing.hidden ? noteOf(view, listed, table.element) : "");
  }

  return { element: frame("sources", { title: "Sources", note }, table.element), draw };
}
