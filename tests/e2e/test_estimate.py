"""estimate and simulate, on files that NumPy writes and reads."""

import json

import numpy as np
import pytest
from harness import ARRAY, MARKS, THREE, angles_of, estimates, scene, vernier


def test_json_has_the_contracts_keys(three):
    (estimate,) = estimates(three, *ARRAY, "--toeplitz", 2, "--spectrum", 4, "--sample-rate", 1000)
    assert angles_of(estimate) == pytest.approx(THREE, abs=0.03)
    assert estimate["stream"] == "three"
    assert (estimate["sequence"], estimate["first"], estimate["snapshots"]) == (1, 0, 2000)
    assert estimate["time"] == "1970-01-01T00:00:01.999000000Z"
    assert estimate["warnings"] == estimate["sources"][0]["aliases_deg"] == []
    assert len(estimate["toeplitz"]["re"]) == len(estimate["toeplitz"]["im"]) == 2
    assert sum(estimate["spectrum"]) == pytest.approx(estimate["toeplitz"]["re"][0])


def test_there_is_one_estimate_per_hop_and_one_for_the_remainder(three):
    assert [e["total"] for e in estimates(three, *ARRAY, "--hop", 900)] == [900, 1800, 2000]
    assert [e["total"] for e in estimates(three, *ARRAY, "--hop", 1000)] == [1000, 2000]


def test_the_table_shows_sources_and_a_spectrum(three):
    table = vernier("estimate", three, *ARRAY, "--truth", "-31,4,42,70").stdout.decode()
    assert "3 sources" in table
    assert "not found: 70°" in table
    assert "█" in table


def pairs(samples):
    return np.stack([samples.real, samples.imag], axis=-1)


@pytest.mark.parametrize(
    ("name", "encode"),
    [
        ("cf32", lambda x: x),
        ("cf64", lambda x: x.astype("<c16")),
        ("ci16", lambda x: np.round(pairs(x) * 32768).astype("<i2")),
        ("ci8", lambda x: np.round(pairs(x) * 128).astype("i1")),
        ("cu8", lambda x: np.round(pairs(x) * 128 + 127.5).astype("u1")),
        ("rf32", lambda x: x.real),
        ("rf64", lambda x: x.real.astype("<f8")),
        ("ri16", lambda x: np.round(x.real * 32768).astype("<i2")),
    ],
)
def test_every_raw_format_gives_the_same_power_and_angles(name, encode):
    samples = scene() / 8
    (estimate,) = estimates("-", *ARRAY, "--format", name, stdin=encode(samples).tobytes())
    real = name[0] == "r"
    power = np.mean(abs(samples.real if real else samples) ** 2)
    assert estimate["toeplitz"]["re"][0] == pytest.approx(power, rel=0.01)
    truth = sorted(THREE + [-angle for angle in THREE]) if real else THREE
    assert angles_of(estimate) == pytest.approx(truth, abs=0.06)


@pytest.mark.parametrize(
    "layout",
    [
        np.transpose,
        np.asfortranarray,
        lambda x: np.ascontiguousarray(x.T),
        lambda x: x.astype(">c8"),
    ],
)
def test_any_layout_of_a_npy_gives_the_same_estimate(three, layout):
    expected = estimates(three, *ARRAY)
    np.save(three, layout(np.load(three)))
    assert estimates(three, *ARRAY) == expected


@pytest.mark.parametrize(("dtype", "scale"), [("<i2", 2**15), (">i4", 2**31), ("i1", 2**7)])
def test_integers_in_a_npy_span_plus_and_minus_one(tmp_path, dtype, scale):
    np.save(tmp_path / "x.npy", np.array([[0.5, -0.25]] * 3) * scale)
    np.save(tmp_path / "x.npy", np.load(tmp_path / "x.npy").astype(dtype))
    (estimate,) = estimates(tmp_path / "x.npy", "--marks", "0,1", "--method", "average")
    assert estimate["toeplitz"]["re"] == [(0.25 + 0.0625) / 2, -0.125]


def test_channels_are_picked_from_npy_and_raw_files(three, tmp_path):
    chosen = ["--channels", "9,0,2,1", "--marks", "35,0,4,1", "--lags"]
    np.load(three).tofile(tmp_path / "three.cf32")
    raw = estimates(tmp_path / "three.cf32", *chosen, "--file-channels", 10)
    assert estimates(three, *chosen) == raw
    np.save(three, np.load(three)[:, [9, 0, 2, 1]])
    assert estimates(three, *chosen[2:]) == raw


def test_a_square_matrix_needs_its_axis_named(three):
    np.save(three, np.load(three)[:10])
    assert "--channel-axis" in vernier("estimate", three, *ARRAY, status=1).stderr
    (estimate,) = estimates(three, *ARRAY, "--channel-axis", 1)
    assert angles_of(estimate) == pytest.approx(THREE, abs=0.5)


@pytest.mark.parametrize("name", ["three.npy", "three.cf32"])
def test_a_file_cut_short_is_read_up_to_its_last_whole_snapshot(three, name):
    np.load(three).tofile(three.with_suffix(".cf32"))
    path = three.with_name(name)
    path.write_bytes(path.read_bytes()[:-100])
    done = vernier("estimate", path, *ARRAY, "--json")
    assert json.loads(done.stdout)["total"] == 1998
    assert "cut short" in done.stderr


@pytest.mark.parametrize(
    ("content", "flags", "remedy"),
    [
        (b"\0" * 80, [], "Add --format"),
        (b"", ["--format", "cf32"], "no whole snapshot"),
        (np.full(20, np.nan, "f4").tobytes(), ["--format", "cf32"], "channel 0 is NaN"),
        (b"\x93NUMPY\x01\x00\xff\x00{", [], "header is cut short"),
    ],
)
def test_an_unreadable_file_fails_with_its_cause(tmp_path, content, flags, remedy):
    (tmp_path / "x.bin").write_bytes(content)
    assert remedy in vernier("estimate", tmp_path / "x.bin", *ARRAY, *flags, status=1).stderr


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        ([], "--marks"),
        (["--marks", "0,1,1"], "Duplicate mark 1"),
        (["--marks", "0,-1"], "not a whole number"),
        (["--marks", "0,1", "--spacing", "0,5"], "such as 0.5"),
        (["--marks", "0,1", "--method", "guess"], "Use ml"),
        (["--marks", "0,1", "--nonsense"], "--nonsense"),
    ],
)
def test_wrong_usage_exits_with_2(three, flags, remedy):
    assert remedy in vernier("estimate", three, *flags, status=2).stderr


def test_a_ruler_file_stands_for_its_marks(three, tmp_path):
    ruler = tmp_path / "ruler.json"
    ruler.write_text(json.dumps({"marks": MARKS}), encoding="utf-8-sig")
    assert estimates(three, "--ruler", ruler, "--spacing", 0.5) == estimates(three, *ARRAY)
    ruler.write_text(json.dumps({"version": 99, "marks": MARKS}))
    assert "Upgrade" in vernier("estimate", three, "--ruler", ruler, status=2).stderr


def test_simulate_draws_the_contracts_covariance(tmp_path):
    path = tmp_path / "made.npy"
    scene_flags = ["--angles", "-30,10", "--powers", "1,4", "--noise", 0.5, "--snapshots", "1e5"]
    vernier("simulate", *ARRAY, *scene_flags, "--output", path)
    samples = np.load(path)
    steering = np.exp(1j * np.pi * np.outer(MARKS, np.sin(np.radians([-30, 10]))))
    truth = steering * [1, 4] @ steering.conj().T + 0.5 * np.eye(10)
    assert samples.T @ samples.conj() / len(samples) == pytest.approx(truth, abs=0.08)
    assert vernier("simulate", *ARRAY, *scene_flags).stdout == samples.tobytes()


def test_four_sensors_fit_four_sources_and_refuse_seven(tmp_path):
    np.save(tmp_path / "x.npy", scene([20], marks=[0, 1, 4, 6]))
    flags = [tmp_path / "x.npy", "--marks", "0,1,4,6", "--sources"]
    assert len(estimates(*flags, 4)[0]["sources"]) == 4
    assert "the most it can resolve is 6" in vernier("estimate", *flags, 7, status=2).stderr


def test_a_matrix_with_no_channels_is_refused(tmp_path):
    np.save(tmp_path / "empty.npy", np.zeros((2, 0), "c8"))
    for axis in (0, 1):
        done = vernier("info", tmp_path / "empty.npy", "--channel-axis", axis, status=None)
        assert done.returncode in (0, 1)
    assert "has no channels" in done.stderr
