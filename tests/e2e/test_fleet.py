"""Edges, workers and gateways, against real NATS servers."""

import base64
import contextlib
import itertools
import json
import subprocess
import time

import numpy as np
import pytest
from brokers import Brokers, Plain, connected, member
from certificates import make_certificate
from harness import (
    ARRAY,
    BIN,
    MARKS,
    ROOT,
    Daemon,
    Proxy,
    codes_of,
    estimates,
    scene,
    wait_until,
)
from outside import Client, pb
from trials import numbers_of

RAW = ["-", *ARRAY, "--format", "cf32"]


def assert_alike(fleet, single):
    """A single daemon starts each fit from the last, so ml's agree only as far as fits converge."""
    exact = ("sequence", "first", "snapshots", "total", "warnings")
    assert [[e[key] for key in exact] for e in fleet] == [[e[key] for key in exact] for e in single]
    for ours, theirs in zip(fleet, single, strict=True):
        for a, b in zip(ours["sources"], theirs["sources"], strict=True):
            assert a["id"] == b["id"]
            assert abs(a["angle_deg"] - b["angle_deg"]) < 0.1 * b["angle_std_deg"]
            assert a["power"] == pytest.approx(b["power"], rel=0.01)


def hops(count, hop=200):
    samples = scene(snapshots=count * hop)
    return samples, estimates(*RAW, "--hop", hop, "--window", hop, stdin=samples.tobytes())


def producer_of(edge, stream="roof", hop=200):
    producer = Client(edge.port)
    producer.open(stream, window=pb.Window(snapshots=hop, hop=hop))
    return producer


def test_one_daemon_in_all_roles_gives_a_single_daemons_estimates(broker, daemon, three):
    with Daemon("--nats", broker.url) as fleet:
        for flags in (["--hop", 10**6], ["--method", "average", "--window", 600, "--hop", 300]):
            for each in (fleet, daemon):
                each.replay(three, *ARRAY, *flags)
            views = [each.latest("three", "--lags") for each in (fleet, daemon)]
            assert numbers_of(views[0]) == numbers_of(views[1])
        seen = []
        for each in (fleet, daemon):
            finish = each.watch("--stream", "hops", "--until-end")
            each.replay(three, *ARRAY, "--stream", "hops", "--window", 400, "--hop", 100)
            seen.append(finish())
    assert [e["ended"] for e in seen[0]] == [False] * 20 + [True]
    assert_alike(*seen)


def test_every_window_arrives_once_and_in_order_through_faults(tmp_path):
    samples, offline = hops(400)
    with contextlib.ExitStack() as stack:
        start = stack.enter_context
        cluster = start(Brokers(tmp_path, 3))
        gateway = start(member(cluster.url, "gateway"))
        leader = int(cluster.stream("vernier_windows")["cluster"]["leader"][1])
        link = start(Proxy(cluster.ports[(leader + 1) % 3]))
        edges = [start(member(url, "edge")) for url in (f"nats://{link.address}", cluster.url)]
        workers = [start(member(cluster.url, "worker")) for _ in range(2)]
        connected(gateway, *edges, *workers)
        watchers = [gateway.watch("--stream", name, "--until-end") for name in "ab"]
        producers = [producer_of(edge, name) for edge, name in zip(edges, "ab", strict=True)]

        for number, batch in enumerate(np.split(samples, 400)):
            for producer in producers:
                producer.push(batch)
            if number == 30:
                workers[0].kill()
            if number == 50:
                cluster.kill(leader)
            if number in (70, 370):
                link.blocked = number == 70
                link.cut()
            time.sleep(0.1)
        assert edges[0].metric("nats_failures_total") > 0
        for producer in producers:
            producer.flush(end=True)
        for finish in watchers:
            *windows, repeat = finish()
            assert_alike(windows, offline)
            assert repeat["sequence"] == 400
        listed = json.loads(gateway.get("/api/v1/streams")[1])["streams"]
        assert [(info["stream"], info["total"]) for info in listed] == [("a", 80000), ("b", 80000)]


def test_a_window_whose_worker_dies_with_it_goes_to_another(broker):
    samples, offline = hops(5)
    with member(broker.url, "edge,gateway") as site:
        finish = site.watch("--count", 5)
        with member(broker.url, "worker") as worker:
            connected(worker)
        producer_of(site).push(samples)
        wait_until(lambda: site.metric("windows_sent_total") == 5)
        doomed = Plain(broker.ports[0])
        doomed.socket.sendall(
            b"PUB $JS.API.CONSUMER.MSG.NEXT.vernier_windows.workers answer 1\r\n1\r\n"
        )
        assert doomed.receive().startswith(b"VERNIERF")
        with member(broker.url, "worker"):
            assert_alike(finish(), offline)


def test_sums_above_the_payload_limit_get_through(tmp_path, daemon):
    flags = ["-", "--marks", ",".join(map(str, range(96))), "--format", "cf32", "--hop", 10**6]
    samples = scene(snapshots=500, marks=range(96)).tobytes()
    with Brokers(tmp_path, more="max_payload: 8192") as small, Daemon("--nats", small.url) as fleet:
        for each in (fleet, daemon):
            each.replay(*flags, "--stream", "wide", stdin=samples)
        views = [each.latest("wide", "--lags") for each in (fleet, daemon)]
        assert numbers_of(views[0]) == numbers_of(views[1])
        wait_until(lambda: small.stream("vernier_windows")["state"]["messages"] == 0)


def test_a_full_spool_drops_its_oldest_and_says_so(broker):
    broker.kill(0)
    with member(broker.url, "edge,worker,gateway", "--spool-mib", 1) as site:
        wait_until(lambda: site.metric("nats_failures_total") >= 4)
        finish = site.watch("--until-end")
        producer = producer_of(site, hop=50)
        producer.push(scene(snapshots=50_000))
        assert producer.flush(end=True) == 50_000
        dropped = int(site.metric("windows_dropped_total"))
        assert dropped > 0 and site.metric("spool_bytes") <= 2**20
        broker.start(0)
        seen = finish()
        assert [e["sequence"] for e in seen] == [*range(dropped + 1, 1001), 1000]
        assert f"{dropped} windows" in seen[0]["warnings"][-1]["message"]
        assert site.metric("windows_lost_total") == dropped


def test_an_edge_that_is_killed_keeps_its_spool(broker, tmp_path):
    samples, offline = hops(10)
    broker.kill(0)
    with member(broker.url, "edge", "--state", tmp_path / "state") as edge:
        producer = producer_of(edge)
        producer.push(samples[:1100])
        wait_until(lambda: edge.metric("spool_windows") == 5)
        assert producer.ask(sync=pb.Sync()).ack.durable == 1100
        edge.kill()
        edge.launch()
        producer_of(edge).push(samples[1100:])
        broker.start(0)
        with member(broker.url, "worker,gateway") as rest:
            assert_alike(rest.watch("--stream", "roof", "--from", 1, "--count", 10)(), offline)
        wait_until(lambda: not list((tmp_path / "state").glob("*.spool")))


def test_a_window_that_always_fails_is_set_aside(broker, three):
    with Daemon("--nats", broker.url, web=True) as site:
        connected(site)
        client = Plain(broker.ports[0])
        client.ask("vernier.windows.three", b"not a window")
        site.replay(three, *ARRAY)
        site.logged("is set aside")
        kept = client.ask("$JS.API.STREAM.MSG.GET.vernier_failed", b'{"seq": 1}')["message"]
        assert base64.b64decode(kept["data"]) == b"not a window"
        assert (site.metric("windows_set_aside_total"), site.latest("three")["total"]) == (1, 2000)


def test_plain_clients_get_protobuf_estimates(broker, three):
    with Daemon("--nats", broker.url) as site:
        listener = Plain(broker.ports[0]).subscribe("vernier.estimates.three")
        site.replay(three, *ARRAY, "--hop", 1000)
        heard = [pb.Estimate.FromString(listener.receive()) for _ in range(3)]
        assert [(e.sequence, e.ended) for e in heard] == [(1, False), (2, False), (2, True)]
        assert heard[-1] == Client(site.port).subscribe("three").receive().estimate


def test_a_new_gateway_goes_on_with_the_same_track_ids(broker):
    """The source at 42° is the first to be heard, so a gateway that began afresh would renumber."""
    with member(broker.url, "edge,worker") as site:
        producer = producer_of(site)
        producer.push(scene([42], 1000))
        producer.push(scene(snapshots=1000))
        with member(broker.url, "gateway") as first:
            *_, before = first.watch("--stream", "roof", "--from", 1, "--count", 10)()
            first.stop()
        Plain(broker.ports[0]).ask("$JS.API.STREAM.PURGE.vernier_results")
        with member(broker.url, "gateway") as second:
            assert second.latest("roof") == before
            producer.push(scene(snapshots=200, seed=2))
            (after,) = second.watch("--stream", "roof", "--from", 11, "--count", 1)()
    assert [s["id"] for s in after["sources"]] == [s["id"] for s in before["sources"]] == [2, 3, 1]


def test_many_streams_keep_their_order_through_a_gateway(broker):
    with member(broker.url, "edge,worker") as edge, member(broker.url, "gateway") as gateway:
        connected(edge, gateway)
        reader = Client(gateway.port).subscribe(toeplitz=0, spectrum=0)
        producers = {f"s{i}": Client(edge.port) for i in range(20)}
        for name, producer in producers.items():
            producer.open(name, window=pb.Window(snapshots=200, hop=200))
        for hop, producer in itertools.product(range(10), producers.values()):
            producer.push(scene(snapshots=200, seed=hop))
        got = {name: [] for name in producers}
        for estimate in (reader.receive().estimate for _ in range(200)):
            got[estimate.stream].append(estimate.sequence)
        assert got == dict.fromkeys(producers, [*range(1, 11)])
        wait_until(lambda: gateway.metric("gateway_backlog") == 0)


def test_a_moving_source_stays_one(broker):
    path = np.sin(np.radians(np.linspace(-10, 10, 60 * 500)))
    samples = scene([0], len(path)) * np.exp(1j * np.pi * np.outer(path, MARKS)).astype("c8")
    with Daemon("--nats", broker.url) as site:
        finish = site.watch("--count", 60)
        producer = producer_of(site, hop=500)
        for batch in np.split(samples, 60):
            producer.push(batch)
            producer.flush()
        late = finish()[20:]
    assert {(len(e["sources"]), e["sources"][0]["id"]) for e in late} == {
        (1, late[0]["sources"][0]["id"])
    }


def test_each_role_refuses_what_is_anothers(broker):
    with member(broker.url, "worker") as worker:
        assert "not an edge" in Client(worker.port).open("roof").error.message
        assert "not a gateway" in Client(worker.port).ask(subscribe=pb.Subscribe()).error.message


def test_credentials_and_tls(tmp_path, three):
    certificate, key, _ = make_certificate(tmp_path)
    more = f'tls {{ cert_file: "{certificate}", key_file: "{key}" }}\n'
    more += "authorization { user: site, password: correct-horse }"
    with Brokers(tmp_path, more=more) as guarded:

        def site(password, ca):
            url = guarded.url.replace("nats:", "tls:")
            text = f'[nats]\nurl = "{url}"\nuser = "site"\npassword = "{password}"\nca = "{ca}"\n'
            (tmp_path / "site.toml").write_text(text)
            return Daemon("--config", tmp_path / "site.toml")

        with site("correct-horse", certificate) as right:
            right.replay(three, *ARRAY)
            assert codes_of(right.latest("three")) == []
        with site("wrong-horse", certificate) as wrong:
            wrong.logged("Authorization Violation")
            assert "horse" not in wrong.log()
        with site("correct-horse", make_certificate(tmp_path, "other")[0]) as distrustful:
            distrustful.logged("SSL")


def test_the_example_configurations_are_sound():
    for role in ("edge", "worker", "gateway"):
        config = ROOT / "deploy" / "fleet" / f"{role}.toml"
        subprocess.run([BIN / "vernierd", "--check", "--config", config], check=True)
