"""Nearly low-rank matrices, and the error that each method states of its own."""

import numpy as np
import pytest
from harness import THREE, scene
from peaks import TAPERS, TEN, TWENTY, draw, error_of, lags_of

TWO = [(-0.2, 0.015, 1, "gaussian"), (0.15, 0.03, 0.5, "gaussian")]


def random_case(local, seed):
    rng = np.random.default_rng(seed)
    d = int(rng.choice([100, 300, 2000]))
    marks = local.design_ruler(d, sensors=int(rng.integers(16, 24)), seed=seed).marks
    real, count = seed % 4 == 0, int(rng.integers(1, 4))
    places = np.sort(rng.permutation([0.08, 0.24, 0.4] if real else [-0.35, 0, 0.3])[:count])
    widths = rng.uniform(0.4, 1.2, count) / d * (rng.random(count) < 0.8)
    rows = places + rng.uniform(-0.02, 0.02), widths, rng.uniform(0.5, 1, count)
    peaks = list(zip(*rows, rng.choice(list(TAPERS), count), strict=True))
    return marks, sorted(peaks + [(-f, *rest) for f, *rest in peaks if real]), real


def test_clusters_and_points_are_found_with_honest_error_bars(local):
    counted, bars, errors = 0, [], []
    for seed in range(40):
        marks, peaks, real = random_case(local, seed)
        found = local.estimate(draw(lags_of(peaks), marks, 1000, seed, real), marks)
        assert not found.warnings, seed
        errors.append(error_of(found.matrix.column, lags_of(peaks)) / found.toeplitz_error)
        if len(found.width) != len(peaks):
            continue
        counted += 1
        frequency, width = np.array([peak[:2] for peak in peaks]).T
        assert list(found.width == 0) == list(width == 0), seed
        bars += list((found.frequency - frequency) / found.frequency_std)
        bars += list((found.width - width)[width > 0] / found.width_std[width > 0])
    assert counted >= 39
    assert 0.88 < np.mean(np.abs(bars) < 2) < 0.99
    assert 0.75 < np.sqrt(np.mean(np.square(errors))) < 1.3


def test_a_width_is_also_an_angle(local):
    found = local.estimate(draw(lags_of([(0.25, 0.01, 1, "flat")]), TWENTY), TWENTY, spacing=0.5)
    assert found.shape == ["flat"]
    assert found.spread_deg == pytest.approx(np.degrees(0.02 / np.cos(np.pi / 6)), rel=0.03)


def test_two_points_within_a_sixth_of_a_lobe_stay_points(local):
    for seed in range(20):
        found = local.estimate(scene([-40, 10, 10.5], 500, seed=seed), TEN, spacing=0.5)
        assert list(found.width) == list(found.spread_deg) == [0, 0, 0]


@pytest.mark.parametrize("pole", [0.9, -0.8])
def test_a_real_first_order_process_is_one_peak_at_an_edge(local, pole):
    def lags(s):
        return pole ** abs(s)

    found = local.estimate(draw(lags, TWENTY, real=True), TWENTY)
    assert (list(found.frequency), found.shape) == ([min(np.sign(pole), 0) / 2], ["lorentzian"])
    assert error_of(found.matrix.column, lags) < 0.06


def test_clusters_on_an_array_that_is_off_keep_their_count(local):
    rng = np.random.default_rng(2)
    for seed in range(5):
        gains = np.exp(rng.normal(0, 0.06, 20) + 1j * rng.normal(0, 0.09, 20))
        found = local.estimate(draw(lags_of(TWO), TWENTY, 5000, seed) * gains, TWENTY)
        assert found.width == pytest.approx([0.015, 0.03], rel=0.05)
        assert list(found.warnings) == ["imperfect-array"]


def test_a_cluster_on_a_circulant_gives_a_circulant(local):
    powers = np.exp(-((np.arange(128) - 30.3) ** 2) / (2 * 2.0**2))
    column = 128 * np.fft.ifft(powers / powers.sum()) + 0.1 * (np.arange(128) == 0)
    ruler = local.design_ruler(128, circulant=True)
    for method, most in (("ml", 0.06), ("spectrum", 0.12)):
        x = draw(lambda s: column[s % 128], ruler.marks)
        found = local.estimate(x, ruler, method=method)
        assert (found.warnings, list(128 * found.width)) == ({}, pytest.approx([2], rel=0.1))
        assert found.matrix.column[1:] == pytest.approx(found.matrix.column[:0:-1].conj())
        assert error_of(found.matrix.column, lambda s: column[s]) < most


@pytest.mark.parametrize("point", [0, 0.3])
def test_a_circulant_with_a_band_is_a_semidefinite_circulant(local, point):
    bins = np.arange(64)
    column = 64 * np.fft.ifft((abs(bins - 20) < 4) / 7 + point * (bins == 45)) + 0.003 * (bins == 0)
    ruler = local.design_ruler(64, circulant=True)
    for seed in range(5):
        found = local.estimate(draw(lambda s: column[s % 64], ruler.marks, seed=seed), ruler)
        assert np.linalg.eigvalsh(found.matrix.toarray())[0] > 0
        assert found.matrix.column[1:] == pytest.approx(found.matrix.column[:0:-1].conj())


@pytest.mark.parametrize("shape", TAPERS)
def test_real_peaks_that_overlap_at_an_edge_are_a_pair(local, shape):
    lags = lags_of([(0.44, 0.05, 1, shape), (-0.44, 0.05, 1, shape)], 0.002)
    for seed in range(5):
        found = local.estimate(draw(lags, range(12), 5000, seed, real=True), range(12))
        assert found.frequency == pytest.approx([-0.44, 0.44], abs=2e-3)


@pytest.mark.parametrize(
    "density", [lambda x: 1 + np.cos(np.pi * x), lambda x: np.sqrt(1 - x * x), lambda x: 2 + x]
)
def test_a_cluster_of_any_shape_is_one_source(local, density):
    x = np.linspace(-1, 1, 501)
    frequencies, powers = 0.13 + 0.03 * x, density(x) / density(x).sum()
    centre = powers @ frequencies

    def lags(s):
        return np.exp(2j * np.pi * s[..., None] * frequencies) @ powers + 0.01 * (s == 0)

    found = local.estimate(draw(lags, range(64), 2000), range(64))
    assert found.frequency == pytest.approx([centre], abs=5e-4)
    assert found.width == pytest.approx([np.sqrt(powers @ (frequencies - centre) ** 2)], rel=0.05)
    assert error_of(found.matrix.column, lags) < 3 * found.toeplitz_error


def test_a_point_within_a_cluster_stays_a_point(local):
    lags = lags_of([(0.1, 0.03, 1, "gaussian"), (0.11, 0, 0.1, "flat")])
    found = local.estimate(draw(lags, TWENTY, 2000), TWENTY)
    assert found.width == pytest.approx([0.03, 0], abs=1e-3)


def test_sensors_too_far_off_to_hear_a_peak_are_not_dead(local):
    marks = [0, 1, 3, 7, 12, 20, 30, 44, 200, 400, 650, 1000]
    x = draw(lags_of([(0.2, 0.006, 1, "gaussian")]), marks, 2000)
    assert local.estimate(x, marks).warnings == {}
    x[:, 3] = 0.3 * np.random.default_rng(1).standard_normal(2000)
    assert local.estimate(x, marks).warnings["dead-sensor"].startswith("Channel 3:")


@pytest.mark.parametrize("marks", [TEN, [0, 1, 2, 5, 8, 11, 13, 60]])
def test_an_end_sensor_that_is_out_of_step_gives_a_point_no_width(local, marks):
    x = draw(lags_of([(0.2, 0, 1, "flat")]), marks, 2000)
    x[:, -1] *= np.exp(0.1j * np.arange(2000))
    found = local.estimate(x, marks)
    assert (list(found.width), list(found.warnings)) == ([0], ["dead-sensor"])


def test_peaks_that_a_ruler_cannot_place_are_named_as_the_cause(local):
    marks = [0, 200, 202, 207, 320, 328, 435, 501, 659, 671, 770, 860, 937, 1023]
    lost = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        lags = lags_of([(f, 0.005, 1, "gaussian") for f in rng.uniform(-0.5, 0.5, 4)], 1)
        found = local.estimate(draw(lags, marks, 10_000), marks)
        assert found.warnings or error_of(found.matrix.column, lags) < 3 * found.toeplitz_error
        lost.append("too wide for this ruler" in found.warnings.get("model-mismatch", ""))
        assert "dead-sensor" not in found.warnings
    assert any(lost)


def test_spectrum_follows_a_loud_band_on_a_few_sensors(local):
    for seed, frequency in enumerate(np.linspace(0.1, 0.13, 5)):
        lags = lags_of([(frequency, 0.03, 1, "flat")], 1e-5)
        found = local.estimate(draw(lags, range(8), 10_000, seed), range(8), method="spectrum")
        assert error_of(found.matrix.column, lags) < 0.03


def ragged(bins=60):
    """A staircase, which no few peaks make."""
    powers = np.repeat(np.random.default_rng(3).exponential(size=bins) ** 2, 32)
    column = np.fft.ifft(powers / powers.mean())
    return lambda s: column[s] + 0.01 * (s == 0)


def test_ml_falls_back_on_a_free_spectrum(local):
    x = draw(ragged(), TWENTY, 100_000)
    found, average = local.estimate(x, TWENTY), local.estimate(x, TWENTY, method="average")
    assert list(found.warnings) == ["high-rank"]
    error = error_of(found.matrix.column, ragged())
    assert error < error_of(average.matrix.column, ragged())
    assert 0.6 < error / found.toeplitz_error < 1.6


def test_spectrum_is_semidefinite_where_average_is_not_and_likelier_than_the_truth(local):
    lags, apart = lags_of([(-0.2, 0, 1, "flat"), TWO[1]], 0.01), np.subtract.outer(TWENTY, TWENTY)
    x = draw(lags, TWENTY, 100)

    def cost(c):
        return np.linalg.slogdet(c)[1] + np.trace(np.linalg.solve(c, x.T @ x.conj() / 100)).real

    free, average = (
        local.estimate(x, TWENTY, method=name).matrix.toarray() for name in ("spectrum", "average")
    )
    assert np.linalg.eigvalsh(average)[0] < 0 < np.linalg.eigvalsh(free)[0]
    fitted = local.estimate(x, TWENTY).matrix.toarray()
    sensors = np.ix_(TWENTY, TWENTY)
    assert cost(free[sensors]) < cost(fitted[sensors]) < cost(lags(apart))


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("method", ["ml", "spectrum", "average", "music", "vote"])
def test_each_method_states_about_the_error_that_it_makes(local, method, wide):
    points = [(np.sin(np.radians(angle)) / 2, 0, 1, "flat") for angle in THREE]
    lags = lags_of(TWO if wide else points)
    ruler = local.design_ruler(128, kind="type2" if method == "vote" else "complete")
    found = [
        local.estimate(draw(lags, ruler.marks, seed=i), ruler, method=method) for i in range(12)
    ]
    errors = [error_of(each.matrix.column, lags) for each in found]
    stated = np.median([each.toeplitz_error for each in found])
    assert 0.5 < stated / np.sqrt(np.mean(np.square(errors))) < 2


def test_a_ruler_that_is_planned_for_a_width_sees_it_better(local):
    lags = lags_of([(-0.2, 0.004, 1, "gaussian"), (0.15, 0.008, 0.5, "gaussian")])

    def median_error(width):
        ruler = local.design_ruler(4096, sensors=14, width=width)
        found = (local.estimate(draw(lags, ruler.marks, seed=seed), ruler) for seed in range(5))
        return np.median([error_of(each.matrix.column, lags) for each in found])

    assert median_error(0.008) < 0.06 < 0.3 < median_error(0)


@pytest.mark.parametrize("aperture", [64, 90, 128, 210, 256])
def test_a_type_2_ruler_has_blocks_enough_to_vote(local, aperture):
    assert len(local.design_ruler(aperture, kind="type2", sources=4).blocks) >= 3


@pytest.mark.parametrize("repeats", [2, 3, 8])
def test_snapshots_that_are_worth_less_do_not_pass_for_a_high_rank(local, repeats):
    for seed in range(10):
        found = local.estimate(np.repeat(scene([20], 500, seed=seed), repeats, 0), TEN)
        assert (list(found.width), "high-rank" in found.warnings) == ([0], False)


def test_wide_sources_keep_their_ids(local):
    ruler = local.design_ruler(4096, sensors=14, width=0.02)
    pipeline = local.Pipeline(ruler, format="cf64", window=200, hop=200)
    found = pipeline.push(draw(lags_of(TWO), ruler.marks, 4000))
    assert [list(each.id) for each in found] == [[1, 2]] * 20
