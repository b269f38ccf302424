import { h } from "../dom.js";
import { theme } from "../theme.js";
import { Pen } from "./pen.js";
import { attachReadout, STOPS_HELP } from "./readout.js";

/** Calls `draw` whenever the element's size or the theme changes. */
export function keepDrawn(element, draw, signal) {
  const observer = new ResizeObserver(draw);
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
  theme.addEventListener("change", draw, { signal });
}

/**
 * A picture with no axes, which fills its element.
 * @param {{label: string, paint: (pen: Pen) => void} & import("./readout.js").Reader} options
 * @param {AbortSignal} signal
 * @returns {import("../types.js").Panel}
 */
export function createCanvas({ label, paint, ...reader }, signal) {
  const canvas = h("canvas");
  const element = h("div.picture", { tabindex: 0, role: "img", "aria-label": label }, canvas);
  if (reader.stops) element.ariaDescription = STOPS_HELP;
  const context = canvas.getContext("2d");
  const refreshReadout = attachReadout(element, element, reader);

  function draw() {
    const { clientWidth: width, clientHeight: height } = element;
    if (width === 0) return;
    const pixels = [width, height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) {
      [canvas.width, canvas.height] = pixels;
    }
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    paint(new Pen(context, width, height));
    refreshReadout();
  }

  keepDrawn(element, draw, signal);
  return { element, draw };
}
