import { apiUrl, token } from "./api.js";

const RETRY_MS = 1000;
/** Silence while the stream moves on: after the first it is reported, after the second mended. */
const STALL_MS = 1900;
const DEAD_MS = 10_000;
/** A daemon that restarts also refuses a connection or two. */
const REFUSALS_BY_A_PROXY = 3;

/** A subscription over WebSocket, which reconnects until its signal aborts. */
export class Feed {
  /** Why no estimates come; empty while they do. */
  problem = "";

  #subscription;
  #listeners;
  #link = new AbortController();
  #timer = 0;
  #sequence = 0;
  #heardAt = 0;
  #refusals = 0;

  /**
   * @param {object} subscription a Subscribe of vernier.proto
   * @param {object} listeners
   * @param {(estimate: import("../types.js").Estimate) => void} listeners.onEstimate
   * @param {() => void} listeners.onUnauthorized
   * @param {AbortSignal} signal
   */
  constructor(subscription, listeners, signal) {
    this.#subscription = subscription;
    this.#listeners = listeners;
    signal.addEventListener("abort", () => this.#disconnect());
    this.#connect();
  }

  /**
   * Tells it what the directory has just learned. A connection can die unannounced.
   * @param {number | undefined} sequence the stream's latest; undefined if the daemon is silent
   */
  expect(sequence) {
    if (sequence === undefined) this.#refusals = 0;
    if (!sequence || sequence === this.#sequence) this.#heardAt = performance.now();
    const silence = performance.now() - this.#heardAt;
    if (silence > STALL_MS) this.problem ||= "No estimates are arriving.";
    if (silence > DEAD_MS) this.#retry(this.problem);
  }

  #connect() {
    const socket = new WebSocket(apiUrl("live").href.replace(/^http/, "ws"));
    const send = (request) => socket.send(JSON.stringify(request));
    this.#link = new AbortController();
    this.#heardAt = performance.now();
    ++this.#refusals; // until it opens
    const { signal } = this.#link;
    const on = (event, listener) => socket.addEventListener(event, listener, { signal });
    on("open", () => {
      this.#refusals = 0;
      send({ hello: { version: 1, token: token.get(), client: "dashboard" } });
      send({ subscribe: this.#subscription });
    });
    on("message", ({ data }) => this.#receive(JSON.parse(data)));
    on("close", () =>
      this.#retry(
        this.#refusals < REFUSALS_BY_A_PROXY
          ? "The live connection is lost."
          : "The daemon answers, but its WebSocket does not open. A proxy must pass it through.",
      ),
    );
    signal.addEventListener("abort", () => socket.close());
  }

  #receive({ subscribed, estimate, error }) {
    this.#heardAt = performance.now();
    if (error) this.#retry(error.message);
    if (error?.code === "UNAUTHORIZED") this.#listeners.onUnauthorized();
    if (subscribed || estimate) this.problem = "";
    if (!estimate) return;
    this.#sequence = estimate.sequence;
    this.#listeners.onEstimate(estimate);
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
