// Samples that `vernier simulate` cannot make.
import { writeFile } from "node:fs/promises";

/** Uniform in (0, 1), by Park and Miller. */
export function randomFrom(seed) {
  return () => (seed = (seed * 16807) % 2147483647) / 2147483647;
}

/**
 * A cf32 file of one source of power 1 in weak noise. Each snapshot draws its frequency anew, which
 * gives the source the spectrum of those draws.
 * @param {(uniform: number) => number} frequencyOf in cycles per step
 */
export async function writeSpread(path, marks, frequencyOf, snapshots = 20_000) {
  const random = randomFrom(1);
  const paths = 16;
  const samples = Float32Array.from({ length: 2 * marks.length * snapshots }, () => random() - 0.5);
  for (let t = 0; t < snapshots * paths; ++t) {
    const [frequency, phase] = [frequencyOf(random()), random()];
    const first = 2 * marks.length * Math.floor(t / paths);
    marks.forEach((mark, i) => {
      const angle = 2 * Math.PI * (phase + frequency * mark);
      samples[first + 2 * i] += Math.cos(angle) / Math.sqrt(paths);
      samples[first + 2 * i + 1] += Math.sin(angle) / Math.sqrt(paths);
    });
  }
  await writeFile(path, samples);
}

/** An rf32 file of two claps. The first gains one sample at each step, and the second loses one. */
export async function writeClaps(path, marks) {
  const random = randomFrom(1);
  const samples = new Float32Array(marks.length * 16000);
  for (let t = 0; t < 100; ++t) {
    const value = random() - 0.5;
    marks.forEach((mark, channel) => {
      samples[marks.length * (2000 + t - mark) + channel] = value;
      samples[marks.length * (12000 + t + mark) + channel] = value;
    });
  }
  await writeFile(path, samples);
}
