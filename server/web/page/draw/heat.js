import { HISTORY_LENGTH } from "../data/history.js";
import { h } from "../dom.js";
import { decibels } from "../math/basics.js";

const SHADES = 256;

/** Gives the pixel at a share, from 0 to 1, of a gradient through `colours`. */
export function gradientOf(colours) {
  const context = h("canvas", { width: SHADES, height: 1 }).getContext("2d");
  const gradient = context.createLinearGradient(0, 0, SHADES, 0);
  colours.forEach((colour, i) => gradient.addColorStop(i / (colours.length - 1), colour));
  context.fillStyle = gradient;
  context.fillRect(0, 0, SHADES, 1);
  const shades = new Uint32Array(context.getImageData(0, 0, SHADES, 1).data.buffer);
  return (share) => shades[Math.round((SHADES - 1) * share)];
}

/** An image with a row for each estimate, the newest on top. Each row is worked out only once. */
export class HeatMap {
  #columns;
  #scale;
  #pixelAt;
  #image;
  #newest;

  /**
   * @param {import("../math/spectrum.js").Columns} columns
   * @param {import("../math/scale.js").SteadyScale} scale
   * @param {string[]} colours from the bottom of the scale to its top
   */
  constructor(columns, scale, colours) {
    this.#columns = columns;
    this.#scale = scale;
    this.#pixelAt = gradientOf(colours);
    this.#image = new ImageData(columns.places.length, HISTORY_LENGTH);
    this.canvas = h("canvas", { width: columns.places.length, height: HISTORY_LENGTH });
  }

  /** @param {import("../data/view.js").View} view */
  update(view) {
    const { estimates } = view;
    const fresh = estimates.slice(estimates.lastIndexOf(this.#newest) + 1).reverse();
    if (fresh.length === 0) return;
    const { width, data } = this.#image;
    const pixels = new Uint32Array(data.buffer);
    pixels.copyWithin(fresh.length * width, 0);
    fresh.forEach((estimate, row) => {
      this.#columns
        .powersOf({ ...estimate, sources: view.shownIn(estimate) })
        .forEach((power, column) => {
          pixels[row * width + column] = this.#pixelAt(this.#scale.shareOf(decibels(power)));
        });
    });
    this.#newest = fresh[0];
    this.canvas.getContext("2d").putImageData(this.#image, 0, 0);
  }
}
