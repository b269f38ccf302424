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

/** In place of a panel that has no meaning for this stream. */
export function absentPanel(name, title, reason) {
  return { element: frame(`${name}.absent`, { title, note: reason }), draw() {} };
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
