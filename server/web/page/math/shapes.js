// How a source that has a width shares out its power. docs/methods.md defines the shapes.

/** Each has an area of 1 and an rms of 1. */
const DENSITIES = {
  gaussian: (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI),
  laplacian: (x) => Math.exp(-Math.SQRT2 * x) / Math.SQRT2,
  flat: (x) => (x < Math.sqrt(3) ? 1 / Math.sqrt(12) : 0),
  triangular: (x) => Math.max(Math.sqrt(6) - x, 0) / 6,
  matern32: (x) => 2 / Math.PI / (1 + x * x) ** 2,
  matern52: (x) => 8 / (3 * Math.PI * Math.sqrt(3)) / (1 + (x * x) / 3) ** 3,
};

/** A Lorentzian's rms round the circle is this times the root of its half width. */
const LORENTZIAN_RMS = 0.66;

/**
 * The share of its power in one cycle, against the distance from its middle. The array blurs it by
 * a Gaussian of the rms `blur`, which is all that shows of a narrow one.
 * @param {{shape?: string, width?: number}} source
 * @returns {(distance: number) => number}
 */
export function densityOf({ shape, width = 0 }, blur) {
  if (shape === "lorentzian") {
    const half = Math.hypot((width / LORENTZIAN_RMS) ** 2, blur * Math.sqrt(2 / Math.PI));
    return (distance) => half / Math.PI / (half * half + distance * distance);
  }
  const density = (width > 2 * blur && DENSITIES[shape]) || DENSITIES.gaussian;
  const rms = Math.hypot(width, blur);
  return (distance) => density(distance / rms) / rms;
}
