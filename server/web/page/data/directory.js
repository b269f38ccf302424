import { get, token } from "./api.js";
import { matchesAny } from "./rights.js";

const POLL_MS = 1000;
/** With the poll's own interval, this bounds how long a frozen daemon's streams read as live. */
const SILENCE_MS = 3000;
/** A slow answer is still worth having until then. */
const PATIENCE_MS = 15_000;

const UNKNOWN_TOKEN = "The daemon does not know that token. It may be mistyped, or revoked.";

/** The daemon's streams, and whether it answers. Sends "change" after each poll. */
export class Directory extends EventTarget {
  /** @type {"connecting" | "online" | "offline" | "locked"} */
  state = "connecting";
  /** Why it is offline or locked. */
  problem = "";
  /** @type {import("../types.js").Daemon | undefined} */
  daemon;
  /** @type {Map<string, import("../types.js").StreamInfo>} */
  streams = new Map();
  /** Whether `streams` has all that the token may read. */
  complete = false;

  #only = "";
  #attempt = new AbortController();
  #timers = [];

  mayRead(name) {
    return matchesAny(this.daemon?.subscribe ?? [], name);
  }

  /** Spares the daemon from listing thousands of streams for a page that shows one. */
  narrowTo(name, signal) {
    this.#only = name;
    signal.addEventListener("abort", () => (this.#only = ""));
  }

  /** Drops all that the last token has shown. An empty secret signs out. */
  useToken(secret) {
    token.set(secret);
    this.#lock("");
    this.poll();
  }

  /** Asks now, and goes on asking unless the token is refused. */
  async poll() {
    this.#attempt.abort();
    this.#timers.forEach(clearTimeout);
    const attempt = (this.#attempt = new AbortController());
    this.#timers = [
      setTimeout(() => this.#lose("The daemon does not answer."), SILENCE_MS),
      setTimeout(() => this.poll(), PATIENCE_MS),
    ];
    const answer = await this.#ask(attempt.signal).catch((error) => ({ error }));
    if (attempt.signal.aborted) return;
    this.#timers.forEach(clearTimeout);
    const refusal = refusalIn(answer.error);
    if (refusal !== undefined) {
      this.#lock(refusal);
      return;
    }
    this.#timers = [setTimeout(() => this.poll(), POLL_MS)];
    if (answer.error) this.#lose(answer.error.message);
    else this.#accept(answer);
  }

  async #ask(signal) {
    const name = this.#only;
    if (this.state === "online" && this.streams.has(name)) {
      try {
        return { streams: [await get(`streams/${name}`, { signal })] };
      } catch (error) {
        if (error.status !== 403 && error.status !== 404) throw error;
      }
    }
    const { streams, ...daemon } = await get("streams", { signal });
    return { streams, daemon };
  }

  #accept({ streams, daemon }) {
    this.complete = daemon !== undefined;
    this.daemon = daemon ?? this.daemon;
    this.streams = new Map(streams.map((info) => [info.stream, info]));
    this.#enter("online", "");
  }

  /** A token that could not be checked opens nothing. */
  #lose(problem) {
    this.#enter(this.state === "locked" ? "locked" : "offline", problem);
  }

  #lock(problem) {
    this.daemon = undefined;
    this.streams = new Map();
    this.complete = false;
    this.#enter("locked", problem);
  }

  #enter(state, problem) {
    this.state = state;
    this.problem = problem;
    this.dispatchEvent(new Event("change"));
  }
}

/** Why another token is needed, if one is. */
function refusalIn(error) {
  if (error?.status === 401) return token.get() ? UNKNOWN_TOKEN : "";
  return error?.status === 403 ? error.message : undefined;
}
