import { h, setText } from "../dom.js";
import { clamp } from "../math/basics.js";

const GAP = 14;

/**
 * Shows the values under the pointer, or where a finger last touched.
 * @param {HTMLElement} area
 * @param {(x: number, y: number) => string[]} describe lines of text, for pixels within the area
 * @returns {() => void} brings the text up to date
 */
export function attachReadout(area, describe) {
  const tip = h("div.readout", { role: "tooltip", hidden: true });
  area.append(tip);
  let pointer = null;

  function refresh() {
    const lines = pointer ? describe(pointer.x, pointer.y) : [];
    tip.hidden = lines.length === 0;
    if (tip.hidden) return;
    setText(tip, lines.join("\n"));
    const { x, y } = pointer;
    const beside = x < area.clientWidth / 2 ? x + GAP : x - GAP - tip.offsetWidth;
    const left = clamp(beside, 0, area.clientWidth - tip.offsetWidth);
    const top = Math.min(y + GAP, area.clientHeight - tip.offsetHeight);
    tip.style.translate = `${Math.round(left)}px ${Math.round(top)}px`;
  }

  function point(event) {
    const { left, top } = area.getBoundingClientRect();
    pointer = { x: event.clientX - left, y: event.clientY - top };
    refresh();
  }

  function leave() {
    pointer = null;
    refresh();
  }

  area.addEventListener("pointerdown", point);
  area.addEventListener("pointermove", point);
  area.addEventListener("pointercancel", leave);
  area.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && leave());
  return refresh;
}
