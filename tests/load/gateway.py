"""How fast a gateway catches up with the results of 10,000 arrays."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from brokers import Brokers, Plain, connected, member
from harness import wait_until
from measure import load, processor_seconds

ARRAYS, HOPS = 10_000, 3


def store_results(brokers):
    room = ["--max-streams", ARRAYS, "--max-connections", 2 * ARRAYS, "--memory-mib", 65536]
    room += ["--buffer-mib", 4096]
    with member(brokers.url, "edge", *room) as edge, member(brokers.url, "worker") as worker:
        connected(edge, worker)
        load("scale", edge, ARRAYS, 0, HOPS)
        for count in range(0, ARRAYS * HOPS + 1, ARRAYS):
            wait_until(
                lambda n=count: brokers.stream("vernier_results")["state"]["messages"] >= n, 0.5
            )


def thread_seconds(process):
    stats = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sorted(int(stat.read_text().split()[0]) / 1e9 for stat in stats)


def catch_up(brokers, cores):
    """Seconds: in all, of the gateway's processors and of NATS's, and of its busiest thread."""
    for shelf in ("estimates", "progress"):
        Plain(brokers.ports[0]).ask(f"$JS.API.STREAM.DELETE.vernier_{shelf}")
    allowed, before = os.sched_getaffinity(0), processor_seconds(brokers.processes[0])
    os.sched_setaffinity(0, cores)
    start = time.perf_counter()
    with member(brokers.url, "gateway") as gateway:
        os.sched_setaffinity(0, allowed)
        wait_until(
            lambda: brokers.stream("vernier_estimates")["state"]["messages"] == ARRAYS * HOPS, 0.05
        )
        seconds = time.perf_counter() - start
        of_nats = processor_seconds(brokers.processes[0]) - before
        threads = thread_seconds(gateway.process)
        return seconds, sum(threads), of_nats, threads[-1], sum(threads[: -len(cores)])


def gateway():
    cores = sorted(os.sched_getaffinity(0))[:8]
    with tempfile.TemporaryDirectory() as folder, Brokers(folder) as brokers:
        store_results(brokers)
        runs = np.array([[catch_up(brokers, cores[:n]) for n in (1, len(cores))] for _ in range(3)])
    print("| Shards | Windows a second | Gateway, µs | NATS, µs | Busiest thread | Not in shards |")
    print("| --- | --- | --- | --- | --- | --- |")
    for shards, each in zip((1, len(cores)), runs.transpose(1, 2, 0), strict=True):
        times = " | ".join(f"{1e6 * np.median(part) / ARRAYS / HOPS:.0f}" for part in each[1:])
        slowest, usual, fastest = sorted(ARRAYS * HOPS / each[0])
        print(f"| {shards} | {usual:,.0f} ({slowest:,.0f} to {fastest:,.0f}) | {times} |")
