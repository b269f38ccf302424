"""Streams that share a daemon's or a worker's estimators. tests/load measures how well."""

import numpy as np
import pytest
from brokers import Brokers, connected, member
from harness import ARRAY, SANITIZED, THREE, Daemon, estimates, scene, wait_until
from outside import Client, pb
from trials import numbers_of

# A search for 100 sources over 2²² places outlasts any test.
HUGE = sorted({(i * i * 7919) % 2**22 for i in range(64)})
ENDLESS = ["--estimate-seconds", 3600]


def begin_endless(daemon, streams, windows):
    samples = np.tile(scene(range(-60, 60, 2), 200, marks=HUGE), (windows, 1))
    producers = [Client(daemon.port) for _ in range(streams)]
    for i, producer in enumerate(producers):
        settings = {"estimator": pb.Estimator(sources=100), "window": pb.Window(hop=200)}
        producer.open(f"huge-{i}", HUGE, **settings)
        producer.push(samples)
        producer.ask(sync=pb.Sync())
    return producers


def assert_served(daemon, stream, marks=None):
    """It is the only one that has an estimate."""
    producer = Client(daemon.port)
    producer.open(stream, **({"marks": marks} if marks else {}))
    producer.push(scene(**({"marks": marks} if marks else {})))
    assert not producer.ask(flush=pb.Flush()).ack.notices
    infos = daemon.streams()
    assert [s["angle_deg"] for s in infos[stream]["sources"]] == pytest.approx(THREE, abs=0.05)
    assert not any(info["sequence"] for name, info in infos.items() if name.startswith("huge"))


@pytest.mark.skipif(SANITIZED, reason="one step of the search would take minutes")
def test_small_and_slow_streams_pass_endless_estimates():
    with Daemon(*ENDLESS) as daemon:
        held = begin_endless(daemon, streams=5, windows=2)
        assert_served(daemon, "small")
        assert_served(daemon, "slow", marks=range(256))
        assert len(held) == 5


@pytest.mark.skipif(SANITIZED, reason="one step of the search would take minutes")
def test_a_worker_reaches_a_small_stream_behind_a_long_queue(broker):
    with member(broker.url, "edge,gateway") as site:
        begin_endless(site, streams=3, windows=30)
        wait_until(lambda: site.metric("windows_sent_total") == 90)
        with member(broker.url, "worker", *ENDLESS) as worker:
            assert_served(site, "small")
            assert worker.metric("windows_deferred_total") == 3 * (30 - 5)


@pytest.mark.parametrize("server_settings", ["", "max_payload: 8192"])
def test_deferred_windows_outlive_their_worker(tmp_path, server_settings):
    """With the small payload, each window goes in parts."""
    marks, windows = sorted({(i * i * 7919) % 2**18 for i in range(40)}), 16
    with (
        Brokers(tmp_path, more=server_settings) as broker,
        member(broker.url, "edge,gateway") as site,
    ):
        finish = site.watch("--count", windows)
        producer = Client(site.port)
        producer.open("wide", marks, window=pb.Window(snapshots=100, hop=100))
        producer.push(scene([10], 100 * windows, marks=marks))
        wait_until(lambda: site.metric("windows_sent_total") == windows)
        with member(broker.url, "worker") as first:
            wait_until(lambda: first.metric("windows_deferred_total") > 0)
            first.kill()
        with member(broker.url, "worker") as second:
            connected(second)
            assert [e["total"] for e in finish()] == [*range(100, 100 * windows + 1, 100)]
            wait_until(lambda: broker.stream("vernier_windows")["state"]["messages"] == 0)
            assert site.metric("windows_lost_total") == 0


def test_streams_that_are_summed_away_from_the_sockets_lose_nothing(daemon):
    """Each batch takes many turns, and waits for the estimator between some."""
    marks, hop, hops = range(0, 40, 5), 4096, 12
    samples = scene([10], hop * hops + 100, marks=marks)
    band = pb.Wideband(pitch=0.01, speed=343, low_hz=2000, high_hz=2500)
    settings = {"wideband": band, "sample_rate": 16000, "window": pb.Window(hop=hop)}
    producers = [Client(daemon.port) for _ in range(4)]
    for i, producer in enumerate(producers):
        array = pb.Array(marks=marks)
        producer.ask(open=pb.Open(stream=f"wide-{i}", array=array, format=pb.CF32, **settings))
        producer.push(samples)
    assert [producer.flush() for producer in producers] == [len(samples)] * 4
    assert [info["sequence"] for info in daemon.streams().values()] == [hops + 1] * 4
    assert numbers_of(daemon.latest("wide-0")) == numbers_of(daemon.latest("wide-3"))


def test_estimates_that_take_turns_equal_those_made_offline(daemon, tmp_path):
    marks = sorted({(i * i * 7919) % 2**19 for i in range(16)})
    samples = scene(snapshots=400, marks=marks)
    np.save(tmp_path / "wide.npy", samples)
    flags = ["--marks", ",".join(map(str, marks)), *ARRAY[2:], "--hop", 200]
    offline = estimates(tmp_path / "wide.npy", *flags)[-1]
    producers = [Client(daemon.port) for _ in range(6)]
    for i, producer in enumerate(producers):
        producer.open(f"wide-{i}", marks, window=pb.Window(hop=200))
        producer.push(samples)
    for i, producer in enumerate(producers):
        producer.flush()
        assert numbers_of(daemon.latest(f"wide-{i}")) == numbers_of(offline)
