import { clamp } from "./basics.js";

const STEP_DB = 5;

/**
 * A scale in decibels that holds still while the levels on it waver: it grows as soon as it must,
 * and shrinks only once a step and a half is to spare.
 */
export class SteadyScale {
  low = NaN;
  high = NaN;

  fit(low, high) {
    const suits = (spare) => spare >= 0 && spare < 1.5 * STEP_DB;
    if (!suits(low - this.low)) this.low = STEP_DB * Math.floor(low / STEP_DB);
    if (!suits(this.high - high)) this.high = STEP_DB * Math.ceil(high / STEP_DB);
    return this;
  }

  /** From 0 at the bottom to 1 at the top. */
  shareOf(level) {
    return clamp((level - this.low) / (this.high - this.low), 0, 1);
  }

  /** At most about `count` round levels, above the bottom. */
  ticks(count) {
    const step = 10 * Math.ceil((this.high - this.low) / (10 * count));
    const [first, last] = [this.low, this.high].map((level) => Math.floor(level / step));
    return Array.from({ length: last - first }, (_, i) => (last - i) * step);
  }
}
