// A scan's transmissions, the newest first.
import { followsGap } from "../data/history.js";
import { h, setText } from "../dom.js";
import { centreHertz, counted, fineClock, fixed, roughHertz, shortDuration } from "../format.js";
import { createTable } from "../table.js";
import { frame } from "../widgets.js";
import { placeText } from "./describe.js";
import { sourceHead } from "./sources.js";

const NO_WINDOW = "Each estimate covers all so far. For a log, give the stream a --window.";

function noteOf({ estimates, info }, entries) {
  return [
    `${counted(entries.length, "transmission")}, newest first`,
    `good to about ${shortDuration(Math.max(info.window, info.hop) / info.sample_rate)}`,
    ...(estimates.some((_, i) => followsGap(estimates, i))
      ? ["estimates were missed, so it has gaps"]
      : []),
  ].join(" · ");
}

/** @param {import("../data/view.js").View} view */
function columnsOf(view) {
  const state = ({ open, lost }) => {
    if (open) return view.isCurrent ? "heard" : "unknown";
    return lost ? "unknown" : "over";
  };
  const length = ({ begunEarlier, open, lost, start_s: start, end_s: end }) =>
    (begunEarlier || open || lost ? "≥ " : "") +
    (end > start ? shortDuration(end - start) : "brief");
  const place = ({ source }) =>
    view.axis.placeOf(source) === undefined
      ? "none"
      : placeText(view.axis, view.axis.placeOf(source), view.axis.isAngle ? 0.1 : 1e-4);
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
    { title: "Now", cell: state, style: "error" },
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
  const nothing = h("p.nothing", {}, view.info.window > 0 ? "None yet." : NO_WINDOW);
  const note = h("span");
  table.element.append(nothing);

  function draw() {
    const entries = view.transmissions.reverse();
    table.show(entries);
    nothing.hidden = entries.length > 0;
    setText(note, nothing.hidden ? noteOf(view, entries) : "");
  }

  return { element: frame("log", { title: "Log", note }, table.element), draw };
}
