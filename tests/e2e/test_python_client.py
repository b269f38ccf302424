"""The Python package, as pip installs it."""

import subprocess

import numpy as np
import pytest
from harness import ARRAY, MARKS, ROOT, THREE, Daemon, Proxy, angles_of, estimates, scene


def test_the_packaged_schema_is_current(tmp_path):
    """If not, run this protoc command to write clients/python/src/vernier/schema.binpb."""
    made = tmp_path / "schema.binpb"
    subprocess.run(
        ["protoc", "-I", ROOT / "proto", f"--descriptor_set_out={made}", "vernier.proto"],
        check=True,
    )
    assert made.read_bytes() == (ROOT / "clients/python/src/vernier/schema.binpb").read_bytes()


def test_arrays_in_give_arrays_out(client, daemon):
    server = daemon.server[1]
    with client.Producer("roof", MARKS, spacing=0.5, hop=1500, server=server) as producer:
        producer.push(scene().astype(complex), time_ns=5)
    found = list(client.watch("roof", server=server, from_sequence=1, until_end=True))
    assert [estimate.total for estimate in found] == [1500, 2000]
    assert found[-1].angle_deg == pytest.approx(THREE, abs=0.03)
    assert (found[-1].toeplitz.shape, found[-1].time_ns, found[-1].warnings) == ((36,), 5, {})
    assert client.Producer("roof", MARKS, spacing=0.5, hop=1500, server=server).next == 2000


def test_bad_input_is_refused_and_the_producer_goes_on(client, daemon):
    with client.Producer("roof", MARKS, server=daemon.server[1]) as producer:
        with pytest.raises(ValueError, match="not finite"):
            producer.push(np.full((2, 10), np.nan, "c8"))
        with pytest.raises(ValueError, match="10 channels"):
            producer.push(scene().T)
        producer.push(scene())
    assert daemon.latest("roof")["total"] == 2000
    with pytest.raises(client.VernierError, match="Duplicate mark"):
        client.Producer("bad", [0, 0], server=daemon.server[1])


def test_cut_connections_lose_nothing(client, daemon):
    samples = scene(snapshots=100_000)
    with (
        Proxy(daemon.port, cut_every=1_234_567) as proxy,
        client.Producer("roof", MARKS, spacing=0.5, server=proxy.address) as producer,
    ):
        producer.push(samples)
    offline = estimates("-", *ARRAY, "--format", "cf32", stdin=samples.tobytes())
    assert angles_of(daemon.latest("roof")) == angles_of(*offline)


def test_a_watcher_outlives_the_daemon(client, daemon, three):
    daemon.replay(three, *ARRAY)
    watcher = client.watch(server=daemon.server[1], patience=60)
    first = next(watcher)
    daemon.process.terminate()
    daemon.process.wait()
    with Daemon(port=daemon.port) as again:
        again.replay(three, *ARRAY)
        assert next(watcher).epoch > first.epoch
