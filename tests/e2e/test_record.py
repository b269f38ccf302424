"""The daemon's recordings."""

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
