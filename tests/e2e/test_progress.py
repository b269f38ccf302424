"""What estimate, replay and bridge say on standard error while they run."""

import contextlib
import os
import pty
import re
import select
import signal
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


def test_a_replay_says_once_that_the_daemon_holds_it_up_and_then_that_it_has_caught_up(daemon):
    samples = scene(snapshots=2**15)
    flags = ["--rate", 500, "--batch", 5, "--quiet", *daemon.server]
    with Running("replay", *RAW, *flags) as run:
        threading.Thread(target=lambda: feed_until_killed(run, samples), daemon=True).start()
        wait_until(lambda: daemon.streams().get("stdin", {}).get("total"))
        with stalled(daemon):
            time.sleep(4)  # a producer goes on for 1.6 s with no answer
        wait_until(lambda: run.has_said("stdin: has caught up"))
    assert len(re.findall(r"warning: stdin: has fallen [\d.]+ s behind real time", run.said)) == 1
    assert re.search("The daemon.* too slowly.* raise --hop", run.said)


def feed_until_killed(run, samples):
    with contextlib.suppress(OSError, ValueError):
        run.feed(samples)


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
                time.sleep(2.5)
            wait_until(lambda: run.has_said("bridge: has fallen .* raise --hop.* may drop"))
            wait_until(lambda: run.has_said("bridge: has caught up"))
