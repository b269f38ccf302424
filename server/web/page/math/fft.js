/**
 * Makes an in-place radix-2 transform, X[k] = Σ x[n] · exp(+2πi k n / size).
 * @param {number} size a power of two
 * @returns {(re: Float64Array, im: Float64Array) => void}
 */
export function fftOfSize(size) {
  const table = (wave) =>
    Float64Array.from({ length: size / 2 }, (_, k) => wave((2 * Math.PI * k) / size));
  const cos = table(Math.cos);
  const sin = table(Math.sin);
  const reversed = new Uint32Array(size);
  for (let i = 1; i < size; ++i) reversed[i] = (reversed[i >> 1] >> 1) | (i & 1 ? size / 2 : 0);

  return (re, im) => {
    for (const part of [re, im]) {
      const copy = part.slice();
      for (let i = 0; i < size; ++i) part[i] = copy[reversed[i]];
    }
    for (let half = 1; half < size; half *= 2) {
      const stride = size / (2 * half);
      for (let start = 0; start < size; start += 2 * half) {
        for (let a = start, k = 0; a < start + half; ++a, k += stride) {
          const b = a + half;
          const turnedRe = re[b] * cos[k] - im[b] * sin[k];
          const turnedIm = re[b] * sin[k] + im[b] * cos[k];
          re[b] = re[a] - turnedRe;
          im[b] = im[a] - turnedIm;
          re[a] += turnedRe;
          im[a] += turnedIm;
        }
      }
    }
  };
}
