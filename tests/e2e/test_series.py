"""One long series, with the ruler laid along time."""

import json

import numpy as np
import pytest
from harness import MARKS, RECORDINGS, codes_of, estimates, vernier
from peaks import error_of
from scipy.io import wavfile
from scipy.signal import lfilter

RULER = ["--marks", ",".join(map(str, MARKS))]
TIDE = RECORDINGS / "field" / "tide.csv"


def tones(length=20000, seed=1):
    rng = np.random.default_rng(seed)
    waves = np.exp(2j * np.pi * np.outer(np.arange(length), [-0.3123, 0.1071])) @ [1, 0.5]
    return waves + rng.standard_normal((length, 2)) @ [1, 1j] / np.sqrt(2)


def hertz_of(estimate):
    return [source["frequency_hz"] for source in estimate["sources"]]


@pytest.mark.parametrize("stride", [None, 1, 7, 50])
def test_a_snapshot_is_the_samples_at_the_marks(tmp_path, client, daemon, stride):
    np.save(tmp_path / "x.npy", x := tones(70_001))
    flags = [tmp_path / "x.npy", *RULER, "--series", "--sample-rate", 1000]
    flags += ["--stride", stride] if stride else []
    (found,) = estimates(*flags, "--lags")
    rows = x[np.arange(0, len(x) - 35, stride or 36)[:, None] + MARKS]
    assert found["snapshots"] == len(rows)
    assert found["lags"]["im"][35] == pytest.approx(np.mean(rows[:, 9] * rows[:, 0].conj()).imag)
    assert (hertz_of(found), codes_of(found)) == (pytest.approx([-312.3, 107.1], abs=0.3), [])

    daemon.replay(*flags, "--fast")
    assert hertz_of(daemon.latest("x")) == hertz_of(found)
    settings = {"series": True, "stride": stride or 0, "sample_rate": 1000, "format": "cf64"}
    with client.Producer("py", MARKS, server=daemon.server[1], **settings) as producer:
        for piece in np.split(x, [5, 30, 40, 41, 1000]):
            producer.push(piece)
    assert hertz_of(daemon.latest("py")) == hertz_of(found)


def test_overlapping_snapshots_make_no_ghosts_in_a_row_of_marks(tmp_path):
    for seed in range(10):
        np.save(tmp_path / "x.npy", tones(4000, seed))
        row = ["--marks", ",".join(map(str, range(24))), "--series", "--stride", 1]
        (found,) = estimates(tmp_path / "x.npy", *row)
        assert (len(found["sources"]), codes_of(found)) == (2, [])
        assert "frequency_hz" not in found["sources"][0]


@pytest.mark.parametrize("marks", [MARKS, list(range(16))])
@pytest.mark.parametrize("stride", [1, 5])
def test_a_narrow_peak_outlasts_its_snapshots(local, marks, stride):
    pole, rng, bars, errors = 0.9 * np.exp(0.2j * np.pi), np.random.default_rng(1), [], []
    for _ in range(30):
        drive, noise = rng.standard_normal((2, 6100, 2)) @ [1, 1j] / np.sqrt(2)
        x = (lfilter([np.sqrt(0.19)], [1, -pole], drive) + 0.3 * noise)[100:]
        found = local.estimate(x, marks, series=True, stride=stride)
        assert (found.shape, found.warnings) == (["lorentzian"], {})
        bars.append((found.frequency[0] - 0.1) / found.frequency_std[0])
        error = error_of(found.matrix.column, lambda s: pole**s + 0.09 * (s == 0))
        errors.append(error / found.toeplitz_error)
    assert np.sqrt(np.mean(np.square([bars, errors]), 1)) == pytest.approx([1, 1], abs=0.4)


def test_a_tone_on_red_noise(local):
    for seed in range(5):
        red = lfilter([np.sqrt(0.19)], [1, -0.9], np.random.default_rng(seed).normal(size=100_000))
        x = red + 0.5 * np.cos(0.2 * np.pi * np.arange(100_000))
        found = local.estimate(x, MARKS, series=True, stride=1, remove_mean=True)
        assert found.shape == ["", "lorentzian", ""]
        assert found.frequency == pytest.approx([-0.1, 0, 0.1], abs=3e-4)


def test_a_series_has_one_mean(local):
    x = tones(36_000) + 2 * np.exp(2j * np.pi * 0.25 * np.arange(36_000))
    rows = x[np.arange(0, len(x), 36)[:, None] + MARKS] + 5
    rows -= rows.mean()
    found = local.estimate(x + 5, MARKS, series=True, remove_mean=True, lags=True)
    assert found.lags["re"][35] == pytest.approx(np.mean(rows[:, 9] * rows[:, 0].conj()).real, 2e-3)
    assert min(abs(found.frequency - 0.25)) < 1e-3


def test_tones_that_keep_step_with_the_stride_are_not_blamed_on_an_array(local):
    x = np.cos(np.pi / 4 * np.arange(72_000)) + 0.1 * np.random.default_rng(1).normal(size=72_000)
    warnings = local.estimate(x, MARKS, series=True).warnings
    assert "another `stride`" in warnings["model-mismatch"]
    found = local.estimate(x, MARKS, series=True, stride=1)
    assert (found.frequency, found.warnings) == (pytest.approx([-0.125, 0.125], abs=1e-4), {})


@pytest.mark.parametrize("stride", [1, 7, 50])
def test_no_snapshot_reaches_across_a_gap(local, stride):
    x, lost = tones(3000), np.zeros(3000, bool)
    pipeline = local.Pipeline(MARKS, format="cf64", series=True, stride=stride, lags=True)
    for first, end, gap in [(0, 700, 3), (703, 720, 200), (920, 3000, 0)]:
        pipeline.push(x[first:end])
        pipeline.skip(gap)
        lost[end : end + gap] = True
    starts = np.array([i for i in range(0, 3000 - 35, stride) if not lost[i : i + 36].any()])
    (found,) = pipeline.flush()
    assert (found.snapshots, pipeline.next) == (len(starts), starts[-1] // stride + 1)
    assert found.lags["re"][35] == pytest.approx(np.mean(x[starts + 35] * x[starts].conj()).real)


def test_a_stamp_is_that_of_a_push_and_not_of_what_was_held(local):
    def times(*cuts):
        pipeline = local.Pipeline(MARKS, format="cf64", series=True, sample_rate=1000, hop=50)
        pieces = zip((0, *cuts), np.split(tones(7200), cuts), strict=True)
        return [e.time_ns for i, x in pieces for e in pipeline.push(x, 10**18 + 10**6 * i)]

    assert times(5, 20, 2000, 4001) == pytest.approx(times(), abs=1000)


def test_one_channel_of_a_sound_file(tmp_path):
    sound = np.c_[np.zeros(20000), tones().real / 8].astype("f4")
    wavfile.write(tmp_path / "x.wav", 8000, sound)
    (found,) = estimates(tmp_path / "x.wav", *RULER, "--series", "--stride", 5, "--channels", 1)
    assert hertz_of(found) == pytest.approx(
        8000 * np.array([-0.3123, -0.1071, 0.1071, 0.3123]), abs=3
    )


@pytest.mark.parametrize(
    "heading, row",
    [
        ("", "{x}"),
        ("Station 57 2010\nlevel_mm\n", "{x}"),
        ("level\n", '"{comma}"'),
        ("time,level\n", "{i},{x}"),
        (",0\n", "{i},{x}"),
        ("date;level\n", "2010-01-01 {i}:00;{comma}"),
        ("", "2010-01-01T{i}:00,{x}"),
    ],
)
def test_a_column_of_text(tmp_path, heading, row):
    np.save(tmp_path / "x.npy", x := tones(2000).real)
    rows = (row.format(i=i, x=v, comma=str(v).replace(".", ",")) for i, v in enumerate(x))
    (tmp_path / "x.csv").write_text(heading + "\n".join(rows) + "\n\n")
    ours, theirs = (
        estimates(tmp_path / name, *RULER, "--series", "--lags")[0] for name in ("x.csv", "x.npy")
    )
    assert ours["lags"] == theirs["lags"]


@pytest.mark.parametrize(
    "text, words",
    [
        ("1,5\n2,25\n" * 99, "decimal mark"),
        ("1\n-2\n\n3\n" * 99, "line 3 is empty"),
        ("date,x\n" + "2010-01-01,3\n" * 99 + "Total,297\n", "is no time"),
    ],
)
def test_text_that_may_mean_something_else(tmp_path, text, words):
    (tmp_path / "x.csv").write_text(text)
    assert words in vernier("estimate", tmp_path / "x.csv", *RULER, "--series", status=None).stderr


@pytest.mark.parametrize(
    "length, flags, words",
    [
        (35, ["--series"], "36 samples"),
        (100, ["--stride", 2], "Add --series"),
        (100, ["--series", "--covariance", 5], "either"),
    ],
)
def test_refusals(tmp_path, length, flags, words):
    np.save(tmp_path / "x.npy", tones(length))
    done = vernier("estimate", tmp_path / "x.npy", *RULER, *flags, status=None)
    assert done.returncode != 0 and words in done.stderr


@pytest.mark.skipif(not TIDE.exists(), reason=f"{TIDE} is absent")
def test_the_tide_has_the_periods_of_the_moon_and_the_sun():
    marks = json.loads(vernier("ruler", "--aperture", 1024, "--sensors", 16, "--json").stdout)[
        "marks"
    ]
    flags = ["--marks", ",".join(map(str, marks)), "--series", "--stride", 1, "--remove-mean"]
    (found,) = estimates(TIDE, *flags)
    periods = np.array([1 / s["frequency"] for s in found["sources"] if s["frequency"] > 0])
    errors = [min(abs(periods / hours - 1)) for hours in (12.4206, 12, 12.6583, 23.9345, 25.8193)]
    print(f"The worst period is off by {max(errors):.3%}")
    assert max(errors) < 1e-3
