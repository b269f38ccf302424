"""Runs the programs as a user would, and makes scenes with NumPy alone."""

import contextlib
import json
import os
import re
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("VERNIER_BIN", ROOT / "build" / "bin"))
RECORDINGS = ROOT.parent / "shared" / "recordings"
PATIENCE = 60  # seconds; only a hang should ever reach it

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


def vernier(*args, status=0, stdin=None):
    done = subprocess.run(command(*args), input=stdin, capture_output=True, timeout=PATIENCE)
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


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


@contextlib.contextmanager
def flaky_link(port, cut_every):
    """A proxy that drops each connection once it has passed on so many bytes from the client."""

    def pump(source, sink, budget):
        with contextlib.suppress(OSError):
            while budget > 0 and (data := source.recv(min(budget, 65536))):
                sink.sendall(data)
                budget -= len(data)
        for end in (source, sink):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()

    def serve():
        with contextlib.suppress(OSError):
            while True:
                client = listener.accept()[0]
                daemon = socket.create_connection(("127.0.0.1", port))
                for args in ((client, daemon, cut_every), (daemon, client, 1 << 40)):
                    threading.Thread(target=pump, args=args, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"127.0.0.1:{listener.getsockname()[1]}"


class Daemon:
    """A vernierd of the test's own, on a free loopback port."""

    def __init__(self, *flags, port=0):
        self.folder = tempfile.TemporaryDirectory()
        self.children = []
        listen = ["--listen", f"127.0.0.1:{port}", "--http", "off"]
        self.process = self.start([BIN / "vernierd", *listen, *flags], "log", "stderr")
        self.port = int(wait_until(lambda: re.search(r"listening on \S+:(\d+)", self.log()))[1])
        self.server = ["--server", f"127.0.0.1:{self.port}"]

    def start(self, args, name, stream="stdout"):
        with open(Path(self.folder.name, name), "wb") as output:
            self.children.append(subprocess.Popen(args, **{stream: output}))
        return self.children[-1]

    def log(self):
        return Path(self.folder.name, "log").read_text()

    def watch(self, *args):
        """Starts a watcher. The function returned waits for it to end, and gives its estimates."""
        name = f"watch-{len(self.children)}"
        readers = self.log().count("subscribes to")
        watcher = self.start(command("watch", *self.server, "--json", *args), name)
        wait_until(lambda: self.log().count("subscribes to") > readers)

        def finish():
            assert watcher.wait(PATIENCE) == 0
            return lines(Path(self.folder.name, name).read_text())

        return finish

    def replay(self, *args, **options):
        return vernier("replay", *args, *self.server, **options)

    def latest(self, stream, *args):
        done = vernier("watch", *self.server, "--stream", stream, "--count", 1, "--json", *args)
        return json.loads(done.stdout)

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        for child in self.children:
            child.kill()
            child.wait()
        self.folder.cleanup()
