"""--max-sources, --noise and --squelch, for every method that counts."""

import json

import numpy as np
import pytest
from harness import ARRAY, MARKS, angles_of, codes_of, estimates, scene, vernier
from shapes import CIRCLE, CIRCLE_FLAGS, steering
from test_wideband import SOUND, waves

POWERS = np.array([1, 0.5, 0.25])


def normal(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def mixed(rng, responses, powers, snapshots, noise):
    signal = np.sqrt(powers) * normal(rng, snapshots, len(powers)) @ responses
    return signal + np.sqrt(noise) * normal(rng, *signal.shape)


def on_marks(marks, frequencies):
    return np.exp(2j * np.pi * np.outer(frequencies, marks))


def flags_for(marks):
    return ["--marks", ",".join(map(str, marks))]


def frequencies_of(estimate):
    return [source["frequency"] for source in estimate["sources"]]


@pytest.fixture
def run(tmp_path):
    def run(samples, *flags):
        np.save(
            path := tmp_path / "x.npy", samples.astype("c8" if samples.dtype == complex else "f4")
        )
        return estimates(path, *flags)

    return run


@pytest.fixture(
    params=[
        *["ml", "coherent", "flawed", "spectrum", "music", "vote", "sft"],
        *["circle", "series", "wideband"],
    ]
)
def three(request, tmp_path, run):
    """A way to estimate three sources of POWERS, their frequencies, and the noise."""
    kind = request.param
    rng = np.random.default_rng(list(kind.encode()))
    noise = 0.5
    truth = rng.permutation([-96, 8, 80] + rng.integers(-16, 16, 3)) / 256
    if kind == "circle":
        responses = steering(CIRCLE, [(360 * f, 0) for f in truth])
        samples, flags = (
            mixed(rng, responses, POWERS, 20000, noise),
            [*CIRCLE_FLAGS, "--elevation", 0],
        )
    elif kind == "series":
        tones = np.sqrt(POWERS) @ on_marks(np.arange(40000), truth := truth + 1e-3 * rng.random(3))
        samples = (tones + np.sqrt(noise) * normal(rng, len(tones)))[:, None]
        flags = ["--series", *flags_for(MARKS)]
    elif kind == "wideband":
        # The band is a quarter of the capture's, and a step is half a wavelength at its middle.
        angles = np.degrees(np.arcsin(2 * truth))
        alone = [waves([(a, 1430, 5430)], 16000, 0.05, 343, noise=0) for a in angles]
        shifted = [
            np.sqrt(p) * np.roll(x, 9000 * i, 0) for i, (p, x) in enumerate(zip(POWERS, alone))
        ]
        samples = sum(shifted) + np.sqrt(4 * noise) * normal(rng, 40000, 4)
        flags = [*SOUND, "--sample-rate", 16000, "--band", "1430:5430"]
    elif kind in ("vote", "sft"):
        ruler = ["--kind", {"vote": "type2"}.get(kind, kind), "--aperture", 256, "--sources", 3]
        (path := tmp_path / "ruler.json").write_bytes(vernier("ruler", *ruler, "--json").stdout)
        marks = json.loads(path.read_text())["marks"]
        samples = mixed(rng, on_marks(marks, truth), POWERS, 4000, noise)
        flags = ["--ruler", path, "--method", kind]
    else:
        marks = MARKS if kind == "music" else [0, 1, *sorted(2 + rng.choice(30, 7, replace=False))]
        responses = on_marks(marks, truth)
        if kind == "flawed":
            responses *= np.exp(0.07 * np.sqrt(2) * normal(rng, len(marks)))
        samples = mixed(rng, responses, POWERS, 4000, noise)
        others = {"ml": [], "flawed": [], "coherent": ["--coherent"]}
        flags = [*flags_for(marks), *others.get(kind, ["--method", kind])]
    return (lambda *more: run(samples, *flags, *more)[-1]), truth, noise


def assert_lists(estimate, frequencies):
    assert sorted(frequencies_of(estimate)) == pytest.approx(sorted(frequencies), abs=0.004)


def test_a_limit_lists_the_strongest_and_blames_nothing_else(three):
    estimate, truth, _ = three
    free = estimate()
    assert_lists(free, truth)
    assert estimate("--max-sources", 3) == free
    for limit in 1, 2:
        found = estimate("--max-sources", limit)
        assert_lists(found, truth[:limit])
        assert codes_of(found) == [*codes_of(free), "source-limit"]
        assert "--max-sources" in found["warnings"][-1]["message"]


def test_a_squelch_leaves_out_what_is_weaker(three):
    estimate, truth, _ = three  # at 3, 0 and -3 dB
    for squelch, count in (-5, 3), (-1.5, 2), (1.5, 1), (5, 0):
        found = estimate(f"--squelch={squelch}", "--max-sources", max(count, 1))
        assert_lists(found, truth[:count])
        assert "source-limit" not in codes_of(found)


def test_a_noise_is_believed_unless_it_is_plainly_wrong(three):
    estimate, truth, noise = three
    free = estimate()
    for decibels in -1, 1, -10, 6, 300:
        found = estimate("--noise", given := noise * 10 ** (decibels / 10))
        assert_lists(found, truth)
        if abs(decibels) == 1:
            assert (found["noise"], codes_of(found)) == (given, codes_of(free))
        else:
            assert found["noise"] == pytest.approx(noise, rel=0.1)
            assert codes_of(found) == [*codes_of(free), "wrong-noise"]
            assert f"{found['noise']:.3g}" in found["warnings"][-1]["message"]


def test_a_real_pair_stays_or_goes_whole(run):
    rng = np.random.default_rng(1)
    samples = mixed(rng, on_marks(MARKS, [0.11, 0.32]), POWERS[:2], 2000, 0.1).real
    for limit, expected in (1, []), (3, [-0.11, 0.11]):
        (found,) = run(samples, *flags_for(MARKS), "--max-sources", limit)
        assert_lists(found, expected)
        assert codes_of(found) == ["source-limit"]


def test_a_warning_goes_with_its_source(run):
    rng = np.random.default_rng(1)
    samples = mixed(rng, on_marks(MARKS, [0.1, 0.45]), [1, 0.05], 2000, 0.1)
    flags = [*flags_for(MARKS), "--spacing", 0.4]
    assert codes_of(run(samples, *flags)[0]) == ["outside-visible"]
    assert codes_of(run(samples, *flags, "--squelch", 3)[0]) == []


def test_a_known_noise_finds_more_in_single_snapshots(run):
    rng = np.random.default_rng(1)
    phases = np.exp(2j * np.pi * rng.random((200, 1)))
    samples = phases * on_marks(MARKS, [0.2]) + np.sqrt(0.5) * normal(rng, 200, len(MARKS))
    flags = [*flags_for(MARKS), "--coherent", "--window", 1, "--hop", 1]

    def errors(*more):
        found = [f for each in run(samples, *flags, *more) for f in frequencies_of(each)]
        return abs(np.array(found) - 0.2)

    blind, told = errors(), errors("--noise", 0.5)
    assert sum(told < 0.01) > 1.3 * sum(blind < 0.01)
    assert sum(told > 0.01) <= 6


def test_a_known_noise_shows_music_a_crowd(run):
    truth = np.linspace(-0.45, 0.45, 28)
    samples = mixed(np.random.default_rng(1), on_marks(MARKS, truth), np.ones(28), 3000, 0.1)
    flags = [*flags_for(MARKS), "--method", "music"]
    assert len(run(samples, *flags)[0]["sources"]) < 28
    assert_lists(run(samples, *flags, "--noise", 0.1)[0], truth)


def test_average_takes_them_with_sources(run):
    flags = [*ARRAY, "--method", "average", "--sources", 3]
    samples = scene().astype(complex)
    assert run(samples, *flags, "--noise", 0.11)[0]["noise"] == 0.11
    assert codes_of(run(samples, *flags, "--noise", 1)[0]) == ["wrong-noise"]
    assert angles_of(run(samples, *flags, "--squelch", 13)[0]) == []


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--sources", 3, "--max-sources", 2], "--max-sources"),
        (["--noise=-1"], "noise"),
        (["--noise", "inf"], "noise"),
        (["--squelch", "nan"], "squelch"),
    ],
)
def test_bounds_that_make_no_sense_are_refused(tmp_path, flags, named):
    np.save(path := tmp_path / "x.npy", scene())
    assert named in vernier("estimate", path, *ARRAY, *flags, status=2).stderr
