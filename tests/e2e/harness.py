"""Runs the programs as a user would, and makes scenes with NumPy alone."""

import contextlib
import json
import os
import re
import resource
import socket
import subprocess
import tempfile
import threading
import time
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("VERNIER_BIN", ROOT / "build" / "bin"))
RECORDINGS = ROOT.parent / "shared" / "recordings"
SANITIZED = "VERNIER_SANITIZED" in os.environ
PATIENCE = 300 if SANITIZED else 60  # seconds; only a hang should ever reach it

MARKS = [0, 1, 4, 10, 16, 22, 28, 30, 33, 35]
ARRAY = ["--marks", ",".join(map(str, MARKS)), "--spacing", "0.5"]
THREE = [-31, 4, 42]


def scene(angles=THREE, snapshots=2000, noise=0.1, marks=MARKS, seed=1):
    """Snapshots x channels, by the contract's signal model, at half a wavelength."""
    rng = np.random.default_rng(seed)

    def normal(columns):
        return rng.standard_normal((snapshots, columns, 2)) @ [1, 1j] / np.sqrt(2)

    steering = np.exp(1j * np.pi * np.outer(np.sin(np.radians(angles)), marks))
    samples = normal(len(angles)) @ steering + np.sqrt(noise) * normal(len(marks))
    return samples.astype(np.complex64)


def command(*args):
    return [str(BIN / "vernier"), *map(str, args)]


def vernier(*args, status=0, stdin=None, **variables):
    options = {"input": stdin, "timeout": PATIENCE, "env": os.environ | variables}
    done = subprocess.run(command(*args), capture_output=True, **options)
    done.stderr = done.stderr.decode()
    assert status in (None, done.returncode), done.stderr
    return done


def lines(output):
    return [json.loads(line) for line in output.splitlines()]


def estimates(*args, stdin=None):
    return lines(vernier("estimate", *args, "--json", stdin=stdin).stdout)


def angles_of(estimate):
    return [source["angle_deg"] for source in estimate["sources"]]


def codes_of(estimate):
    return [warning["code"] for warning in estimate["warnings"]]


def version_of(sealed):
    return int.from_bytes(sealed[12:16], "little")


def wait_until(condition, pause=0.01):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(pause)
    return result


def free_port():
    """Below the ports that the system hands out, so that it stays free while a server restarts."""
    while True:
        port = 10000 + int.from_bytes(os.urandom(2), "little") % 20000
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


class Proxy:
    """Drops each connection after `cut_every` bytes from the client, or on cut()."""

    def __init__(self, port, cut_every=1 << 60):
        self.port, self.cut_every = port, cut_every
        self.sockets = set()
        self.blocked = False
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.serve, daemon=True).start()

    def cut(self, ends=None):
        for end in ends or list(self.sockets):
            self.sockets.discard(end)
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def pump(self, source, sink, budget):
        with contextlib.suppress(OSError):
            while budget > 0 and (data := source.recv(min(budget, 65536))):
                sink.sendall(data)
                budget -= len(data)
        self.cut([source, sink])
        source.close()

    def serve(self):
        with contextlib.suppress(OSError):
            while client := self.listener.accept()[0]:
                server = socket.socket()
                if self.blocked or server.connect_ex(("127.0.0.1", self.port)) != 0:
                    client.close()
                    continue
                self.sockets |= {client, server}
                for args in ((client, server, self.cut_every), (server, client, 1 << 60)):
                    args[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self.pump, args=args, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.cut([self.listener, *self.sockets])
        self.listener.close()


class Daemon:
    """A vernierd of the test's own, on free loopback ports. `limits` are those of setrlimit."""

    def __init__(self, *flags, port=0, web=False, limits=None):
        self.folder = tempfile.TemporaryDirectory()
        self.children = []
        self.flags = ["--http", "127.0.0.1:0" if web else "off", *map(str, flags)]
        self.port, self.web, self.limits = port, web, limits or {}
        self.launch()

    def launch(self):
        """Starts it, on the port that it last had."""
        known = len(self.log())
        args = [BIN / "vernierd", "--listen", f"127.0.0.1:{self.port}", *self.flags]
        with open(Path(self.folder.name, "log"), "ab") as log:
            self.process = subprocess.Popen(
                args, stderr=log, preexec_fn=self.limits and self.limit or None
            )
        self.children.append(self.process)

        def logged(pattern):
            assert self.process.poll() is None, self.log()
            return re.search(pattern, self.log()[known:])

        self.port = int(wait_until(lambda: logged(r"listening on \S+:(\d+)"))[1])
        self.server = ["--server", f"127.0.0.1:{self.port}"]
        if self.web:
            self.url = wait_until(lambda: logged(r"dashboard at (\S+:\d+)/"))[1]

    def limit(self):
        for name, value in self.limits.items():
            resource.setrlimit(name, (value, value))

    def fill_disk(self, room=0):
        """No file can grow past this size, the log included. None frees the disk."""
        most = resource.RLIM_INFINITY
        limits = (most if room is None else room, most)
        resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE, limits)

    def stop(self, status=0):
        self.process.terminate()
        assert self.process.wait(PATIENCE) == status, self.log()[-4000:]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def logged(self, text, times=1):
        return wait_until(lambda: self.log().count(text) >= times)

    def get(self, path, tls=None, method="GET", **headers):
        """The status, the text and the headers."""
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=tls)
        request = urllib.request.Request(self.url + path, headers=headers, method=method)
        try:
            reply = urllib.request.build_opener(*handlers).open(request, timeout=PATIENCE)
        except urllib.error.HTTPError as error:
            reply = error
        with reply:
            return reply.status, reply.read().decode(), reply.headers

    def metric(self, name):
        return float(
            re.search(rf"(?m)^vernier_{re.escape(name)} (\S+)", self.get("/metrics")[1])[1]
        )

    def streams(self):
        listed = lines(vernier("streams", "--json", *self.server).stdout)
        return {info["stream"]: info for info in listed}

    def memory_mib(self, kind="VmRSS"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(rf"{kind}:\s+(\d+)", status)[1]) / 1024

    def start(self, args, name):
        path = Path(self.folder.name, name)
        with open(path, "wb") as output, open(path.with_suffix(".errors"), "wb") as errors:
            self.children.append(subprocess.Popen(args, stdout=output, stderr=errors))
        return self.children[-1]

    def log(self):
        path = Path(self.folder.name, "log")
        return path.read_text(errors="replace") if path.exists() else ""

    def watch(self, *args, server=None):
        """Starts a watcher. The function returned waits for it to end, and gives its estimates."""
        name = f"watch-{len(self.children)}"
        readers = self.log().count("subscribes to")
        watcher = self.start(command("watch", *(server or self.server), "--json", *args), name)
        wait_until(lambda: self.log().count("subscribes to") > readers)

        def finish():
            assert watcher.wait(PATIENCE) == 0
            return lines(Path(self.folder.name, name).read_text())

        return finish

    def printed(self):
        """By the watchers, so far."""
        paths = Path(self.folder.name).glob("watch-*")
        return "".join(path.read_text() for path in paths if not path.suffix)

    def replay(self, *args, **options):
        return vernier("replay", *args, *self.server, **options)

    def latest(self, stream, *args):
        done = vernier("watch", *self.server, "--stream", stream, "--count", 1, "--json", *args)
        return json.loads(done.stdout)

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        try:
            # An orderly stop, since only then does a sanitizer look for leaks.
            if SANITIZED and failure[0] is None and self.process.poll() is None:
                self.stop()
            assert not re.search("Sanitizer|runtime error", self.log()), self.log()[-8000:]
        finally:
            for child in self.children:
                child.kill()
                child.wait()
            self.folder.cleanup()
