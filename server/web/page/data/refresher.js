const LEAST_REST_MS = 250;
const REST_PER_WORK = 5;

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
      // The directory reports an outage, and the next estimate asks again.
      const value = await request().catch(() => null);
      answered = key;
      if (value && !signal.aborted) deliver(value);
      const rest = Math.max(LEAST_REST_MS, REST_PER_WORK * (performance.now() - start));
      await new Promise((resolve) => setTimeout(resolve, rest));
    }
    busy = false;
  }

  return (key) => {
    wanted = key;
    if (!busy) catchUp();
  };
}
