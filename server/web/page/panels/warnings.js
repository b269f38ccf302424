// Warnings, each with its remedy. One that has passed stays a moment, so that it can be read.
import { secondsBetween } from "../data/history.js";
import { titleOf, toneOf } from "../data/status.js";
import { h, keyedList, setText } from "../dom.js";
import { badge } from "../widgets.js";

const LINGER_S = 5;

/** The newest warning of each code, in a steady order. */
function recentWarnings({ estimates, latest }) {
  const byCode = new Map();
  for (const estimate of estimates) {
    if (secondsBetween(estimate, latest) > LINGER_S) continue;
    const passed = estimate !== latest;
    if (passed && latest.ended) continue;
    for (const warning of estimate.warnings) byCode.set(warning.code, { ...warning, passed });
  }
  return [...byCode.values()].sort((a, b) => a.code.localeCompare(b.code));
}

function row() {
  const title = badge("cause");
  const message = h("span");
  const element = h("li", {}, title.element, message);
  const show = (warning) => {
    const tone = warning.passed ? "idle" : toneOf(warning);
    title.show({ text: titleOf(warning) + (warning.passed ? " (passed)" : ""), tone });
    element.dataset.tone = tone;
    setText(message, warning.message);
  };
  return { element, show };
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function warningsPanel(view) {
  const element = h("ul.warnings", { "aria-label": "Warnings", tabindex: 0 });
  const show = keyedList(element, (warning) => warning.code, row);
  return { element, draw: () => show(recentWarnings(view)) };
}
