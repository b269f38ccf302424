"""Benchmarks of running daemons, as Markdown tables. Usage: run.py NAME"""

import contextlib
import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
import numpy as np
from airwaves import ANTENNAS, RATE, four_transmitters
from brokers import Brokers
from fairness import fairness
from gateway import gateway
from harness import BIN, MARKS, Daemon, scene, wait_until
from measure import load, processor_seconds, spread_of
from outside import Client, frame, pb
from receivers import receivers


def socket():
    print("| 16 sensors | Batch, snapshots | Daemon, GB/s | Discarding, GB/s | Ratio |")
    print("| --- | --- | --- | --- | --- |")
    with Daemon() as daemon:
        for kind, batch in (("cf32", 2048), ("ci16", 4096), ("cf32", 16), ("ci16", 16)):
            rates = np.array([load("throughput", daemon, kind, batch) for _ in range(7)]) / 1e9
            ours, theirs = np.median(rates, axis=0)
            ratio = spread_of(rates[:, 0] / rates[:, 1])
            print(f"| {kind} | {batch:,} | {ours:.2f} | {theirs:.2f} | {ratio} |", flush=True)


def latency():
    with Daemon() as daemon:
        runs = np.array([load("latency", daemon) for _ in range(5)]).reshape(-1, 3, 2)
    print("| Microseconds | Median | 99th percentile |\n| --- | --- | --- |")
    names = ("Through the daemon", "One estimate", "One round trip")
    for name, (median, tail) in zip(names, np.median(runs, axis=0), strict=True):
        print(f"| {name} | {median:.0f} | {tail:.0f} |")
    parts = runs[:, 1] + runs[:, 2]
    medians, tails = (runs[:, 0] / parts).T
    print(f"| The first over the other two together | {spread_of(medians)} | {spread_of(tails)} |")
    print(f"| The same, over their medians | | {spread_of(runs[:, 0, 1] / parts[:, 0])} |")


def scale():
    def run(streams, subscribers, hops):
        with Daemon() as daemon:
            return *load("scale", daemon, streams, subscribers, hops), daemon.memory_mib("VmHWM")

    print("| Ten times the | Times the time | Peak memory, MiB |\n| --- | --- | --- |")
    for name, small, large in (
        ("snapshots, from 10⁶", (1, 1, 1000), (1, 1, 10000)),
        ("streams, from 20", (20, 1, 100), (200, 1, 100)),
        ("subscribers, from 50", (1, 50, 200), (1, 500, 200)),
    ):
        runs = np.array([(run(*small), run(*large)) for _ in range(5)])
        memory = " to ".join(f"{mib:.0f}" for mib in np.median(runs[:, :, 1], axis=0))
        print(f"| {name} | {spread_of(runs[:, 1, 0] / runs[:, 0, 0])} | {memory} |", flush=True)


def scan():
    samples, hop, batch = four_transmitters(1), RATE // 20, 6000
    batches = [frame(batch={"samples": each.tobytes()}) for each in samples.reshape(-1, batch, 5)]
    turns = []
    with Daemon() as daemon, tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)
        reader, producer = Client(daemon.port).subscribe("a"), Client(daemon.port)
        window = pb.Window(snapshots=hop, hop=hop)
        producer.open("a", ANTENNAS, scan=pb.Scan(), sample_rate=RATE, window=window)
        for _ in range(15):
            before = processor_seconds(daemon.process)
            for each in batches:
                producer.socket.sendall(each)
            assert all(len(reader.receive().estimate.sources) >= 3 for _ in range(20))
            ours = processor_seconds(daemon.process) - before
            peers = subprocess.check_output([BIN / "vernier_load", "transforms", file.name, "5"])
            turns.append([ours, *map(float, peers.split())])
    ours, *peers = 1e3 * np.transpose(turns)
    print("| A second of 5 channels at 2.4 MS/s | Processor, ms | The daemon's over that |")
    print(f"| --- | --- | --- |\n| The daemon, with a reader | {np.median(ours):.0f} | |")
    names = itertools.product(("single", "double"), ("the same frames", "one frame, in the cache"))
    for (precision, frames), theirs in zip(names, peers, strict=True):
        cells = f"{np.median(theirs):.0f} | {spread_of(ours / theirs)}"
        print(f"| FFTW in {precision} precision, on {frames} | {cells} |")


@contextlib.contextmanager
def fleet_of(workers, nodes):
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        brokers = stack.enter_context(Brokers(folder, nodes))
        members = []
        for role in ("gateway", "edge", *["worker"] * workers):
            flags = ["--nats", brokers.url, "--roles", role, "--workers", 1]
            member = stack.enter_context(Daemon(*flags, web=True))
            wait_until(lambda member=member: member.metric("nats_connections_down") == 0)
            members.append(member)
        yield brokers, *members


def seconds_through(gateway, edge, samples, marks, windows):
    reader = Client(gateway.port).subscribe("a", toeplitz=0, spectrum=0)
    producer = Client(edge.port)
    producer.open("a", marks, window=pb.Window(snapshots=len(samples), hop=len(samples)))
    start = time.perf_counter()
    for _ in range(windows):
        producer.push(samples)
    assert [reader.receive().estimate.sequence for _ in range(windows)] == [*range(1, windows + 1)]
    return time.perf_counter() - start


def fleet():
    marks = [0, 2**18 - 1, *np.random.default_rng(1).choice(2**18 - 2, 14, replace=False) + 1]
    costly = scene(snapshots=1000, marks=marks)
    seconds = np.zeros((5, 2))
    for turn, workers in np.ndindex(seconds.shape):
        with fleet_of(workers + 1, 1) as (_, gateway, edge, *_):
            seconds[turn, workers] = seconds_through(gateway, edge, costly, marks, 60)
    print("| 16 sensors, d = 2¹⁸ | One worker | Two | Ratio |\n| --- | --- | --- | --- |")
    rates = " | ".join(f"{60 / each:.1f}" for each in np.median(seconds, axis=0))
    print(f"| Windows a second | {rates} | {spread_of(seconds[:, 0] / seconds[:, 1])} |\n")

    windows = 3000
    with fleet_of(1, 3) as (brokers, gateway, edge, worker):
        processes = [edge.process, worker.process, gateway.process, *brokers.processes]
        before = np.array([processor_seconds(process) for process in processes])
        seconds_through(gateway, edge, scene(snapshots=1000), MARKS, windows)
        wait_until(lambda: brokers.stream("vernier_estimates")["state"]["messages"] == windows)
        spent = (np.array([processor_seconds(each) for each in processes]) - before) / windows * 1e6
        sizes = [edge.metric("windows_sent_bytes_total")]
        sizes += [
            brokers.stream(f"vernier_{s}")["state"]["bytes"] for s in ("results", "estimates")
        ]
    print("| For one window of 10 sensors and 3 sources | Sends, bytes | Processor, µs |")
    print("| --- | --- | --- |")
    for name, size, time_us in zip(("Edge", "Worker", "Gateway"), sizes, spent, strict=False):
        print(f"| {name} | {size / windows:,.0f} | {time_us:.0f} |")
    print(f"| Three NATS nodes together | | {spent[3:].sum():.0f} |")


if __name__ == "__main__":
    tables = receivers, socket, latency, scale, scan, fleet, gateway, fairness
    {table.__name__: table for table in tables}[sys.argv[1]]()
