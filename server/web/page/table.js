// A table that is kept up to date. Where it would be cut, its rows fold into several lines, and
// each value takes its title with it.
import { h, keyedList, setText } from "./dom.js";

/**
 * @template Item
 * @typedef {object} Column
 * @property {string | (() => string)} title
 * @property {(item: Item) => string} cell
 * @property {string} [style] its class
 * @property {(items: Item[]) => boolean} [isNeeded]
 */

/**
 * @template Item
 * @typedef {object} Head the first cell of a row
 * @property {Node} node
 * @property {Record<string, Function>} [events] of the whole row
 * @property {(item: Item, row: HTMLElement) => void} [show]
 */

const cellsOf = (tag, attributes, columns) =>
  columns.map(({ style = false }) => h(tag, { ...attributes, class: style }));

function rowOf({ node, events = {}, show }, columns, state) {
  const cells = cellsOf("td", {}, columns);
  const element = h("tr", events, h("th", { scope: "row" }, node), ...cells);
  return {
    element,
    show(item) {
      show?.(item, element);
      columns.forEach((column, i) => {
        if (cells[i].hidden === state.needed[i]) cells[i].hidden = !state.needed[i];
        const text = state.needed[i] ? column.cell(item) : "";
        setText(cells[i], text);
        if (cells[i].dataset.title !== state.titles[i]) cells[i].dataset.title = state.titles[i];
        state.lengths[i] = Math.max(state.lengths[i], text.length);
      });
    },
  };
}

/**
 * @template Item
 * @param {object} options
 * @param {string} options.label
 * @param {string} options.first the title of the rows' heads
 * @param {Column<Item>[]} options.columns
 * @param {(item: Item) => string | number} options.keyOf
 * @param {(item: Item) => Head<Item>} options.headOf
 * @returns {{element: HTMLElement, show: (items: Item[]) => void}}
 */
export function createTable({ label, first, columns, keyOf, headOf }) {
  const titles = cellsOf("th", { scope: "col" }, columns);
  const head = h("thead", {}, h("tr", {}, h("th", { scope: "col" }, first), ...titles));
  const body = h("tbody");
  const table = h("table", { "aria-label": label }, head, body);
  const element = h("div.scroller", {}, table);
  const state = { titles: [], needed: [], lengths: [] };
  const showRows = keyedList(body, keyOf, (item) => rowOf(headOf(item), columns, state));
  let fittedFor = "";

  function fit() {
    const wanted = `${element.clientWidth} ${state.lengths}`;
    if (wanted === fittedFor) return;
    fittedFor = wanted;
    table.style.setProperty("--head", `${first.length + 3}ch`);
    table.classList.remove("folded");
    table.classList.toggle("folded", element.scrollWidth > element.clientWidth);
  }

  function show(items) {
    state.needed = columns.map(({ isNeeded }) => isNeeded?.(items) ?? true);
    columns.forEach(({ title }, i) => {
      state.titles[i] = typeof title === "string" ? title : title();
      setText(titles[i], state.titles[i]);
      titles[i].hidden = !state.needed[i];
      // A length never shrinks while its column shows, so the table does not fold and unfold.
      const length = Math.max(state.lengths[i] ?? 0, titles[i].textContent.length);
      state.lengths[i] = state.needed[i] ? length : 0;
    });
    showRows(items);
    fit();
  }

  return { element, show };
}
