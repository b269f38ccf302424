"""vernier calibrate, offline and on a running stream."""

import json

import numpy as np
import pytest
from harness import (
    ARRAY,
    MARKS,
    ROOT,
    THREE,
    Daemon,
    angles_of,
    codes_of,
    estimates,
    scene,
    vernier,
)
from outside import Client, pb

GAINS = np.exp(np.random.default_rng(5).standard_normal((10, 2)) @ [0.2, 6j]).astype("c8")


@pytest.fixture
def calibration(tmp_path):
    np.save(tmp_path / "beacon.npy", GAINS * scene([-12], seed=2))
    vernier(
        "calibrate", tmp_path / "beacon.npy", *ARRAY, "--angle", -12, "--output", tmp_path / "cal"
    )
    return tmp_path / "cal"


def test_a_calibration_mends_random_gains_offline_and_live(daemon, three, calibration):
    saved = json.loads(calibration.read_text())
    found = saved["gain"] * np.exp(1j * np.radians(saved["phase_deg"]))
    assert found / found[0] == pytest.approx(GAINS / GAINS[0], rel=0.03)

    np.save(three, GAINS * np.load(three))
    assert codes_of(*estimates(three, *ARRAY)) == ["model-mismatch"]
    (offline,) = estimates(three, *ARRAY, "--calibration", calibration)
    assert angles_of(offline) == pytest.approx(THREE, abs=0.04)
    daemon.replay(three, *ARRAY, "--calibration", calibration)
    assert daemon.latest("three")["sources"] == offline["sources"]


@pytest.fixture
def beacons(tmp_path):
    """At -20° and 35°, with levels and phases of their own."""
    paths = [tmp_path / "a.npy", tmp_path / "b.npy"]
    np.save(paths[0], GAINS * scene([-20], seed=2))
    np.save(paths[1], 7j * GAINS * scene([35], seed=3))
    return paths


def test_recordings_at_several_angles_are_combined(beacons):
    listed = vernier("calibrate", *beacons, *ARRAY, "--angle", "-20,35").stdout
    assert vernier("calibrate", "--angle", -20, "--angle", 35, *beacons, *ARRAY).stdout == listed
    saved = json.loads(listed)
    found = saved["gain"] * np.exp(1j * np.radians(saved["phase_deg"]))
    assert found / found[0] == pytest.approx(GAINS / GAINS[0], rel=0.02)
    assert saved["gain_std"] == pytest.approx(np.sqrt(0.1 / (2 * 4000)), rel=0.05)


def test_each_recording_may_be_a_file_for_each_channel(beacons, tmp_path):
    parts = []
    for path in beacons:
        for channel in np.load(path).T:
            parts.append(tmp_path / f"{len(parts)}.cf32")
            channel.astype("c8").tofile(parts[-1])
    for whole, split, angles in (beacons[:1], parts[:10], "-20"), (beacons, parts, "-20,35"):
        expected = vernier("calibrate", *whole, *ARRAY, "--angle", angles).stdout
        assert vernier("calibrate", *split, *ARRAY, "--angle", angles).stdout == expected


def test_wrong_angles_and_a_bad_recording_are_refused_by_name(beacons, three):
    def refusal(paths, angles, status=1):
        return vernier("calibrate", *paths, *ARRAY, "--angle", angles, status=status).stderr

    assert "a.npy at 35° differ from those from" in refusal(beacons, "35,-20")
    assert "3 angles for 2 files" in refusal(beacons, "-20,35,0", status=2)
    assert "three.npy: The recording has no dominant" in refusal([beacons[0], three], "-20,4")


@pytest.mark.parametrize(
    "windows", [["--hop", 500], ["--hop", 300], ["--window", 100], ["--window", 400, "--hop", 200]]
)
def test_a_recording_is_calibrated_whole_whatever_its_windows(tmp_path, calibration, windows):
    with Daemon("--record-dir", tmp_path) as daemon:
        daemon.replay(tmp_path / "beacon.npy", *ARRAY, *windows, "--record")
    done = vernier("calibrate", tmp_path / "beacon-1.sigmf-meta", "--angle", -12)
    assert json.loads(done.stdout) == json.loads(calibration.read_text())


def test_channels_of_a_recording_keep_their_marks_and_calibration(tmp_path, calibration):
    np.save(tmp_path / "roof.npy", GAINS * scene([27]))
    with Daemon("--record-dir", tmp_path) as daemon:
        daemon.replay(tmp_path / "roof.npy", *ARRAY, "--calibration", calibration, "--record")
    channels = [7, 1, 2, 3, 8, 9]
    marks = np.array(MARKS)[channels]
    args = ["estimate", tmp_path / "roof-1.sigmf-meta", "--channels", ",".join(map(str, channels))]

    def given(marks):
        return ["--marks", ",".join(map(str, marks))]

    for flags in [], given(marks), given(marks - marks.min()):
        done = vernier(*args, *flags, "--json")
        assert angles_of(json.loads(done.stdout)) == pytest.approx([27], abs=0.05)
        assert done.stderr == ""
    assert "calibration is for its own, and is dropped" in vernier(*args, *given(range(6))).stderr
    calibration.write_text(json.dumps({"gain": [1] * 6, "phase_deg": [0] * 6}))
    assert "has a calibration, but" in vernier(*args, "--calibration", calibration).stderr


def test_all_channels_of_a_recording_in_another_order_mend_swapped_cables(tmp_path):
    swap = [0, 1, 2, 7, 4, 5, 6, 3, 8, 9]
    np.save(tmp_path / "roof.npy", scene([27])[:, swap])
    with Daemon("--record-dir", tmp_path) as daemon:
        daemon.replay(tmp_path / "roof.npy", *ARRAY, "--record")
    (estimate,) = estimates(tmp_path / "roof-1.sigmf-meta", "--channels", ",".join(map(str, swap)))
    assert (angles_of(estimate), codes_of(estimate)) == (pytest.approx([27], abs=0.05), [])


@pytest.mark.parametrize("noise, words", [(0, "went silent"), (0.1, "lost the signal")])
@pytest.mark.parametrize("death", [200, 1000, 1700])
def test_a_channel_that_dies_in_a_recording_is_refused(beacons, death, noise, words):
    samples = scene([35], seed=3)
    samples[death:, 3] = scene([], noise=noise, seed=4)[death:, 3]
    np.save(beacons[1], GAINS * samples)
    for files, angles in (beacons[1:], "35"), (beacons, "-20,35"):
        refused = vernier("calibrate", *files, *ARRAY, "--angle", angles, status=1)
        assert "b.npy: The recording cannot calibrate" in refused.stderr
        assert f"Channel 3: {words} partway" in refused.stderr


def test_recordings_that_lack_angles_are_told_from_channels(beacons, tmp_path):
    refused = vernier("calibrate", *beacons, *ARRAY, "--angle", -20, status=1)
    assert "give an angle for each" in refused.stderr
    channels = [tmp_path / f"channel{i}.npy" for i in range(len(MARKS))]
    for path, samples in zip(channels, np.load(beacons[0]).T, strict=True):
        np.save(path, samples)
    whole = vernier("calibrate", beacons[0], *ARRAY, "--angle", -20).stdout
    assert vernier("calibrate", *channels, *ARRAY, "--angle", -20).stdout == whole
    channels[4].unlink()
    refused = vernier("calibrate", *channels, *ARRAY, "--angle", -20, status=1)
    assert "give an angle" not in refused.stderr


def test_a_nan_is_refused_with_its_file(beacons):
    samples = np.load(beacons[1])
    samples[5, 3] = np.nan
    np.save(beacons[1], samples)
    refused = vernier("calibrate", *beacons, *ARRAY, "--angle", "-20,35", status=1)
    assert "b.npy: Snapshot 5, channel 3 is NaN" in refused.stderr


def test_a_running_stream_is_calibrated_without_a_restart(daemon, calibration):
    producer = Client(daemon.port)
    epoch = producer.open("roof", window=pb.Window(hop=1000)).opened.epoch
    samples = GAINS * scene()
    producer.push(samples[:1000])
    producer.flush()
    assert "model-mismatch" in codes_of(daemon.latest("roof"))

    vernier("calibrate", "--apply", calibration, "--stream", "roof", *daemon.server)
    producer.push(samples[1000:])
    producer.flush()
    after = daemon.latest("roof")
    assert (after["epoch"], after["total"], after["warnings"]) == (epoch, 2000, [])
    assert angles_of(after) == pytest.approx(THREE, abs=0.04)


def test_a_calibration_is_refused_for_other_marks(daemon, three, calibration):
    other = ["--marks", "1,0,4,10,16,22,28,30,33,35"]
    assert (
        "is for the marks"
        in vernier("estimate", three, *other, "--calibration", calibration, status=2).stderr
    )
    daemon.replay(three, *other)
    live = ["calibrate", "--apply", calibration, "--stream", "three", *daemon.server]
    assert "other marks" in vernier(*live, status=1).stderr


def test_a_recording_of_several_sources_is_refused_and_nothing_is_written(three, tmp_path):
    refused = vernier(
        "calibrate", three, *ARRAY, "--angle", 4, "--output", tmp_path / "cal", status=1
    )
    assert "no dominant source" in refused.stderr
    assert not (tmp_path / "cal").exists()


def test_a_version_1_calibration_file_opens_whole(tmp_path):
    gains = np.array([1, 2j, 0.5 * np.exp(-0.25j * np.pi), -1])
    marks = [0, 1, 4, 6]
    np.save(
        tmp_path / "x.npy",
        gains * scene([20], noise=0, marks=marks) + scene([], marks=marks, seed=2),
    )
    flags = ["--marks", "0,1,4,6", "--spacing", 0.5]
    (estimate,) = estimates(
        tmp_path / "x.npy", *flags, "--calibration", ROOT / "tests/fixtures/calibration-v1.json"
    )
    assert angles_of(estimate) == pytest.approx([20], abs=0.1)
    assert estimate["warnings"] == []
