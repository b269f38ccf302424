/**
 * The recovered t[distance]: from the matrix's first column as far as that was sent, and beyond it
 * Σ power · exp(2πi · frequency · distance), if the matrix is made of points.
 * @param {import("../types.js").Estimate} estimate
 * @returns {{re: number | null, im: number | null}}
 */
export function recoveredAt({ toeplitz, sources, warnings }, distance, continuous) {
  if (distance < toeplitz.re.length) {
    return { re: toeplitz.re[distance], im: toeplitz.im[distance] };
  }
  const isFree = continuous || warnings?.some(({ code }) => code === "high-rank");
  if (isFree || sources.some(({ width }) => width > 0)) return { re: null, im: null };
  const lag = { re: 0, im: 0 };
  for (const { power, frequency } of sources) {
    lag.re += power * Math.cos(2 * Math.PI * frequency * distance);
    lag.im += power * Math.sin(2 * Math.PI * frequency * distance);
  }
  return lag;
}
