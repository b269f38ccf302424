// A scan's transmissions, the newest first.
import { h, setText } from "../dom.js";
import { centreHertz, counted, fineClock, fixed, roughHertz, shortDuration } from "../format.js";
import { createTable } from "../table.js";
import { frame } from "../widgets.js";
import { placeText } from "./describe.js";
import { sourceHead } from "./sources.js";

/** @param {import("../data/view.js").View} view */
function columnsOf(view) {
  const isOn = ({ open }) => open && !view.latest.ended;
  const length = (entry) =>
    (entry.begunEarlier || entry.open ? "≥ " : "") + shortDuration(entry.end_s - entry.start_s);
  const place = ({ source }) =>
    view.axis.placeOf(source) === undefined
      ? "none"
      : placeText(view.axis, view.axis.placeOf(source), view.axis.unit ? 0.1 : 1e-4);
  return [
    {
      title: "Start, UTC",
      cell: (entry) => (entry.begunEarlier ? "≤ " : "") + fineClock(entry.start_ms),
    },
    { title: "Length", cell: length },
    { title: "Centre", cell: ({ source }) => centreHertz(source.center_hz), style: "value" },
    { title: "Bandwidth", cell: ({ source }) => roughHertz(source.bandwidth_hz) },
    { title: () => view.axis.name, cell: place, style: "value" },
    { title: "SNR dB", cell: ({ source }) => fixed(source.snr_db, 1) },
    { title: "Now", cell: (entry) => (isOn(entry) ? "sends" : "over"), style: "error" },
  ];
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function logPanel(view) {
  const table = createTable({
    label: "Transmissions",
    first: "Id",
    columns: columnsOf(view),
    keyOf: (entry) => entry.key,
    headOf: ({ source }) => sourceHead(source.id, view, { isLogged: true }),
  });
  const nothing = h("p.nothing", {}, "None yet.");
  const note = h("span");
  table.element.append(nothing);

  function draw() {
    const entries = view.transmissions.reverse();
    table.show(entries);
    nothing.hidden = entries.length > 0;
    setText(note, nothing.hidden ? `${counted(entries.length, "transmission")}, newest first` : "");
  }

  return { element: frame("log", { title: "Log", note }, table.element), draw };
}
