// Builds the document from nodes, never from markup, so that text from clients stays text.

const SVG_TAGS = new Set(["svg", "path"]);

/**
 * @param {string} selector a tag with its classes, such as "p.note"
 * @param {Record<string, any>} [attributes] functions become listeners; false is left out
 * @param {...(Node | string | false)} children
 * @returns {any}
 */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  if (classes.length > 0) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.filter((child) => child !== false));
  return element;
}

/** Leaves unchanged text alone, which keeps it selected and spares screen readers a repeat. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Keeps one child of `parent` for each item. Children last, and so keep focus and hover.
 * @template Item
 * @param {HTMLElement} parent
 * @param {(item: Item) => string | number} keyOf
 * @param {(item: Item) => {element: HTMLElement, show: (item: Item) => void}} makeRow
 * @returns {(items: Item[]) => void}
 */
export function keyedList(parent, keyOf, makeRow) {
  let rows = new Map();
  return (items) => {
    const kept = new Map(
      items.map((item) => [keyOf(item), rows.get(keyOf(item)) ?? makeRow(item)]),
    );
    for (const [key, row] of rows) if (!kept.has(key)) row.element.remove();
    rows = kept;
    const focused = document.activeElement;
    let next = parent.firstChild;
    for (const row of rows.values()) {
      if (row.element === next) next = next.nextSibling;
      else parent.insertBefore(row.element, next);
    }
    // A child loses the focus when it is moved.
    if (focused !== document.activeElement) focused.focus({ preventScroll: true });
    for (const item of items) rows.get(keyOf(item)).show(item);
  };
}

/** Replaces the children, and gives any focus within to the control of the same name. */
export function replaceKeepingFocus(parent, child) {
  const controlsOf = () => [...parent.querySelectorAll("button, summary, [tabindex]")];
  const nameOf = (control) => control.dataset.name ?? control.ariaLabel ?? control.textContent;
  const focused = parent.contains(document.activeElement) && document.activeElement;
  const namesakes = () => controlsOf().filter((control) => nameOf(control) === nameOf(focused));
  const index = focused ? namesakes().indexOf(focused) : -1;
  parent.replaceChildren(child);
  if (focused) (namesakes()[index] ?? parent.closest("main")).focus({ preventScroll: true });
}

/** Calls `listener` now, and at each of the target's "change" events until `signal` aborts. */
export function follow(target, signal, listener) {
  target.addEventListener("change", listener, { signal });
  listener();
}

export function download(name, type, text) {
  const url = URL.createObjectURL(new Blob([text], { type }));
  h("a", { href: url, download: name }).click();
  // The browser reads the file some time after the click.
  setTimeout(() => URL.revokeObjectURL(url), 10_000);
}
