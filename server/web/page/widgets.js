// Small pieces that several pages share.
import { h, setText } from "./dom.js";

/**
 * A framed part of a page, under a heading.
 * @param {string} name its class
 * @param {{title: string, note?: Node | string, tools?: Node[]}} heading
 */
export function frame(name, { title, note = "", tools = [] }, ...body) {
  const heading = [h("h2", {}, title), h("p.note", {}, note), h("div.tools", {}, ...tools)];
  return h(`section.panel.${name}`, { "aria-label": title }, h("header", {}, ...heading), ...body);
}

/** A row of labelled values. `show` takes them in the order of the labels. */
export function figures(...labels) {
  const values = labels.map(() => h("dd", {}, "–"));
  const pairs = labels.map((label, i) => h("div", {}, h("dt", {}, label), values[i]));
  return {
    element: h("dl.figures", {}, ...pairs),
    show: (...texts) => texts.forEach((text, i) => setText(values[i], text)),
  };
}

/** Each tone has its own symbol as well as its own colour. */
export function badge(name) {
  const element = h(`span.badge.${name}`);
  /** @param {import("./data/status.js").Status} status */
  const show = ({ text, tone }) => {
    setText(element, text);
    element.dataset.tone = tone;
  };
  return { element, show };
}

/** A message in place of a page's contents. */
export function notice(title, ...body) {
  return h("section.panel.notice", {}, h("h2", {}, title), ...body);
}

/** Text to copy. One click selects all of it. */
export function snippet(label, ...text) {
  return h("pre.snippet", { tabindex: 0, role: "group", "aria-label": label }, ...text);
}

/** Copies a snippet, and says whether it could. */
export function copyButton(source) {
  const button = h("button", { click: copy, "aria-live": "polite" }, "Copy");

  async function copy() {
    getSelection().selectAllChildren(source);
    // Only a page from TLS or from loopback has a clipboard.
    const written = navigator.clipboard?.writeText(source.textContent) ?? Promise.reject();
    const done = await written.then(
      () => true,
      () => document.execCommand("copy"),
    );
    setText(button, done ? "Copied" : "Selected: now press Ctrl+C");
    setTimeout(() => setText(button, "Copy"), 3000);
  }

  return button;
}

/**
 * Buttons of which one is pressed.
 * @template Choice
 * @param {string} label
 * @param {[string, Choice][]} choices each with its text
 * @param {(choice: Choice) => void} onChoose
 */
export function switches(label, choices, onChoose) {
  const buttons = choices.map(([text, choice]) =>
    h("button", { click: () => onChoose(choice) }, text),
  );
  const group = { role: "group", "aria-label": label, hidden: choices.length < 2 };
  return {
    element: h("div.group", group, ...buttons),
    show: (chosen) =>
      buttons.forEach((button, i) => (button.ariaPressed = choices[i][1] === chosen)),
  };
}
