"""The daemon's recordings."""

import json

import numpy as np
from harness import ARRAY, Daemon, estimates, scene, vernier
from outside import Client, pb


def test_a_recording_needs_no_flags_and_gives_the_same_estimates(three, tmp_path):
    flags = [three, *ARRAY, "--window", 600, "--hop", 300, "--heading", 10]
    with Daemon("--record-dir", tmp_path) as daemon:
        daemon.replay(*flags, "--record")
        assert (
            np.fromfile(tmp_path / "three-1.sigmf-data", "c8").tobytes() == np.load(three).tobytes()
        )
        finish = daemon.watch("--stream", "three-1", "--until-end")
        daemon.replay(tmp_path / "three-1.sigmf-meta")
        assert [e["sources"] for e in finish()] == [e["sources"] for e in estimates(*flags)]


def test_a_running_stream_is_recorded_with_its_gaps_up_to_a_cap(tmp_path):
    with Daemon("--record-dir", tmp_path) as daemon:
        producer = Client(daemon.port)
        producer.open("roof")
        name = vernier("record", "--stream", "roof", "--max-mib", 1, *daemon.server).stdout.decode()
        producer.push(scene())
        producer.push(scene(snapshots=20000), first=2500)
        assert producer.flush() == 22500
        assert daemon.latest("roof")["total"] == 22000
    (estimate,) = estimates(tmp_path / name.strip())
    assert estimate["total"] == 2**20 // 80
    assert "skipped 500" in estimate["warnings"][0]["message"]


def test_a_daemon_with_no_folder_says_so(daemon):
    error = Client(daemon.port).open("roof", record=True).error
    assert error.code == pb.Error.BAD_REQUEST
    assert "--record-dir" in error.message


def test_a_killed_daemons_recording_has_its_gaps_and_times(tmp_path):
    second = 10**9
    start = 1_700_000_000 * second
    with Daemon("--record-dir", tmp_path) as daemon:
        producer = Client(daemon.port)
        producer.open("roof", record=True, sample_rate=1000, window=pb.Window(hop=1000))
        # The second batch is on time, the third follows a gap, and before the last the clock steps.
        for first, seconds in ((0, 0), (1000, 1), (3000, 3), (4000, 60)):
            batch = scene(snapshots=1000, seed=first)
            producer.push(batch, first=first, time_ns=start + seconds * second, want_ack=True)
            producer.receive()
        live = daemon.watch("--from", 1, "--count", 4)()
        daemon.kill()
    path = tmp_path / "roof-1.sigmf-meta"
    assert [list(capture.values()) for capture in json.loads(path.read_text())["captures"]] == [
        [0, 0, "2023-11-14T22:13:20.000000000Z"],
        [2000, 3000, "2023-11-14T22:13:23.000000000Z"],
        [3000, 4000, "2023-11-14T22:14:20.000000000Z"],
    ]
    kept = ("time", "total", "sources", "warnings")
    assert [[e[key] for key in kept] for e in estimates(path)] == [
        [e[key] for key in kept] for e in live
    ]


def test_a_recording_goes_on_in_another_file_after_a_restart(tmp_path):
    with Daemon("--record-dir", tmp_path, "--state", tmp_path / "state") as daemon:
        epoch = 0
        for part in np.split(scene(), 2):
            producer = Client(daemon.port)
            epoch = producer.open("roof", record=True, epoch=epoch).opened.epoch
            producer.push(part)
            producer.flush()
            daemon.kill()
            daemon.launch()
    parts = [(tmp_path / f"roof-{number}.sigmf-data").read_bytes() for number in (1, 2)]
    assert b"".join(parts) == scene().tobytes()
