"""A fleet whose store is full, whose streams are removed, or whose NATS is away."""

import time

import numpy as np
import pytest
from brokers import Brokers, FullCluster, connected, member
from harness import ARRAY, MARKS, Daemon, scene, vernier, wait_until
from outside import Client, pb


def producer_of(edge, stream="roof", marks=MARKS, **fields):
    producer = Client(edge.port)
    settings = {"window": pb.Window(snapshots=50, hop=50), "estimator": pb.Estimator(method=2)}
    producer.opened = producer.open(stream, marks, **settings, **fields)
    return producer


def pass_through(edge, gateway, stream):
    """Windows are taken in order, so once this one is published, all before it were taken."""
    producer_of(edge, stream).push(scene(snapshots=50))
    assert gateway.latest(stream)["total"] == 50


@pytest.mark.parametrize(
    "sensors, windows, server_settings", [(10, 100, ""), (40, 12, "max_payload: 8192")]
)
def test_a_full_cluster_loses_no_window(tmp_path, sensors, windows, server_settings):
    """With the small payload, each window goes in parts."""
    with (
        Brokers(tmp_path, more=server_settings) as broker,
        FullCluster(broker.ports[0], room=17) as cluster,
        member(f"nats://{cluster.address}", "edge") as edge,
    ):
        marks = range(sensors)
        producer_of(edge, marks=marks).push(scene(snapshots=50 * windows, marks=marks))
        wait_until(lambda: cluster.duplicates)
        stored = broker.stream("vernier_windows")["state"]["messages"]
        assert edge.metric("windows_sent_total") <= stored <= 17
        cluster.room = 10**6
        with member(broker.url, "worker,gateway") as rest:
            seen = rest.watch("--stream", "roof", "--from", 1, "--count", windows)()
            assert [estimate["sequence"] for estimate in seen] == [*range(1, windows + 1)]
            assert edge.metric("windows_dropped_total") == rest.metric("windows_lost_total") == 0


@pytest.mark.parametrize("killed", [False, True])
def test_a_stream_with_windows_queued_stays_removed(broker, tmp_path, killed):
    with member(broker.url, "edge,gateway", "--state", tmp_path / "state") as site:
        producer_of(site).push(scene())
        wait_until(lambda: site.metric("windows_sent_total") == 40)
        vernier("streams", "--remove", "roof", *site.server)
        if killed:
            site.kill()
            site.launch()
        with member(broker.url, "worker,gateway") as other:
            for gateway, marker in ((site, "first"), (other, "second")):
                pass_through(site, gateway, marker)
                assert "roof" not in gateway.streams()
            pass_through(site, other, "roof")


def test_a_removal_and_a_kill_at_once_leave_nothing(broker, three):
    with Daemon("--nats", broker.url) as site:
        site.replay(three, *ARRAY)
        vernier("streams", "--remove", "three", *site.server)
        site.kill()
        site.launch()
        pass_through(site, site, "marker")
        assert list(site.streams()) == ["marker"]


def test_a_removal_at_a_gateway_reaches_the_edge(broker):
    with member(broker.url, "edge") as edge, member(broker.url, "worker,gateway") as gateway:
        producer = producer_of(edge)
        producer.push(scene())
        gateway.latest("roof")
        vernier("streams", "--remove", "roof", *gateway.server)
        assert producer.receive().error.code == pb.Error.CONFLICT
        again = producer_of(edge, epoch=producer.opened.opened.epoch).opened
        assert "was removed" in again.error.message
        assert edge.streams() == gateway.streams() == {}


def test_a_removal_at_a_gateway_takes_an_epoch_that_it_has_not_seen(broker):
    with member(broker.url, "edge") as edge, member(broker.url, "gateway") as gateway:
        with member(broker.url, "worker") as worker:
            pass_through(edge, gateway, "roof")
            worker.stop()
        restarted = producer_of(edge, restart=True)
        restarted.push(scene())
        restarted.flush()
        vernier("streams", "--remove", "roof", *gateway.server)
        assert restarted.receive().error.code == pb.Error.CONFLICT
        with member(broker.url, "worker"):
            pass_through(edge, gateway, "marker")
            assert list(gateway.streams()) == ["marker"]
            pass_through(edge, gateway, "roof")


def test_dropped_windows_are_told_of_even_after_a_restart(broker, tmp_path):
    broker.kill(0)
    with member(broker.url, "edge", "--spool-mib", 1, "--state", tmp_path / "state") as edge:
        wait_until(lambda: edge.metric("nats_failures_total") >= 2)
        producer = producer_of(edge)
        for part in np.split(scene(snapshots=75_000), 5):
            producer.push(part)
            notices = producer.ask(flush=pb.Flush()).ack.notices
        assert "Some windows are lost" in notices[0]
        dropped = int(edge.metric("windows_dropped_total"))
        edge.stop()
        edge.launch()
        broker.start(0)
        with member(broker.url, "worker,gateway") as rest:
            wait_until(lambda: rest.streams().get("roof", {}).get("sequence") == 1500)
            assert rest.metric("windows_lost_total") == dropped > 0


def test_a_removal_while_nats_is_away_waits_on_disk(broker, tmp_path):
    broker.kill(0)
    with Daemon("--nats", broker.url, "--state", tmp_path / "state") as site:
        producer = producer_of(site)
        producer.push(scene())
        producer.ask(sync=pb.Sync())
        vernier("streams", "--remove", "roof", *site.server)
        site.kill()
        broker.start(0)
        site.launch()
        pass_through(site, site, "marker")
        wait_until(lambda: not list((tmp_path / "state").glob("*.removals")))
        with member(broker.url, "gateway") as other:
            other.latest("marker")
            assert list(other.streams()) == list(site.streams()) == ["marker"]


def test_with_no_nats_and_no_state_nothing_is_said_to_be_done(broker):
    broker.kill(0)
    with member(broker.url, "edge") as edge:
        wait_until(lambda: edge.metric("nats_failures_total") >= 2)
        for name in ("roof", "yard"):
            producer = producer_of(edge, name)
            producer.push(scene())
            (notice,) = producer.ask(flush=pb.Flush()).ack.notices
            assert "not published" in notice
        refusal = vernier("streams", "--remove", "roof", *edge.server, status=1).stderr
        assert "could come back" in refusal
        edge.stop(status=1)
        assert "loses 80 windows" in edge.log()


def test_new_data_after_a_kill_passes_the_gateway(broker, tmp_path):
    state = ["--state", tmp_path / "state", "--checkpoint-ms", 10**6]
    with member(broker.url, "edge", *state) as edge, member(broker.url, "worker,gateway") as rest:
        connected(edge, rest)
        finish = rest.watch("--count", 35)
        producer_of(edge).push(scene([10], 20 * 50))
        wait_until(lambda: edge.metric("windows_sent_total") == 20 and rest.streams())
        wait_until(lambda: rest.streams()["roof"]["sequence"] == 20)
        edge.kill()
        edge.launch()
        producer_of(edge).push(scene([-40], 15 * 50, seed=2))
        seen = finish()
    assert [e["total"] for e in seen] == [*range(50, 1001, 50), *range(50, 751, 50)]
    assert [e["sequence"] for e in seen] == [*range(1, 36)]


def test_a_new_gateway_knows_how_long_a_stream_has_been_silent(broker):
    with member(broker.url, "edge,worker") as site:
        with member(broker.url, "gateway") as first:
            pass_through(site, first, "roof")
            first.stop()
        time.sleep(1.5)
        with member(broker.url, "gateway") as second:
            second.latest("roof")
            assert second.streams()["roof"]["age_s"] > 1.5
