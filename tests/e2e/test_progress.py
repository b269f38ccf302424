"""What estimate, replay and bridge say on standard error while they run."""

import contextlib
import os
import pty
import queue
import re
import select
import signal
import socket
import subprocess
import threading
import time

import numpy as np
import pytest
import zmq
from harness import ARRAY, PATIENCE, SANITIZED, command, lines, scene, vernier, wait_until

RAW = ["-", *ARRAY, "--format", "cf32"]


class Running:
    """A command whose standard error is read as it comes, from a terminal or a pipe."""

    def __init__(self, *args, terminal=False):
        self.errors, theirs = pty.openpty() if terminal else os.pipe()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": theirs}
        self.process = subprocess.Popen(command(*args), **pipes)
        os.close(theirs)
        self.said = ""

    def has_said(self, pattern):
        while select.select([self.errors], [], [], 0)[0]:
            try:
                more = os.read(self.errors, 4096)
            except OSError:  # a terminal's end
                more = b""
            if not more:
                break
            self.said += more.decode()
        return re.search(pattern, self.said)

    def feed(self, samples):
        self.process.stdin.write(samples.tobytes())
        self.process.stdin.flush()

    def finish(self):
        output = self.process.communicate(timeout=PATIENCE)[0]
        self.has_said("")
        assert self.process.returncode == 0, self.said
        return output

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.process.kill()
        self.process.wait()
        os.close(self.errors)


@contextlib.contextmanager
def stalled(daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        daemon.process.send_signal(signal.SIGCONT)


@pytest.mark.parametrize(
    "terminal, flags, shown", [(True, [], True), (True, ["--quiet"], False), (False, [], False)]
)
def test_a_long_estimate_shows_progress_only_on_a_terminal(terminal, flags, shown):
    samples = scene(snapshots=10000)
    with Running("estimate", *RAW, "--json", *flags, terminal=terminal) as run:
        run.feed(samples)  # more than a pipe holds, so the command has begun
        time.sleep(1.2)
        run.feed(samples)
        output = run.finish()
    assert output == vernier("estimate", *RAW, "--json", stdin=2 * samples.tobytes()).stdout
    if shown:
        assert re.search(r"stdin: [\d,]+ snapshots in \d+\.\d s", run.said)
        assert run.said.endswith("\r\x1b[K")
    else:
        assert run.said == ""


@pytest.mark.skipif(SANITIZED, reason="one step of the search would take minutes")
def test_progress_goes_on_within_one_slow_estimate(tmp_path):
    marks = sorted({(i * i * 7919) % 2**22 for i in range(64)})
    np.save(tmp_path / "huge.npy", scene(range(-60, 60, 2), 500, marks=marks))
    flags = ["--marks", ",".join(map(str, marks)), "--sources", 100]
    with Running("estimate", tmp_path / "huge.npy", *flags, terminal=True) as run:
        wait_until(lambda: run.has_said(r"(?s)(huge: 500 of 500 \(100 %\).*?estimating.*?){2}"))


class SlowAnswers:
    """A way to the daemon that takes all requests at once, and holds each answer for `delay`."""

    def __init__(self, daemon):
        self.delay, self.answers = 0, 0
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.server = ["--server", f"127.0.0.1:{self.listener.getsockname()[1]}"]
        threading.Thread(target=self.serve, args=[daemon.port], daemon=True).start()

    def serve(self, port):
        with self.listener:
            client = self.listener.accept()[0]
        held = queue.SimpleQueue()

        def read(source, take):
            with contextlib.suppress(OSError):
                while data := source.recv(65536):
                    take(data)
            held.put((0, b""))

        with client, socket.create_connection(("127.0.0.1", port)) as daemon:
            for way in (client, daemon.sendall), (daemon, lambda d: held.put((time.time(), d))):
                threading.Thread(target=read, args=way, daemon=True).start()
            with contextlib.suppress(OSError):
                while (answer := held.get())[1]:
                    while time.time() < answer[0] + self.delay:
                        time.sleep(0.01)
                    client.sendall(answer[1])
                    self.answers += 1


@contextlib.contextmanager
def live(kind, daemon, server, rate):
    """A replay or a bridge of a feed that has no end."""
    samples = scene(snapshots=max(rate // 100, 5))
    flags = [*ARRAY, "--sample-rate", rate, "--stream", "live", *server]
    over = threading.Event()

    def feed(send, period):
        due = time.time()
        while not over.wait(due - time.time()):
            due += period
            with contextlib.suppress(OSError, ValueError, zmq.Again):
                send(samples)

    with zmq.Context() as context, context.socket(zmq.PUSH) as sink:
        sink.linger, sink.sndtimeo = 0, 10
        endpoint = f"tcp://127.0.0.1:{sink.bind_to_random_port('tcp://127.0.0.1')}"
        paced = kind == "bridge"
        source = ["--zmq", endpoint, "--pull"] if paced else ["-", "--format", "cf32", "--quiet"]
        with Running(kind, *source, *flags) as run:
            way = (sink.send, len(samples) / rate) if paced else (run.feed, 0)
            feeder = threading.Thread(target=feed, args=way)
            feeder.start()
            try:
                wait_until(lambda: daemon.streams().get("live", {}).get("total"))
                yield run
            finally:
                over.set()
                run.process.kill()
                feeder.join()


@pytest.mark.parametrize("kind, rate", [("replay", 500), ("replay", 200_000), ("bridge", 500)])
def test_a_producer_warns_while_it_waits_and_again_as_the_lag_grows(daemon, kind, rate):
    """At the high rate it waits for room in the socket, and at the low one for an Ack."""
    with live(kind, daemon, daemon.server, rate) as run:
        with stalled(daemon):
            warning = r"live: has fallen [\d.]+ s behind real time. The daemon.* raise --hop.*\n"
            wait_until(lambda: run.has_said(f"{warning}.*{warning}"))
        wait_until(lambda: run.has_said("live: has caught up"))
    lags = [float(lag) for lag in re.findall(r"fallen ([\d.]+) s", run.said)]
    assert lags[-1] >= 3
    assert len(lags) < 6


@pytest.mark.parametrize("kind", ["replay", "bridge"])
def test_what_is_sent_but_not_acknowledged_is_still_behind(daemon, kind):
    link = SlowAnswers(daemon)
    with live(kind, daemon, link.server, 500) as run:
        link.delay = 1.3  # too short to make a producer wait
        wait_until(lambda: run.has_said("live: has fallen"))
        enough = link.answers + 10
        wait_until(lambda: link.answers >= enough)
        assert not run.has_said("caught up")
        link.delay = 0
        wait_until(lambda: run.has_said("live: has caught up"))


def test_a_bridge_whose_front_end_has_paused_still_watches_the_daemon(daemon):
    message = scene(snapshots=10).tobytes()
    with zmq.Context() as context, context.socket(zmq.PUSH) as sink:
        sink.linger, sink.sndtimeo = 0, 1000 * PATIENCE
        source = ["--zmq", f"tcp://127.0.0.1:{sink.bind_to_random_port('tcp://127.0.0.1')}"]
        with Running("bridge", *source, "--pull", *ARRAY, *daemon.server) as run:
            sink.send(message)
            wait_until(lambda: daemon.streams().get("bridge", {}).get("total"))
            with stalled(daemon):
                sink.send(message)
                sink.send(message)
                wait_until(lambda: run.has_said("bridge: has fallen"))
            wait_until(lambda: run.has_said("bridge: has caught up"))
    assert daemon.streams()["bridge"]["total"] == 30


@pytest.mark.parametrize("pace, late", [(["--rate", "1MHz"], True), (["--fast"], False)])
def test_a_paced_replay_blames_an_input_that_is_slow(daemon, pace, late):
    with Running("replay", *RAW, *pace, *daemon.server) as run:
        run.feed(scene(snapshots=10000))
        time.sleep(1.5)
        run.feed(scene(snapshots=10000))
        assert lines(run.finish()) == []
    assert bool(re.search("behind real time. The input .* lower --rate", run.said)) == late


@pytest.mark.parametrize("flags", [["--sample-rate", 100_000], []])
def test_a_bridge_says_that_it_falls_behind_but_not_that_its_front_end_pauses(daemon, flags):
    message = scene(snapshots=1000).tobytes()
    with zmq.Context() as context, context.socket(zmq.PUSH) as sink:
        sink.linger, sink.sndtimeo = 0, 1000 * PATIENCE
        source = ["--zmq", f"tcp://127.0.0.1:{sink.bind_to_random_port('tcp://127.0.0.1')}"]
        with Running("bridge", *source, "--pull", *ARRAY, *flags, *daemon.server) as run:
            for total, pause in ((1000, 1.2), (2000, 0)):
                sink.send(message)
                wait_until(lambda n=total: daemon.streams().get("bridge", {}).get("total") == n)
                time.sleep(pause)
            assert not run.has_said("behind")
            with stalled(daemon):
                for _ in range(200):  # more than a producer sends with no answer
                    sink.send(message)
                wait_until(lambda: run.has_said("bridge: has fallen .* raise --hop.* may drop"))
            wait_until(lambda: run.has_said("bridge: has caught up"))
