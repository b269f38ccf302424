// What stands between a browser and a daemon, or between daemons. All of it listens on loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { connect, createServer } from "node:net";

const ENVIRONMENT = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

/** Waits for `ready` in the program's log, and gives the match. It ends when the test does. */
function launch(program, flags, ready, defer) {
  const server = spawn(program, flags, { env: ENVIRONMENT, stdio: ["ignore", "ignore", "pipe"] });
  defer(() => server.kill() && once(server, "exit"));
  let log = "";
  return new Promise((resolve, reject) => {
    server.on("error", reject).on("exit", () => reject(new Error(`${program} ended: ${log}`)));
    server.stderr.on("data", (text) => ready.test((log += text)) && resolve(log.match(ready)));
  });
}

async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Gives its address. */
export async function startNats({ folder, defer }) {
  const flags = ["--jetstream", "--addr", "127.0.0.1", "--port", "-1", "--store_dir", folder];
  const ready = /client connections on (\S+)[^]*Server is ready/;
  return `nats://${(await launch("nats-server", flags, ready, defer))[1]}`;
}

/** Serves the daemon under /vernier/ as the manual says, and under /plain/ with no WebSocket. */
export async function startNginx({ daemon, folder, defer }) {
  const port = await freePort();
  const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  const pass = `proxy_pass ${daemon.url}; proxy_set_header Host $http_host;`;
  const configuration = `
    daemon off; master_process off; pid ${folder}/nginx.pid; error_log stderr notice;
    events {}
    http {
      access_log off;
      ${temporaries.map((kind) => `${kind}_temp_path ${folder}/${kind};`).join(" ")}
      server {
        listen 127.0.0.1:${port};
        location /plain/ { ${pass} }
        location /vernier/ {
          ${pass}
          proxy_http_version 1.1;
          proxy_set_header Upgrade $http_upgrade;
          proxy_set_header Connection $http_connection;
        }
      }
    }`;
  await writeFile(`${folder}/nginx.conf`, configuration);
  await launch("nginx", ["-e", "stderr", "-c", `${folder}/nginx.conf`], /getrlimit/, defer);
  return `http://127.0.0.1:${port}/`;
}

/** Passes bytes on. `cut` drops the WebSockets that it carries, and `stall` holds their data back. */
export async function startRelay(daemon) {
  const [host, port] = daemon.http.split(":");
  const webSockets = new Set();
  const server = createServer((client) => {
    const upstream = connect(Number(port), host);
    upstream.on("error", () => client.destroy()).pipe(client);
    client.on("error", () => {}).on("close", () => upstream.destroy());
    client.on("data", (bytes) => {
      if (/^upgrade: websocket/im.test(bytes.toString("latin1"))) {
        webSockets.add({ client, upstream });
      }
      upstream.write(bytes);
    });
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    cut: () => webSockets.forEach(({ client }) => client.destroy()),
    stall: () => webSockets.forEach(({ client, upstream }) => upstream.unpipe(client)),
  };
}
