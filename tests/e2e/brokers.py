"""Real NATS servers on loopback, and a plain client of their text protocol."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

from harness import PATIENCE, Daemon, Proxy, free_port, wait_until

SERVER = os.environ.get("NATS_SERVER") or shutil.which("nats-server") or "/usr/sbin/nats-server"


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

    def take_window(self):
        """As a worker of any release would."""
        subject = b"$JS.API.CONSUMER.MSG.NEXT.vernier_windows.workers"
        self.socket.sendall(b"PUB %b answer 1\r\n1\r\n" % subject)
        return self.receive()

    def ask(self, subject, body=b""):
        self.socket.sendall(b"PUB %b answer %d\r\n%b\r\n" % (subject.encode(), len(body), body))
        return json.loads(self.receive())


class FullCluster(Proxy):
    """Before a real server, it answers for windows as a full cluster of NATS 2.10.14 to 2.10.29
    does: it remembers the id of one that it refuses, and calls the resend a duplicate."""

    FULL = b'{"error":{"code":503,"err_code":10077,"description":"maximum bytes exceeded"}}'
    DUPLICATE = b'{"stream":"vernier_windows","seq":0,"duplicate":true}'

    def __init__(self, port, room):
        self.room, self.refused, self.passed, self.duplicates = room, set(), set(), 0
        super().__init__(port)

    def pump(self, source, sink, budget):
        if source.getpeername()[1] == self.port:
            return super().pump(source, sink, budget)
        with contextlib.suppress(OSError), source.makefile("rb") as reader:
            while line := reader.readline():
                words = line.split()
                body = reader.read(int(words[-1]) + 2) if words[0] in (b"PUB", b"HPUB") else b""
                is_window = words[0] == b"HPUB" and words[1].startswith(b"vernier.windows.")
                if answer := is_window and self.answer(re.search(rb"Nats-Msg-Id: (\S+)", body)[1]):
                    line, body = b"PUB %b %d\r\n" % (words[2], len(answer)), answer + b"\r\n"
                sink.sendall(line + body)
        return self.cut([source, sink])

    def answer(self, identity):
        if identity in self.refused:
            self.duplicates += 1
            return self.DUPLICATE
        if identity not in self.passed and len(self.passed) >= self.room:
            self.refused.add(identity)
            return self.FULL
        self.passed.add(identity)
        return None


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


def member(url, roles, *flags, **options):
    return Daemon("--nats", url, "--roles", roles, "--workers", 1, *flags, web=True, **options)


def connected(*daemons):
    for daemon in daemons:
        wait_until(lambda daemon=daemon: daemon.metric("nats_connections_down") == 0)
