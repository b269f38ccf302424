import { h, setText } from "../dom.js";
import { clamp, leastBy } from "../math/basics.js";

const GAP = 14;
/** How near to a stop the pointer must come, in pixels. */
const REACH = 14;

export const STOPS_HELP = "↑ and ↓ read the marked places one by one.";

/**
 * @typedef {object} Stop something in a picture that can be read
 * @property {number} x
 * @property {number} [y] if absent, it takes up the whole height
 * @property {() => string[]} lines
 * @property {() => void} [choose] on a click, or Enter
 *
 * @typedef {object} Reader
 * @property {() => Stop[]} [stops]
 * @property {(x: number, y: number) => string[]} [describe] in place of the nearest stop's lines
 */

function stopNear(stops, { x, y }) {
  const distanceOf = (stop) => Math.hypot(stop.x - x, (stop.y ?? y) - y);
  const near = stops.filter((stop) => distanceOf(stop) <= REACH);
  return leastBy(near, distanceOf);
}

function place(tip, area, { x, y = 0 }) {
  const beside = x < area.clientWidth / 2 ? x + GAP : x - GAP - tip.offsetWidth;
  const left = clamp(beside, 0, area.clientWidth - tip.offsetWidth);
  const top = Math.min(y + GAP, area.clientHeight - tip.offsetHeight);
  tip.style.translate = `${Math.round(left)}px ${Math.round(top)}px`;
}

/**
 * Shows the values under the pointer, where a finger last touched, or where the keys have led.
 * @param {HTMLElement} area whose pixels are meant
 * @param {HTMLElement} focusable that takes the keys
 * @param {Reader} reader
 * @returns {() => void} brings the text up to date
 */
export function attachReadout(area, focusable, { stops = () => [], describe }) {
  const tip = h("div.readout", { role: "tooltip", hidden: true });
  const ring = h("div.ring", { hidden: true });
  area.append(ring, tip);
  let pointer = null;
  let index = -1;

  function refresh() {
    const stop = index >= 0 ? stops()[index] : pointer && !describe && stopNear(stops(), pointer);
    const lines = stop?.lines?.() ?? (pointer && describe?.(pointer.x, pointer.y)) ?? [];
    tip.hidden = lines.length === 0;
    ring.hidden = index < 0 || !stop;
    if (tip.hidden) return;
    setText(tip, lines.join("\n"));
    place(tip, area, pointer ?? stop);
    if (!ring.hidden) ring.style.translate = `${stop.x}px ${stop.y ?? 0}px`;
  }

  function goTo(point, stop = -1) {
    [pointer, index] = [point, stop];
    refresh();
  }

  function pointOf(event) {
    const { left, top } = area.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  function onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const all = stops();
    if (event.key === "Enter") all[index]?.choose?.();
    if (!step || all.length === 0) return;
    event.preventDefault();
    goTo(null, ((index < 0 && step < 0 ? 0 : index) + step + all.length) % all.length);
    announce(tip.textContent);
  }

  area.addEventListener("pointerdown", (event) => goTo(pointOf(event)));
  area.addEventListener("pointermove", (event) => goTo(pointOf(event)));
  area.addEventListener("pointercancel", () => goTo(null));
  area.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && goTo(null));
  area.addEventListener("click", (event) => stopNear(stops(), pointOf(event))?.choose?.());
  focusable.addEventListener("keydown", onKey);
  focusable.addEventListener("blur", () => goTo(pointer));
  return refresh;
}

/** A screen reader does not look into a picture, and should not hear each change of a value. */
function announce(text) {
  setText(document.getElementById("announcer"), text);
}
