"""Real NATS servers on loopback, and a plain client of their text protocol."""

import contextlib
import json
import shutil
import socket
import subprocess
from pathlib import Path

from harness import PATIENCE, free_port, wait_until

SERVER = shutil.which("nats-server") or "/usr/sbin/nats-server"


class Plain:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE)
        self.reader = self.socket.makefile("rb")
        self.socket.sendall(b'CONNECT {"verbose": false}\r\nSUB answer 0\r\n')

    def subscribe(self, subject):
        self.socket.sendall(f"SUB {subject} 1\r\nPING\r\n".encode())
        while self.reader.readline() != b"PONG\r\n":
            pass
        return self

    def receive(self):
        while (words := self.reader.readline().split())[0] != b"MSG":
            if words[0] == b"PING":
                self.socket.sendall(b"PONG\r\n")
        return self.reader.read(int(words[-1]) + 2)[:-2]

    def ask(self, subject, body=b""):
        self.socket.sendall(b"PUB %b answer %d\r\n%b\r\n" % (subject.encode(), len(body), body))
        return json.loads(self.receive())


class Brokers:
    """One server, or a cluster. `more` is added to each one's configuration."""

    def __init__(self, folder, count=1, more=""):
        self.folder = Path(folder)
        self.ports = [free_port() for _ in range(count)]
        routes = [free_port() for _ in range(count)]
        urls = ", ".join(f'"nats://127.0.0.1:{port}"' for port in routes)
        for i, port in enumerate(self.ports):
            text = f"server_name: n{i}\nlisten: 127.0.0.1:{port}\n{more}\n"
            text += f'jetstream {{ store_dir: "{folder}/n{i}", max_file_store: 100G }}\n'
            if count > 1:
                text += f"cluster {{ name: c, listen: 127.0.0.1:{routes[i]}, routes: [{urls}] }}\n"
            (self.folder / f"n{i}.conf").write_text(text)
        self.processes = [None] * count
        self.url = ",".join(f"nats://127.0.0.1:{port}" for port in self.ports)

    def start(self, node):
        log = self.folder / f"n{node}.log"
        log.write_text("")
        flags = ["-c", self.folder / f"n{node}.conf", "-l", log]
        self.processes[node] = subprocess.Popen([SERVER, *flags])
        wait_until(lambda: "Server is ready" in log.read_text())

    def kill(self, node):
        self.processes[node].kill()
        self.processes[node].wait()

    def stream(self, name, node=0):
        """What JetStream says of a stream, once it has a leader."""

        def info():
            client = Plain(self.ports[node])
            client.socket.settimeout(1)
            with contextlib.suppress(TimeoutError):
                answer = client.ask(f"$JS.API.STREAM.INFO.{name}")
                led = len(self.ports) == 1 or answer.get("cluster", {}).get("leader")
                return answer if "state" in answer and led else None

        return wait_until(info)

    def __enter__(self):
        for node in range(len(self.ports)):
            self.start(node)
        return self

    def __exit__(self, *failure):
        for node in range(len(self.ports)):
            self.kill(node)
