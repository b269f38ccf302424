import { get } from "./api.js";

const POLL_MS = 1000;
const PATIENCE_MS = 8000;

/** The daemon's streams, and whether it answers. Sends "change" after each poll. */
export class Directory extends EventTarget {
  /** @type {"connecting" | "online" | "offline" | "locked"} */
  state = "connecting";
  /** Why it is offline or locked. */
  problem = "";
  /** Where producers connect. */
  listen = "";
  /** @type {Map<string, import("../types.js").StreamInfo>} */
  streams = new Map();

  #only = "";
  #timer = 0;

  /** Spares the daemon from listing thousands of streams for a page that shows one. */
  narrowTo(name, signal) {
    this.#only = name;
    signal.addEventListener("abort", () => (this.#only = ""));
  }

  /** Asks now, and goes on asking unless a token is needed. */
  async poll() {
    clearTimeout(this.#timer);
    try {
      await this.#refresh(AbortSignal.timeout(PATIENCE_MS));
      this.state = "online";
    } catch (error) {
      this.state = error.status === 401 ? "locked" : "offline";
      this.problem = error.message;
    }
    clearTimeout(this.#timer);
    if (this.state !== "locked") this.#timer = setTimeout(() => this.poll(), POLL_MS);
    this.dispatchEvent(new Event("change"));
  }

  async #refresh(signal) {
    const name = this.#only;
    if (this.state === "online" && this.streams.has(name)) {
      try {
        this.streams.set(name, await get(`streams/${name}`, { signal }));
        return;
      } catch (error) {
        if (error.status !== 403 && error.status !== 404) throw error;
      }
    }
    const { listen, streams } = await get("streams", { signal });
    this.listen = listen;
    this.streams = new Map(streams.map((info) => [info.stream, info]));
  }
}
