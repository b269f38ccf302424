import { clamp } from "../math/basics.js";

/** The visible part of a horizontal axis. */
export class Zoom {
  #least;
  #onChange;

  /**
   * @param {import("../types.js").Span & {wraps?: boolean}} whole
   * @param {{least: number, onChange: () => void}} options `least` is the narrowest width
   */
  constructor(whole, { least, onChange }) {
    this.whole = whole;
    this.low = whole.low;
    this.high = whole.high;
    this.#least = least;
    this.#onChange = onChange;
  }

  get width() {
    return this.high - this.low;
  }

  get middle() {
    return (this.low + this.high) / 2;
  }

  /** The place that lies `share` of the way across. */
  at(share) {
    return this.low + share * this.width;
  }

  /** How far across a place lies: from 0 to 1 if it is in view. */
  shareOf(place) {
    return (place - this.low) / this.width;
  }

  show(low, high) {
    const { whole } = this;
    const width = clamp(high - low, this.#least, whole.high - whole.low);
    this.low = (low + high - width) / 2;
    if (!whole.wraps) this.low = clamp(this.low, whole.low, whole.high - width);
    this.high = this.low + width;
    this.#onChange();
  }

  /** `pivot` stays where it is on the screen. */
  magnify(factor, pivot) {
    if (factor > 1 && this.width < 1.001 * this.#least) return;
    this.show(pivot - (pivot - this.low) / factor, pivot + (this.high - pivot) / factor);
  }

  pan(share) {
    this.show(this.at(share), this.at(1 + share));
  }

  reset(whole = this.whole) {
    this.whole = whole;
    this.show(whole.low, whole.high);
  }
}
