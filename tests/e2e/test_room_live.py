"""A room through the daemon, through its crashes and in a fleet.

tests/fixtures/room-v3.checkpoint is of a stream that had the first 11,000 snapshots of `claps()`.
"""

import re
import shlex
import shutil

import numpy as np
import pytest
import rooms
from harness import ROOT, Daemon, estimates, vernier, version_of
from rooms import Room, Talker
from trials import numbers_of

LINE = ["--pitch", 0.04, "--speed", 343, "--band", "300:3800", "--room"]
STDIN = ["-", "--format", "rf32", "--marks", "0,1,2,3", *LINE]
FLAGS = [*STDIN, "--sample-rate", 16000, "--window", "0.5s", "--hop", "0.25s"]
CLAPS = [*STDIN, "--sample-rate", 8575, "--window", 4000, "--hop", 2000, "--stream", "room"]


def claps(count):
    """One at snapshot 1,000 that gains a sample at each microphone, and so comes from 90°, and one
    at 10,500 from broadside."""
    sound = 1e-3 * np.random.default_rng(1).standard_normal((count, 4))
    clap = np.random.default_rng(2).standard_normal(100)
    for channel in range(4):
        sound[1000 - channel : 1100 - channel, channel] += clap
        sound[10500:10600, channel] += clap
    return sound.astype("f4")


@pytest.fixture(scope="module")
def talk():
    """The samples, and their offline estimates."""
    talkers = [Talker((-30,), [(0.1, 1.2), (3.2, 4)]), Talker((25,), [(1.4, 2.4)])]
    samples = Room(rooms.line(4)).record(np.random.default_rng(1), talkers, 4.1).astype("f4") / 9
    offline = estimates(*FLAGS, stdin=samples.tobytes())
    assert [(s["id"], s["active"]) for s in offline[-1]["sources"]] == [(1, True), (2, False)]
    return samples, list(map(numbers_of, offline))


def test_live_and_recorded_estimates_are_the_offline_ones(tmp_path, talk):
    samples, offline = talk
    with Daemon("--record-dir", tmp_path) as daemon:
        finish = daemon.watch("--stream", "stdin", "--count", len(offline))
        daemon.replay(*FLAGS, "--record", "--fast", "--batch", 777, stdin=samples.tobytes())
        assert list(map(numbers_of, finish())) == offline
    assert list(map(numbers_of, estimates(tmp_path / "stdin-1.sigmf-meta"))) == offline


def test_kills_and_flushes_within_hops_change_no_bit(tmp_path, talk):
    samples, offline = talk
    with Daemon("--state", tmp_path) as daemon:
        for share in 0.2, 0.55, 0.95:
            part = samples[: int(share * len(samples))]
            daemon.replay(*FLAGS, "--resume", "--fast", stdin=part.tobytes())
            before = daemon.latest("stdin")
            daemon.kill()
            assert version_of((tmp_path / "stdin.checkpoint").read_bytes()) == 3
            daemon.launch()
            assert daemon.latest("stdin") == before
        daemon.replay(*FLAGS, "--resume", "--fast", stdin=samples.tobytes())
        assert f"resumes stream stdin at snapshot {len(part)}" in daemon.log()
        assert numbers_of(daemon.latest("stdin")) | {"sequence": len(offline)} == offline[-1]


def test_a_fleet_gives_the_offline_talkers(broker, talk):
    samples, offline = talk
    with Daemon("--nats", broker.url) as fleet:
        finish = fleet.watch("--stream", "stdin", "--count", len(offline))
        fleet.replay(*FLAGS, "--fast", stdin=samples.tobytes())
        assert [each["sources"] for each in finish()] == [each["sources"] for each in offline]


def test_a_version_3_checkpoint_keeps_its_onsets_and_its_talkers(tmp_path):
    shutil.copyfile(ROOT / "tests/fixtures/room-v3.checkpoint", tmp_path / "room.checkpoint")
    with Daemon("--state", tmp_path) as daemon:
        daemon.replay(*CLAPS, "--resume", "--fast", stdin=claps(12000).tobytes())
        assert "resumes stream room at snapshot 11000" in daemon.log()
        sources = daemon.latest("room")["sources"]
    assert [(source["id"], source["active"]) for source in sources] == [(2, True), (1, False)]
    sines = np.sin(np.radians([source["angle_deg"] for source in sources]))
    assert sines == pytest.approx([0, 1], abs=0.01)


def test_the_recipe_for_live_sound(daemon, tmp_path):
    recipes = (ROOT / "docs" / "recipes.md").read_text().replace("\\\n", "")
    command = shlex.split(re.search(r"arecord [^|]*\|\s*vernier (replay .*)", recipes)[1])
    mics = np.outer([0, 0.03, 0.12, 0.18], [1, 0, 0])
    sound = Room(mics).record(np.random.default_rng(1), [Talker((20,), [(0.1, 1)])], 1)
    wav = bytearray(rooms.save(tmp_path / "room.wav", sound, mics)[0].read_bytes())
    wav[4:8], wav[40:44] = b"\x24\0\0\x80", b"\0\0\0\x80"  # as arecord leaves the lengths
    vernier(*command, *daemon.server, stdin=bytes(wav))
    (source,) = daemon.latest("room")["sources"]
    assert source["angle_deg"] == pytest.approx(20, abs=5)
