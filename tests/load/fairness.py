"""A small stream's flush, alone and beside streams that no model explains."""

import contextlib
import itertools
import socket
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from brokers import Brokers, connected
from harness import MARKS, Daemon, scene
from numpy.typing import NDArray
from outside import Client, pb

CROWD, CROWD_MARKS = 20, range(32)
SNAPSHOTS = 1000
WIDE_MARKS, WIDE_SNAPSHOTS = range(0, 160, 5), 8192
WIDEBAND = pb.Wideband(pitch=0.01, speed=343, low_hz=500, high_hz=5000)
STARTS, FLUSHES = 5, 100  # crowds begun; flushes for each figure

Samples = NDArray[np.complex64]


def small_windows(imperfect: bool) -> list[Samples]:
    rng = np.random.default_rng(1)
    decibels, degrees = rng.standard_normal((2, len(MARKS))) * [[0.5], [5]] * imperfect
    gains = (10 ** (decibels / 20) * np.exp(1j * np.radians(degrees))).astype(np.complex64)
    return [scene(snapshots=SNAPSHOTS, seed=seed) * gains for seed in range(FLUSHES)]


def hopeless_windows() -> Iterator[Samples]:
    """The phases are new in each window, so that nothing learned from one helps with the next."""
    phases = np.random.default_rng(2).random((2 * CROWD + 1, len(CROWD_MARKS)))
    samples = scene(snapshots=SNAPSHOTS, marks=CROWD_MARKS)
    return itertools.cycle([samples * np.exp(2j * np.pi * p).astype(np.complex64) for p in phases])


@contextlib.contextmanager
def running(fleet: bool) -> Iterator[Daemon]:
    with contextlib.ExitStack() as stack:
        flags = []
        if fleet:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            flags = ["--nats", stack.enter_context(Brokers(folder)).url]
        daemon = stack.enter_context(Daemon(*flags, web=True))
        if fleet:
            connected(daemon)
        yield daemon


@contextlib.contextmanager
def crowd_on(daemon: Daemon, windows: Iterator[Samples]) -> Iterator[None]:
    """Each stream has one window under way and one waiting, from the start."""
    producers = {f"hopeless-{i}": Client(daemon.port) for i in range(CROWD)}
    reader = Client(daemon.port)
    for name, producer in producers.items():
        producer.open(name, CROWD_MARKS, window=pb.Window(snapshots=SNAPSHOTS, hop=SNAPSHOTS))
        reader.subscribe(name, toeplitz=0, spectrum=0)

    def refill() -> None:
        with contextlib.suppress(OSError):
            while response := reader.receive():
                producers[response.estimate.stream].push(next(windows))

    for producer in [*producers.values()] * 2:
        producer.push(next(windows))
    thread = threading.Thread(target=refill)
    thread.start()
    try:
        yield
    finally:
        reader.socket.shutdown(socket.SHUT_RDWR)
        thread.join()


def small_streams(daemon: Daemon, label: str, count: int) -> list[Client]:
    producers = [Client(daemon.port) for _ in range(count)]
    for i, producer in enumerate(producers):
        producer.open(f"{label}-{i}", window=pb.Window(snapshots=SNAPSHOTS, hop=SNAPSHOTS))
    return producers


def flush_times(producers: list[Client], windows: list[Samples]) -> list[float]:
    milliseconds = []
    for producer, window in zip(producers, windows, strict=True):
        time.sleep(0.005)
        start = time.perf_counter()
        producer.push(window)
        assert not producer.ask(flush=pb.Flush()).ack.notices
        milliseconds.append(1e3 * (time.perf_counter() - start))
    return milliseconds


def print_row(labels: list[str], alone: list[float], beside: list[float]) -> None:
    figures = np.percentile([alone, beside], [50, 99], axis=1)
    cells = labels + [f"{median:.1f}; {tail:.1f}" for median, tail in figures.T]
    print(f"| {' | '.join(cells)} | {figures[1, 1] - figures[1, 0]:.0f} |", flush=True)


def rows(fleet: bool, imperfect: bool) -> None:
    windows, hopeless = small_windows(imperfect), hopeless_windows()
    with running(fleet) as daemon:
        first_alone = flush_times(small_streams(daemon, "first", FLUSHES), windows)
        later_alone = flush_times(small_streams(daemon, "later", 1) * FLUSHES, windows)
    first = []
    for start in range(STARTS):
        with running(fleet) as daemon:
            newcomers = small_streams(daemon, "first", FLUSHES // STARTS)
            with crowd_on(daemon, hopeless):
                first += flush_times(newcomers, windows[start::STARTS])
                if start == 0:
                    later = flush_times(small_streams(daemon, "later", 1) * FLUSHES, windows)
    for when, alone, beside in (("first", first_alone, first), ("later", later_alone, later)):
        cells = ["Fleet" if fleet else "One daemon", "imperfect" if imperfect else "perfect", when]
        print_row(cells, alone, beside)


def beside_wideband() -> None:
    """The flushes go on while the crowd opens, sums and begins its first estimates."""
    windows = small_windows(imperfect=False)
    samples = scene(snapshots=WIDE_SNAPSHOTS, marks=WIDE_MARKS)
    window = pb.Window(snapshots=WIDE_SNAPSHOTS, hop=WIDE_SNAPSHOTS // 2)

    array = pb.Array(marks=WIDE_MARKS)

    def begin(producers: list[Client]) -> None:
        for i, producer in enumerate(producers):
            settings = {"wideband": WIDEBAND, "sample_rate": 16000, "window": window}
            request = pb.Open(stream=f"wide-{i}", array=array, format=pb.CF32, **settings)
            assert producer.ask(open=request).HasField("opened")
        for producer in producers:
            producer.push(samples)

    with running(fleet=False) as daemon:
        small = small_streams(daemon, "small", 1) * FLUSHES
        alone = flush_times(small, windows)
        crowd = [Client(daemon.port) for _ in range(CROWD)]
        with ThreadPoolExecutor() as threads:
            begun = threads.submit(begin, crowd)
            beside = flush_times(small, windows)
            begun.result()
        daemon.kill()
    print_row(["One daemon, wideband crowd", "perfect", "later"], alone, beside)


def fairness() -> None:
    print("| Through | Small array | Estimate | Alone, ms | Beside the crowd, ms | Delay, ms |")
    print("| --- | --- | --- | --- | --- | --- |")
    for fleet, imperfect in itertools.product((False, True), repeat=2):
        rows(fleet, imperfect)
    beside_wideband()
