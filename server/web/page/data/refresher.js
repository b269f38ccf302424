import { sleep } from "./api.js";

const LEAST_REST_MS = 250;
const REST_PER_WORK = 5;
const RETRY_MS = 2000;
/** Failures that pass: no answer, too many requests, and a daemon that is busy or away. */
const PASSING_STATUSES = [0, 429, 502, 503, 504];

const settle = (promise) =>
  promise.then(
    (value) => ({ value }),
    (error) => ({ error }),
  );

/**
 * Keeps up with something too large to come with every estimate. It has one request under way at
 * most, and rests longer after a slower one.
 * @template Value
 * @param {() => Promise<Value>} request
 * @param {(value: Value) => void} deliver
 * @param {AbortSignal} signal
 * @returns {(key: string) => void} asks again, unless `key` is that of the last answer
 */
export function refresher(request, deliver, signal) {
  let wanted = "";
  let answered = "";
  let busy = false;

  async function catchUp() {
    busy = true;
    while (answered !== wanted && !signal.aborted) {
      const key = wanted;
      const start = performance.now();
      const { value, error } = await settle(request());
      // Failures go unreported here, since the directory shows an outage or a lost stream.
      if (!PASSING_STATUSES.includes(error?.status)) answered = key;
      if (value && !signal.aborted) deliver(value);
      const work = performance.now() - start;
      await sleep(error ? RETRY_MS : Math.max(LEAST_REST_MS, REST_PER_WORK * work));
    }
    busy = false;
  }

  return (key) => {
    wanted = key;
    if (!busy) catchUp();
  };
}
