"""Each snapshot as a scene of its own, and transmitters that take turns."""

import numpy as np
import pytest
from harness import RECORDINGS, angles_of, codes_of, estimates, vernier
from targets import VIRTUAL, by_detection, frame, score


def listed(values):
    return ",".join(map(str, values))


@pytest.fixture
def estimate(tmp_path):
    def run(samples, *flags, marks=VIRTUAL):
        np.save(tmp_path / "frame.npy", samples)
        array = [] if marks is None else ["--marks", listed(marks), "--spacing", 0.5]
        (found,) = estimates(tmp_path / "frame.npy", "--channel-axis", 1, *array, *flags)
        return found

    return run


@pytest.fixture
def trial(estimate):
    def run(counts, *flags, seed=1, **scene):
        samples, truths = frame(np.random.default_rng(seed), counts, **scene)
        found = estimate(samples, "--detections", *flags, marks=scene.get("marks", VIRTUAL))
        return score(by_detection(found, len(truths)), truths)

    return run


def test_up_to_three_targets_are_counted_and_placed_at_the_bound(trial):
    found, false, over_bound, pairs = trial([0, 1, 2, 3] * 200, "--max-sources", 3)
    assert found > 0.98 and false < 0.02 and over_bound < 1.2
    bars = [abs(s["angle_deg"] - truth.angles[i]) / s["angle_std_deg"] for s, truth, i in pairs]
    assert 0.92 < np.mean(np.less(bars, 2)) < 0.98


@pytest.mark.parametrize("seed", range(4))
def test_any_ruler_will_do(trial, seed):
    rng = np.random.default_rng(seed)
    marks = rng.permutation([0, 1, *rng.choice(np.arange(2, 60), 14, replace=False)])
    found, false, over_bound, _ = trial([1, 2, 3, 4] * 25, marks=marks, snr_db=(20, 30), seed=seed)
    assert found > 0.97 and false < 0.05 and over_bound < 1.25


@pytest.mark.parametrize("noise", [[], ["--noise", 1]])
def test_phase_errors_make_no_targets(trial, noise):
    result = trial([1, 2, 3] * 100, "--max-sources", 3, *noise, snr_db=(30, 30), phase_deg=3)
    assert result.found > 0.97 and result.false < 0.05


def test_an_amplitude_is_that_at_the_mark_0(trial):
    pairs = trial([2] * 20, marks=VIRTUAL + 5, snr_db=(60, 66)).pairs
    assert len(pairs) == 40
    for source, truth, index in pairs:
        amplitude = complex(source["amplitude"]["re"], source["amplitude"]["im"])
        assert amplitude == pytest.approx(truth.amplitudes[index], rel=0.01)
        assert source["power"] == pytest.approx(abs(amplitude) ** 2)


def test_a_known_noise_lets_four_channels_hear_weak_targets(trial):
    scene = {"marks": np.arange(4), "snr_db": (10, 10)}
    known = trial([1] * 200, "--noise", 1, **scene)
    assert known.found > 0.95 > trial([1] * 200, **scene).found and known.false < 0.02


@pytest.mark.parametrize("marks", [VIRTUAL, np.arange(12)])
def test_three_equal_coherent_paths_do_not_hide_each_other(estimate, marks):
    rng = np.random.default_rng(2)
    samples, _ = frame(rng, [3] * 8, marks=marks, snr_db=(60, 60), angles=[-30, 5, 40])
    for snapshot in samples:
        found = estimate(snapshot[None], "--coherent", marks=marks)
        assert angles_of(found) == pytest.approx([-30, 5, 40], abs=0.05)


def test_motion_between_transmitters_is_fitted(trial):
    flags = ["--transmitters", 3, "--max-sources", 3]
    found, false, over_bound, pairs = trial([1, 2, 3] * 40, *flags, transmitters=3, snr_db=(30, 36))
    assert found > 0.97 and false < 0.05 and over_bound < 1.25
    off = [(s["motion_phase_deg"] - truth.motion_deg + 180) % 360 - 180 for s, truth, _ in pairs]
    assert np.median(np.abs(off)) < 5


@pytest.mark.parametrize("motions", [[60], [60, 60], [60, -100]])
def test_each_speed_in_a_window_of_chirps_has_its_own_phase(estimate, motions):
    rng, angles = np.random.default_rng(3), [-15, 20][: len(motions)]
    turns = np.add.outer(2 * np.arange(64), np.arange(8) // 4)
    samples = 0.1 * rng.standard_normal((64, 8, 2)) @ [1, 1j]
    for angle, motion in zip(angles, motions, strict=True):
        phases = np.pi * np.sin(np.radians(angle)) * np.arange(8) + np.radians(motion) * turns
        samples += np.exp(1j * phases)
    found = estimate(samples, "--transmitters", 2, "--coherent", marks=range(8))
    assert angles_of(found) == pytest.approx(angles, abs=0.7) and not found["warnings"]
    assert [s["motion_phase_deg"] for s in found["sources"]] == pytest.approx(motions, abs=8)


def test_a_panel_gives_azimuths_and_elevations(estimate):
    rng = np.random.default_rng(4)
    places = np.array([(x, 0, z) for z in (0, 1, 3) for x in (0, 1, 4, 6, 9)])
    azimuths, elevations = np.radians([[25, 330], [10, -20]])
    toward = [*(np.cos(elevations) * [np.sin(azimuths), np.cos(azimuths)]), np.sin(elevations)]
    amplitudes = 100 * np.exp(2j * np.pi * rng.random((10, 2)))
    samples = amplitudes @ np.exp(1j * np.pi * places @ toward).T
    samples += rng.standard_normal((10, 15, 2)) @ [1, 1j]
    array = ["--positions", listed(":".join(map(str, p)) for p in places), "--spacing", 0.5]
    found = estimate(samples, "--detections", *array, marks=None)
    for sources, truth in zip(by_detection(found, 10), amplitudes, strict=True):
        assert [s["azimuth_deg"] for s in sources] == pytest.approx([25, 330], abs=0.3)
        assert [s["elevation_deg"] for s in sources] == pytest.approx([10, -20], abs=0.5)
        heard = [complex(s["amplitude"]["re"], s["amplitude"]["im"]) for s in sources]
        assert heard == pytest.approx(truth, rel=0.1)


def test_a_detection_does_not_depend_on_its_frame(estimate, tmp_path):
    samples, _ = frame(np.random.default_rng(5), [2] * 70)
    whole = estimate(samples, "--detections")["sources"]
    flags = ["--marks", listed(VIRTUAL), "--spacing", 0.5, "--detections", "--hop", 30]
    parts = estimates(tmp_path / "frame.npy", *flags)
    assert [part["snapshots"] for part in parts] == [30, 30, 10]
    assert [source for part in parts for source in part["sources"]] == whole


def test_targets_past_the_limit_are_warned_of(estimate):
    samples, _ = frame(np.random.default_rng(6), [1] * 20 + [3], snr_db=(30, 30))
    assert "unexplained" in codes_of(estimate(samples, "--detections", "--max-sources", 1))
    assert not estimate(samples, "--detections", "--max-sources", 3)["warnings"]


def test_eight_channels_in_a_row_hold_three_targets(trial):
    result = trial([3] * 100, marks=np.arange(8), snr_db=(30, 36), angles=[-35, 0, 28])
    assert result.found > 0.97 and result.false < 0.05


def test_a_frame_of_noise_says_that_it_has_no_target(estimate):
    found = estimate(frame(np.random.default_rng(7), [0] * 50)[0], "--detections")
    assert not found["sources"] and codes_of(found) == ["no-target"]


def test_a_pair_that_cannot_be_resolved_is_placed_between_the_two(estimate):
    rng, sines = np.random.default_rng(8), np.sin(np.radians([10, 10.2]))
    amplitudes = 10 * np.exp(2j * np.pi * rng.random((200, 2)) / 4)
    samples = amplitudes @ np.exp(1j * np.pi * np.outer(sines, VIRTUAL))
    samples += rng.standard_normal((200, 12, 2)) @ [1, 1j] / np.sqrt(2)
    found = by_detection(estimate(samples, "--detections"), 200)
    right = [len(each) == 1 and abs(each[0]["angle_deg"] - 10.1) < 0.3 for each in found]
    assert np.mean(right) > 0.97


def test_the_squelch_drops_weak_targets(trial):
    flags = ["--noise", 1, "--squelch", 30]
    assert trial([1] * 20, *flags, snr_db=(32, 40)).found == 1
    assert trial([1] * 20, *flags, snr_db=(20, 28)).found == 0


@pytest.mark.skipif(not RECORDINGS.is_dir(), reason="the recordings are not in ../shared")
def test_a_real_detection_gives_both_reflectors():
    marks = listed([0, 1, 2, 5, 10, 15, 26, 37, 48, 59, 65, 71, 77, 78, 79])
    flags = ["--channels", marks, "--marks", marks, "--spacing", 0.5, "--detections"]
    (found,) = estimates(RECORDINGS / "radar.mat", *flags)
    assert angles_of(found) == pytest.approx([-0.06, 7.03], abs=0.3)


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--window", 5], "--hop"),
        (["--method", "average"], "ml"),
        (["--transmitters", 5], "equal groups"),
        (["--sources", 9], "--max-sources"),
        (["--remove-mean"], "--remove-mean"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, flags, remedy):
    np.save(tmp_path / "frame.npy", np.ones((20, 12), np.complex64))
    array = ["--marks", listed(range(12)), "--detections"]
    done = vernier("estimate", tmp_path / "frame.npy", *array, *flags, status=None)
    assert done.returncode != 0 and remedy in done.stderr
