// Warnings, the gravest first, each with its remedy. One that has passed stays a moment.
import { secondsBetween } from "../data/history.js";
import { gravestFirst, titleOf, toneOf } from "../data/status.js";
import { h, keyedList, setText } from "../dom.js";
import { badge } from "../widgets.js";

const LINGER_S = 5;
/** Of more, only the gravest is open, so that every title stays in sight. */
const MOST_OPEN = 2;

/** One for each code, with all its messages in the newest estimate that has it. */
function recentWarnings({ estimates, latest }) {
  const byCode = new Map();
  for (const estimate of estimates) {
    if (secondsBetween(estimate, latest) > LINGER_S) continue;
    const passed = estimate !== latest;
    if (passed && latest.ended) continue;
    for (const { code } of estimate.warnings) {
      const messages = estimate.warnings
        .filter((each) => each.code === code)
        .map((each) => each.message);
      byCode.set(code, { code, message: messages.join(" "), passed });
    }
  }
  const all = gravestFirst([...byCode.values()]);
  return all.map((warning, i) => ({ ...warning, open: i === 0 || all.length <= MOST_OPEN }));
}

function row({ code }) {
  const title = badge("cause");
  const message = h("p");
  let isUsers = false;
  const summary = h("summary", { "data-name": code, click: () => (isUsers = true) }, title.element);
  const details = h("details", {}, summary, message);
  const element = h("li", {}, details);
  const show = (warning) => {
    const tone = warning.passed ? "idle" : toneOf(warning);
    title.show({ text: titleOf(warning) + (warning.passed ? " (passed)" : ""), tone });
    element.dataset.tone = tone;
    setText(message, warning.message);
    if (!isUsers) details.open = warning.open;
  };
  return { element, show };
}

/**
 * @param {import("../data/view.js").View} view
 * @returns {import("../types.js").Panel}
 */
export function warningsPanel(view) {
  const element = h("ul.warnings", { "aria-label": "Warnings" });
  const show = keyedList(element, (warning) => warning.code, row);
  return { element, draw: () => show(recentWarnings(view)) };
}
