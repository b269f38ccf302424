// A ruler's beam pattern, |Σ exp(2πi · frequency · mark)|² / sensors². It is even in frequency.
import { fftOfSize } from "./fft.js";

const SAMPLES_PER_LOBE = 4;
const FFT_SIZE = 4096;

export function beamAt(marks, frequency) {
  let re = 0;
  let im = 0;
  for (const mark of marks) {
    re += Math.cos(2 * Math.PI * frequency * mark);
    im += Math.sin(2 * Math.PI * frequency * mark);
  }
  return (re * re + im * im) / marks.length ** 2;
}

/**
 * Every lobe of the pattern, in even steps from frequency 0 to 0.5. One transform of that size
 * would need 256 MiB, so small ones take turns, each a fraction of a bin further on.
 */
export function surveyBeam(marks) {
  const turns = Math.ceil((SAMPLES_PER_LOBE * (Math.max(...marks) + 1)) / FFT_SIZE);
  const size = turns * FFT_SIZE;
  const survey = new Float32Array(size / 2 + 1);
  const fft = fftOfSize(FFT_SIZE);
  const re = new Float64Array(FFT_SIZE);
  const im = new Float64Array(FFT_SIZE);
  // The upper half of each transform mirrors into the turns that are left out.
  for (let turn = 0; turn <= turns / 2; ++turn) {
    re.fill(0);
    im.fill(0);
    for (const mark of marks) {
      re[mark % FFT_SIZE] += Math.cos((2 * Math.PI * turn * mark) / size);
      im[mark % FFT_SIZE] += Math.sin((2 * Math.PI * turn * mark) / size);
    }
    fft(re, im);
    for (let bin = 0, i = turn; bin < FFT_SIZE; ++bin, i += turns) {
      survey[Math.min(i, size - i)] = (re[bin] ** 2 + im[bin] ** 2) / marks.length ** 2;
    }
  }
  return survey;
}

/** The highest of the pattern within `width` around `frequency`, so that no lobe is missed. */
export function beamPeakNear(marks, survey, frequency, width) {
  const perCycle = 2 * (survey.length - 1);
  const first = Math.max(Math.ceil((frequency - width / 2) * perCycle), 0);
  const last = Math.min(Math.floor((frequency + width / 2) * perCycle), survey.length - 1);
  let peak = beamAt(marks, frequency);
  for (let i = first; i <= last; ++i) peak = Math.max(peak, survey[i]);
  return peak;
}

/**
 * The pattern of places in a plane, row by row.
 * @param {number[]} across cycles per step along x, for each column
 * @param {number[]} down the same along y, for each row
 */
export function planeBeam(places, across, down) {
  const [re, im] = [0, 1].map(() => new Float64Array(across.length * down.length));
  const waves = (frequencies, steps) =>
    [Math.cos, Math.sin].map((wave) => frequencies.map((f) => wave(2 * Math.PI * f * steps)));
  for (const [x, y] of places) {
    const [[cosX, sinX], [cosY, sinY]] = [waves(across, x), waves(down, y)];
    for (let row = 0, at = 0; row < down.length; ++row) {
      for (let column = 0; column < across.length; ++column, ++at) {
        re[at] += cosX[column] * cosY[row] - sinX[column] * sinY[row];
        im[at] += sinX[column] * cosY[row] + cosX[column] * sinY[row];
      }
    }
  }
  return re.map((part, at) => (part * part + im[at] * im[at]) / places.length ** 2);
}
