"""Drives one daemon through random steps and faults. After each step, what callers were told and
what a watcher saw must agree with a model that knows only the protocol's promises."""

import collections
import contextlib
import json
import random
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from brokers import Brokers
from harness import Daemon, codes_of, command, free_port, wait_until
from outside import Client, pb

MARKS, HOP = [0, 1, 4, 6], 20
WINDOWS = {"short": 3 * HOP, "long": 200 * HOP, "whole": 0}  # the long one is saved as changes


@dataclass
class Expected:
    epoch: int
    end: int
    total: int
    powers: dict  # the mean, by the number of snapshots that the window may have
    gains: set  # of the calibrations that may hold
    gapless: bool
    ended: bool = False
    optional: bool = False

    def fits(self, estimate):
        exact = ("epoch", "total", "ended")
        power = self.powers.get(estimate["snapshots"], np.nan) / estimate["toeplitz"]["re"][0]
        return (
            all(getattr(self, key) == estimate[key] for key in exact)
            and any(np.isclose(power, gain**2, rtol=1e-9) for gain in self.gains)
            and not (self.gapless and "gap" in codes_of(estimate))
        )


@dataclass
class Stream:
    """One epoch, as its producer knows it."""

    name: str
    epoch: int
    power: list = field(default_factory=list)  # of each snapshot; NaN in a gap
    uncovered: bool = False
    last: Expected | None = None
    gains: set = field(default_factory=lambda: {1})
    durable: int | None = None  # None: a crash may lose the whole stream
    start: int = 0  # where the present producer began
    sent: list = field(default_factory=list)  # its requests since then, each with the next index
    windows: list = field(default_factory=list)  # that those requests made
    crashes: int = 0

    def window(self, end, ended=False):
        """Between hops it has whole blocks, which begin at a hop or at the end of a gap."""
        known = np.array(self.power[:end])
        start = max(end - (WINDOWS[self.name] or end), 0)
        after_gap = np.isnan(known[start - start % HOP : start]).all()
        parts = [known[start + -start % HOP :]] + ([known[start:]] if after_gap else [])
        powers = {int(np.isfinite(part).sum()): np.nanmean(part) for part in parts}
        total = int(np.isfinite(known).sum())
        self.uncovered = False
        self.last = Expected(self.epoch, end, total, powers, self.gains, total == end, ended)
        return self.last

    def change_producer(self, start):
        del self.power[start:]
        self.start, self.sent, self.windows = start, [], []

    def extend(self, powers):
        for power in powers:
            self.power.append(power)
            self.uncovered |= not np.isnan(power)
            if self.uncovered and len(self.power) % HOP == 0:
                yield self.window(len(self.power))

    def flush(self, end):
        if self.uncovered:
            yield self.window(len(self.power), end)
        elif end and not self.last.ended:
            self.last = replace(self.last, ended=True, optional=False)
            yield self.last


class Watcher:
    """A `vernier watch` of every stream, and what it is still to print."""

    def __init__(self, daemon):
        view = ["--json", "--toeplitz", 1, "--spectrum", 0]
        daemon.start(command("watch", *daemon.server, *view), "seen")
        self.output = Path(daemon.folder.name, "seen")
        self.position = 0
        self.expected = collections.defaultdict(collections.deque)
        self.count = 0

    def read(self):
        with self.output.open("rb") as output:
            output.seek(self.position)
            lines = [line for line in output.read().splitlines(True) if line.endswith(b"\n")]
        self.position += sum(map(len, lines))
        for estimate in map(json.loads, lines):
            queue = self.expected[estimate["stream"]]
            while queue and queue[0].optional and not queue[0].fits(estimate):
                queue.popleft()
            assert queue and queue[0].fits(estimate), f"saw {estimate}, in place of {queue}"
            queue.popleft()
            self.count += 1
        return all(each.optional for queue in self.expected.values() for each in queue)

    def catch_up(self):
        try:
            wait_until(self.read, pause=0.001)
        except AssertionError as error:
            raise AssertionError(f"{error}; still to see: {dict(self.expected)}") from None


class Trial:
    def __init__(self, daemon, seed):
        self.daemon, self.rng = daemon, random.Random(seed)
        self.streams, self.producers = {}, {}
        self.disk_full = self.disk_was_full = False
        self.launches = 1
        self.watcher = Watcher(daemon)
        daemon.logged("subscribes to")

    def ask(self, **request):
        with contextlib.closing(Client(self.daemon.port)) as client:
            return client.ask(**request)

    def expect(self, stream, windows):
        for window in windows:
            self.watcher.expected[stream.name].append(window)
            stream.windows.append(window)

    def connect(self, name, **fields):
        if name in self.producers:
            self.producers.pop(name).close()
        self.producers[name] = Client(self.daemon.port)
        window = pb.Window(snapshots=WINDOWS[name], hop=HOP)
        estimator = pb.Estimator(method=pb.AVERAGE)
        answer = self.producers[name].open(
            name, MARKS, window=window, estimator=estimator, **fields
        )
        assert answer.HasField("opened"), answer
        return answer.opened

    def check_saved(self, stream, answer):
        """For the answer to a request that waits for the disk."""
        told = any("cannot save" in notice for notice in answer.notices)
        assert answer.next == len(stream.power), answer
        assert told or answer.durable == answer.next, answer
        assert self.disk_full or not told, answer
        if not told:
            stream.durable = answer.next

    def send(self, stream, **request):
        producer = self.producers[stream.name]
        stream.sent.append((request, len(stream.power)))
        return producer.ask(**request).ack

    # The steps

    def restart_stream(self, name):
        earlier = self.streams.get(name)
        opened = self.connect(name, restart=True)
        assert not earlier or opened.epoch > earlier.epoch
        self.streams[name] = Stream(name, opened.epoch)
        self.check_saved(self.streams[name], opened)

    def new_producer(self, stream):
        opened = self.connect(stream.name)
        assert opened.epoch == stream.epoch
        self.check_saved(stream, opened)
        stream.change_producer(opened.next)

    def push(self, stream, gap=0):
        count = self.rng.choice([1, self.rng.randint(1, HOP), self.rng.randint(1, 20 * HOP), HOP])
        parts = np.random.default_rng(self.rng.getrandbits(32)).integers(1, 99, (count, 4, 2))
        first = len(stream.power) + gap
        powers = [np.nan] * gap + list((parts**2).sum(axis=2).mean(axis=1))
        self.expect(stream, stream.extend(powers))
        batch = pb.Batch(first=first, samples=parts.astype("f4").tobytes(), want_ack=True)
        assert self.send(stream, batch=batch).next == first + count

    def gap(self, stream):
        self.push(stream, self.rng.randint(1, 5 * HOP))

    def resend(self, stream):
        if batches := [request for request, _ in stream.sent if "batch" in request]:
            answer = self.producers[stream.name].ask(**self.rng.choice(batches))
            assert answer.ack.next == len(stream.power)

    def sync(self, stream):
        self.check_saved(stream, self.producers[stream.name].ask(sync=pb.Sync()).ack)

    def flush(self, stream, end=False):
        self.expect(stream, stream.flush(end))
        self.check_saved(stream, self.send(stream, flush=pb.Flush(end=end)))

    def end(self, stream):
        if stream.power:
            self.flush(stream, end=True)
            self.new_producer(stream)

    def calibrate(self, stream):
        gain = self.rng.choice([1, 2, 4, 8])
        gains = pb.Calibration(gains=pb.Column(re=[gain] * 4, im=[0] * 4))
        answer = self.ask(calibrate=pb.Calibrate(stream=stream.name, calibration=gains))
        assert answer.WhichOneof("body") == ("error" if self.disk_full else "calibrated"), answer
        stream.gains = {gain} | (stream.gains if self.disk_full else set())

    def remove(self, stream):
        assert self.ask(remove=pb.Remove(stream=stream.name)).HasField("removed")
        assert self.producers[stream.name].receive().error.code == pb.Error.CONFLICT
        self.producers.pop(stream.name).close()
        del self.streams[stream.name]

    def fill_or_free_disk(self, _):
        self.disk_full = not self.disk_full
        self.disk_was_full |= self.disk_full
        self.daemon.fill_disk(0 if self.disk_full else None)

    def kill(self, _):
        self.daemon.kill()
        self.come_back()

    def kill_in_flight(self, stream):
        self.push(stream)
        self.kill(stream)

    def stop(self, _):
        self.daemon.process.terminate()
        status = self.daemon.process.wait()
        assert status == 0 or self.disk_full, self.daemon.log()[-2000:]
        for stream in self.streams.values():
            if status == 0:
                stream.durable = len(stream.power)
            if stream.uncovered:
                # It is published if its number can be kept, and only then counts as covered.
                before = stream.last
                self.expect(stream, [stream.window(len(stream.power))])
                stream.last.optional = self.disk_was_full
                if self.disk_was_full:
                    stream.uncovered, stream.last = True, before
        self.come_back()

    def come_back(self):
        unrecorded = self.disk_was_full
        self.disk_full = self.disk_was_full = False
        self.daemon.launch()
        self.launches += 1
        self.daemon.logged("subscribes to", self.launches)
        for stream in list(self.streams.values()):
            stream.crashes += 1
            self.recover(stream, unrecorded)

    def recover(self, stream, unrecorded):
        """Its producer has outlived the daemon, or another sends the same again, or new data."""
        how = self.rng.choice(["outlives", "anew"] + ([] if unrecorded else ["again"]))
        if stream.durable is None or stream.durable < stream.start:
            how = "anew"
        # Where a full disk has hidden what followed an earlier crash, windows may come twice.
        may_repeat = unrecorded and stream.crashes > 1
        known = {"epoch": stream.epoch, "resend_from": stream.durable} if how == "outlives" else {}
        opened = self.connect(stream.name, **known)
        for expected in self.watcher.expected[stream.name]:
            expected.optional |= how == "anew" or may_repeat or expected.end <= opened.next
        if may_repeat:
            again = [replace(each, gains=stream.gains, optional=True) for each in stream.windows]
            self.watcher.expected[stream.name].extend(again)
        if opened.epoch != stream.epoch:
            assert stream.durable is None and opened.next == 0, opened
            stream = self.streams[stream.name] = Stream(stream.name, opened.epoch)
        assert (stream.durable or 0) <= opened.next <= len(stream.power), opened
        if how == "anew":
            stream.change_producer(opened.next)
        else:
            for request, end in stream.sent:
                if end >= opened.next:
                    assert self.producers[stream.name].ask(**request).HasField("ack")
        # New data settles whether the last snapshots count as covered.
        self.push(stream)

    def step(self):
        odds = {self.push: 40, self.gap: 6, self.resend: 6, self.sync: 6, self.flush: 6}
        odds |= {self.end: 3, self.new_producer: 3, self.calibrate: 3, self.remove: 2}
        odds |= {self.kill: 4, self.kill_in_flight: 1, self.stop: 2}
        odds[self.fill_or_free_disk] = 12 if self.disk_full else 2
        name = self.rng.choice(list(WINDOWS))
        if name not in self.streams or self.rng.random() < 0.01:
            self.restart_stream(name)
            done = "restart_stream"
        else:
            (action,) = self.rng.choices(list(odds), list(odds.values()))
            action(self.streams[name])
            done = action.__name__
        self.watcher.catch_up()
        listed = self.ask(list_streams=pb.ListStreams()).stream_list.streams
        assert {each.settings.stream: (each.settings.epoch, each.next) for each in listed} == {
            name: (stream.epoch, len(stream.power)) for name, stream in self.streams.items()
        }
        return done


def run(folder, steps, seed, nats=False, checkpoint_ms=30):
    """Returns how often each step was taken, and how many estimates were checked."""
    taken = collections.Counter()
    with contextlib.ExitStack() as stack:
        flags = ["--state", folder / "state", "--checkpoint-ms", checkpoint_ms]
        if nats:
            flags += ["--nats", stack.enter_context(Brokers(folder)).url, "--workers", 2]
        trial = Trial(stack.enter_context(Daemon(*flags, port=free_port())), seed)
        for number in range(steps):
            try:
                taken[trial.step()] += 1
            except AssertionError as error:
                log = trial.daemon.log()[-3000:]
                raise AssertionError(f"seed {seed}, step {number}: {error}\n{log}") from error
        trial.daemon.fill_disk(None)
    return taken, trial.watcher.count
