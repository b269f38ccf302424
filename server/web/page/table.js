// A table that is kept up to date. Where it would be cut, its rows fold into several lines.
import { h, keyedList, setText } from "./dom.js";

const LETTER_PX = 7.5;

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

/** In a folded row, each is as wide as its column's longest text, so all rows fold alike. */
const cellsOf = (tag, attributes, columns) =>
  columns.map(({ style = false }, i) => {
    const cell = h(tag, { ...attributes, class: style });
    cell.style.flexBasis = `var(--column-${i})`;
    return cell;
  });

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
  const state = { needed: [], lengths: [] };
  const showRows = keyedList(body, keyOf, (item) => rowOf(headOf(item), columns, state));
  let fittedFor = "";

  function fit() {
    const wanted = `${element.clientWidth} ${state.lengths}`;
    if (wanted === fittedFor) return;
    fittedFor = wanted;
    const setWidth = (name, length) =>
      table.style.setProperty(name, `${LETTER_PX * (length + 1)}px`);
    state.lengths.forEach((length, i) => setWidth(`--column-${i}`, length));
    setWidth("--head", Math.max(first.length, 3));
    table.classList.remove("folded");
    table.classList.toggle("folded", element.scrollWidth > element.clientWidth);
  }

  function show(items) {
    state.needed = columns.map(({ isNeeded }) => isNeeded?.(items) ?? true);
    columns.forEach(({ title }, i) => {
      setText(titles[i], typeof title === "string" ? title : title());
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
