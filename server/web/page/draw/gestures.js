// Zooming by button, key, wheel and finger.
import { h } from "../dom.js";

/** @typedef {import("../math/zoom.js").Zoom} Zoom */

const STEP = 4;

export const ZOOM_HELP =
  "Drag or Ctrl+wheel to zoom. Keys: + and − zoom, ← and → pan, 0 shows all.";

/**
 * @param {Zoom} zoom
 * @param {() => number} pivot the place to close in on
 * @returns {Record<string, () => void>} by key
 */
function actionsOf(zoom, pivot) {
  const closer = () => zoom.magnify(STEP, pivot());
  return {
    "+": closer,
    "=": closer,
    "-": () => zoom.magnify(1 / STEP, pivot()),
    0: () => zoom.reset(),
    ArrowLeft: () => zoom.pan(-0.2),
    ArrowRight: () => zoom.pan(0.2),
  };
}

/** @param {Zoom} zoom */
export function zoomButtons(zoom, pivot = () => zoom.middle) {
  const actions = actionsOf(zoom, pivot);
  const button = (text, label, key) =>
    h("button", { "aria-label": label, title: `${label} (${key})`, click: actions[key] }, text);
  return h(
    "div.group",
    { role: "group", "aria-label": "Zoom" },
    button("−", "Zoom out", "-"),
    button("+", "Zoom in", "+"),
    button("All", "Show all", "0"),
  );
}

/** @param {Zoom} zoom */
export function zoomByKeys(element, zoom, pivot = () => zoom.middle) {
  const actions = actionsOf(zoom, pivot);
  element.addEventListener("keydown", (event) => {
    if (!(event.key in actions) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  });
}

/**
 * A plain wheel and an upright swipe are left to scroll the page.
 * @param {Zoom} zoom
 */
export function zoomByPointer(area, zoom) {
  area.addEventListener("dblclick", () => zoom.reset());
  const onWheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom.magnify(2 ** (-event.deltaY / 100), zoom.at(event.offsetX / area.clientWidth));
  };
  area.addEventListener("wheel", onWheel, { passive: false });

  let fingerX = 0;
  area.addEventListener("pointerdown", (event) => (fingerX = event.clientX));
  area.addEventListener("pointermove", (event) => {
    if (event.pointerType !== "touch" || !event.isPrimary) return;
    zoom.pan((fingerX - event.clientX) / area.clientWidth);
    fingerX = event.clientX;
  });
}
