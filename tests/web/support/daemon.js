// A real daemon on free ports, and producers for it.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { connect } from "node:net";
import { delimiter, resolve } from "node:path";
import { promisify } from "node:util";

const BIN = resolve(process.env.VERNIER_BIN ?? "build/bin");
const ENVIRONMENT = { ...process.env, PATH: BIN + delimiter + process.env.PATH };

export const TEN_MARKS = "--marks 0,1,4,10,16,22,28,30,33,35";

/** Runs a command line with Vernier's programs on the path, and gives what it prints. */
export async function run(command) {
  const options = { env: ENVIRONMENT, maxBuffer: 1 << 24 };
  return (await promisify(execFile)("bash", ["-o", "pipefail", "-c", command], options)).stdout;
}

const varint = (value) => (value < 128 ? [value] : [128 + (value % 128), ...varint(value >> 7)]);

/** A length-prefixed protobuf field. */
function field(number, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([8 * number + 2, ...varint(body.length)]), body]);
}

export class Daemon {
  listen = "127.0.0.1:0";
  http = "127.0.0.1:0";

  #process;
  #log = "";
  #cleanups = [];

  get url() {
    return `http://${this.http}/`;
  }

  /** Starting again takes the same ports. */
  async start(...flags) {
    const addresses = ["--listen", this.listen, "--http", this.http];
    this.#process = spawn(`${BIN}/vernierd`, [...addresses, ...flags], { stdio: "pipe" });
    this.#log = "";
    await new Promise((ready, fail) => {
      this.#process
        .on("error", fail)
        .on("exit", () => fail(new Error(`vernierd ended: ${this.#log}`)));
      this.#process.stderr.on("data", (text) => {
        const log = (this.#log += text);
        if (/listening on .*\n/.test(log) && /dashboard at .*\n/.test(log)) ready();
      });
    });
    this.listen = this.#log.match(/listening on (\S+)/)[1];
    this.http = this.#log.match(/dashboard at https?:\/\/([^/]+)/)[1];
  }

  signal(name) {
    this.#process.kill(name);
  }

  /**
   * Gives it these tokens, and no others. The first call restarts it.
   * @param {Record<string, {produce?: string[], subscribe?: string[]}>} tokens by their secrets
   */
  async grant(folder, tokens, ...flags) {
    const tables = Object.entries(tokens).map(
      ([secret, { produce = [], subscribe = [] }], i) =>
        `[[tokens]]\nname = "${i}"\nsecret = "${secret}"\n` +
        `produce = ${JSON.stringify(produce)}\nsubscribe = ${JSON.stringify(subscribe)}\n`,
    );
    await writeFile(`${folder}/config.toml`, tables.join(""));
    if (this.#process.spawnargs.includes("--config")) return this.signal("SIGHUP");
    await this.stop();
    await this.start("--config", `${folder}/config.toml`, ...flags);
  }

  /** Also ends its producers. */
  async stop(signal = "SIGTERM") {
    for (const cleanup of this.#cleanups.splice(0)) cleanup();
    if (this.#process?.kill(signal)) await once(this.#process, "exit");
  }

  /**
   * The command line that simulates a scene and streams it.
   * @param {{name: string, scene: string, array?: string, flags?: string, token?: string}} stream
   */
  commandFor({ name, scene, array = `${TEN_MARKS} --spacing 0.5`, flags = "", token = "" }) {
    const replay = `VERNIER_TOKEN=${token} vernier replay - --format cf32 --quiet --server ${this.listen}`;
    return `vernier simulate ${array} ${scene} | ${replay} --stream=${name} ${array} ${flags}`;
  }

  /** Streams a scene to its end. */
  play(stream) {
    return run(this.commandFor(stream));
  }

  /** Streams a scene without end, at ten estimates a second. */
  keepPlaying({ scene, flags: more = "", ...stream }) {
    const flags = `--rate 5000 --window 1000 --hop 500 ${more}`;
    this.background(this.commandFor({ ...stream, scene: `${scene} --snapshots 0`, flags }));
  }

  background(command) {
    const shell = spawn("bash", ["-c", command], {
      env: ENVIRONMENT,
      detached: true,
      stdio: "ignore",
    });
    const running = () => shell.exitCode === null && shell.signalCode === null;
    this.#cleanups.push(() => running() && process.kill(-shell.pid, "SIGKILL"));
  }

  /**
   * Opens streams on the marks 0, 1, 4 and 6 under any client name, which the commands cannot.
   * @param {Buffer} [samples] cf32 for each; by default they get no data
   */
  openSilently(names, client, samples) {
    const [host, port] = this.listen.split(":");
    const socket = connect(Number(port), host).resume();
    const send = (request) => socket.write(Buffer.from([...varint(request.length), ...request]));
    send(field(1, [8, 1], field(3, client)));
    for (const name of names) {
      send(field(2, field(1, name), field(2, field(1, [0, 1, 4, 6])), [24, 1]));
      if (samples) [field(3, field(3, samples)), field(4)].forEach(send);
    }
    this.#cleanups.push(() => socket.destroy());
    return socket;
  }
}
