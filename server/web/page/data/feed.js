import { apiUrl, token } from "./api.js";

const RETRY_MS = 1000;
const SILENCE_MS = 10_000;

/** A subscription over WebSocket, which reconnects until its signal aborts. */
export class Feed {
  /** Why the connection was lost; empty while it is good. */
  problem = "";

  #subscription;
  #onEstimate;
  #link = new AbortController();
  #timer = 0;
  #sequence = 0;
  #heardAt = 0;

  /**
   * @param {object} subscription a Subscribe of vernier.proto
   * @param {(estimate: import("../types.js").Estimate) => void} onEstimate
   * @param {AbortSignal} signal
   */
  constructor(subscription, onEstimate, signal) {
    this.#subscription = subscription;
    this.#onEstimate = onEstimate;
    signal.addEventListener("abort", () => this.#disconnect());
    this.#connect();
  }

  /** A connection can die unannounced. Silence while the stream moves on gives that away. */
  expect(sequence) {
    if (sequence === this.#sequence || sequence === 0) this.#heardAt = performance.now();
    if (performance.now() - this.#heardAt > SILENCE_MS) this.#retry("No estimates are arriving.");
  }

  #connect() {
    const socket = new WebSocket(apiUrl("live").href.replace(/^http/, "ws"));
    const send = (request) => socket.send(JSON.stringify(request));
    this.#link = new AbortController();
    this.#heardAt = performance.now();
    const { signal } = this.#link;
    const on = (event, listener) => socket.addEventListener(event, listener, { signal });
    on("open", () => {
      send({ hello: { version: 1, token: token.get(), client: "dashboard" } });
      send({ subscribe: this.#subscription });
    });
    on("message", ({ data }) => this.#receive(JSON.parse(data)));
    on("close", () => this.#retry("The WebSocket is closed. A proxy must pass it through."));
    signal.addEventListener("abort", () => socket.close());
  }

  #receive({ subscribed, estimate, error }) {
    this.#heardAt = performance.now();
    if (error) this.#retry(error.message);
    if (subscribed) this.problem = "";
    if (!estimate) return;
    this.#sequence = estimate.sequence;
    this.#onEstimate(estimate);
  }

  #retry(problem) {
    this.problem = problem;
    this.#disconnect();
    this.#timer = setTimeout(() => this.#connect(), RETRY_MS);
  }

  #disconnect() {
    this.#link.abort();
    clearTimeout(this.#timer);
    this.#heardAt = performance.now();
  }
}
