"""Arrays of any shape through the daemon, and beside the programs of the first release.

tests/fixtures/circle-v2.checkpoint is of a stream that had the first 1,250 snapshots of the
fixture `ring`, and circle-v1.1.sigmf-meta of a recording of them all.
"""

import shutil

import numpy as np
import pytest
from brokers import Plain, connected, member
from harness import ARRAY, ROOT, Daemon, estimates, vernier, version_of, wait_until
from outside import Client, old_daemon, pb
from shapes import (
    CIRCLE,
    CIRCLE_FLAGS,
    METRE,
    NO_GRID,
    SKY,
    TWO,
    VOLUME,
    assert_finds,
    directions_of,
    heard,
    positions,
)
from trials import numbers_of

FIXTURES = ROOT / "tests" / "fixtures"
WINDOWS = ["--window", 1000, "--hop", 500]
RING = [*CIRCLE_FLAGS, *WINDOWS, "--heading", 200, "--elevation", "0:60"]
SHAPES = {
    "circle": CIRCLE,
    "7x7 grid": SKY / 2,
    "volume": VOLUME,
    "line": NO_GRID,
}


@pytest.fixture
def ring(tmp_path):
    np.save(path := tmp_path / "ring.npy", heard(CIRCLE))
    return path


@pytest.mark.parametrize("shape", SHAPES)
def test_live_and_recorded_estimates_are_the_offline_ones(tmp_path, shape):
    np.save(path := tmp_path / "x.npy", heard(SHAPES[shape]))
    flags = [path, *positions(SHAPES[shape]), *METRE, *WINDOWS, "--heading", 10]
    with Daemon("--record-dir", tmp_path) as daemon:
        finish = daemon.watch("--stream", "x", "--count", 4)
        daemon.replay(*flags, "--record")
        live = finish()
        assert f" ({shape}) " in vernier("streams", *daemon.server).stdout.decode()
    offline = estimates(*flags)
    assert len(offline[-1]["sources"]) == 2
    for other in live, estimates(tmp_path / "x-1.sigmf-meta"):
        assert list(map(numbers_of, other)) == list(map(numbers_of, offline))


@pytest.mark.parametrize("shape", ["circle", "7x7 grid"])
def test_a_killed_daemon_resumes_places_in_mid_window(tmp_path, shape):
    samples = heard(SHAPES[shape])
    flags = ["-", "--format", "cf32", *positions(SHAPES[shape]), *METRE, *WINDOWS]
    with Daemon("--state", tmp_path) as daemon:
        daemon.replay(*flags, stdin=samples[:1250].tobytes())
        before = daemon.latest("stdin")
        daemon.kill()
        assert version_of((tmp_path / "stdin.checkpoint").read_bytes()) == 2
        daemon.launch()
        assert daemon.latest("stdin") == before
        daemon.replay(*flags, "--resume", stdin=samples.tobytes())
        assert "resumes stream stdin at snapshot 1250" in daemon.log()
        after = daemon.latest("stdin")
    assert [s["id"] for s in after["sources"]] == [s["id"] for s in before["sources"]]
    offline = estimates(*flags, stdin=samples.tobytes())[-1]
    assert_finds(after, directions_of(offline), within=0.05)


def test_other_places_do_not_resume_a_stream(daemon, ring):
    daemon.replay(ring, *CIRCLE_FLAGS)
    assert "ruler" in daemon.replay(ring, "--circle", "5:0.3", *METRE, "--resume", status=1).stderr


def test_a_version_2_checkpoint_opens_whole(tmp_path, ring):
    shutil.copyfile(FIXTURES / "circle-v2.checkpoint", tmp_path / "ring.checkpoint")
    with Daemon("--state", tmp_path) as daemon:
        assert_finds(daemon.latest("ring"), TWO, within=2)
        daemon.replay(ring, *RING, "--resume")
        assert "resumes stream ring at snapshot 1250" in daemon.log()
        last = daemon.latest("ring")
    assert (last["first"], last["total"]) == (1000, 2000)
    assert_finds(last, directions_of(estimates(ring, *RING)[-1]), within=0.05)


def test_a_recording_with_places_opens_whole(tmp_path, ring):
    shutil.copyfile(FIXTURES / "circle-v1.1.sigmf-meta", path := tmp_path / "old.sigmf-meta")
    np.load(ring).tofile(path.with_suffix(".sigmf-data"))
    assert_finds(estimates(path)[-1], directions_of(estimates(ring, *RING)[-1]), within=1e-3)
    assert_finds(estimates(path, "--channels", "4,0,1,3")[-1], TWO, within=3)
    assert vernier("estimate", path, *CIRCLE_FLAGS).stderr == ""


def test_a_fleet_gives_a_single_daemons_directions(broker, ring):
    with Daemon("--nats", broker.url) as fleet:
        finish = fleet.watch("--stream", "ring", "--count", 4)
        fleet.replay(ring, *RING)
        for live, offline in zip(finish(), estimates(ring, *RING), strict=True):
            assert_finds(live, directions_of(offline), within=0.1)
            assert [s["id"] for s in live["sources"]] == [s["id"] for s in offline["sources"]]


def test_an_old_worker_cannot_open_a_window_of_places(broker):
    """The first release reads parcels of version 1 only."""
    with member(broker.url, "worker") as worker:
        connected(worker)
    with member(broker.url, "edge") as edge:
        array = pb.Array(places=[pb.Place(x=x, y=y) for x, y, _ in CIRCLE], spacing=1)
        producer = Client(edge.port)
        producer.ask(open=pb.Open(stream="a", array=array, format=pb.CF32, window={"hop": 2000}))
        producer.push(heard(CIRCLE))
        wait_until(lambda: edge.metric("windows_sent_total") == 1)
    parcel = Plain(broker.ports[0]).take_window()
    assert (parcel[:8], version_of(parcel)) == (b"VERNIERF", 2)


def test_an_old_client_finds_valid_marks_in_the_stream_list(daemon, ring, three, tmp_path):
    """It knows no places, and gives up on the whole list at marks that make no ruler."""
    np.save(sky := tmp_path / "sky.npy", heard(SKY / 2))
    daemon.replay(ring, *CIRCLE_FLAGS)
    daemon.replay(sky, *positions(SKY), "--spacing", 0.5)
    daemon.replay(three, *ARRAY)
    listed = Client(daemon.port).ask(list_streams=pb.ListStreams()).stream_list.streams
    arrays = {each.settings.stream: each.settings.array for each in listed}
    assert {name: len(set(a.marks)) for name, a in arrays.items()} == dict(ring=5, sky=10, three=10)
    assert all(max(array.marks) < array.aperture for array in arrays.values())
    np.testing.assert_allclose(daemon.streams()["ring"]["places"], CIRCLE, atol=1e-12)


def test_places_are_not_sent_to_an_old_daemon(ring):
    with old_daemon() as server:
        done = vernier("replay", ring, *CIRCLE_FLAGS, *server, status=1)
    assert "too old to take places" in done.stderr


def test_sound_on_a_circle_is_the_same_live_and_recorded(tmp_path):
    array = ["--circle", "6:0.045", "--speed", 343, "--band", "500:4000", "--sample-rate", 16000]
    path = tmp_path / "room.rf32"
    vernier("simulate", *array, "--angles", "250:30", "--snapshots", 8000, "--output", path)
    flags = [path, *array, "--hop", 8000]
    with Daemon("--record-dir", tmp_path) as daemon:
        daemon.replay(*flags, "--fast", "--record")
        live = daemon.latest("room")
    assert_finds(live, [(250, 30)])
    for other in flags, [tmp_path / "room-1.sigmf-meta"]:
        assert estimates(*other)[-1]["sources"] == live["sources"]
