"""Arrays that are not lines on a grid, from Python."""

import dataclasses
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from harness import MARKS, ROOT, THREE, estimates, scene, vernier
from python_checks import assert_not_sent_to_an_old_daemon
from scipy.sparse.linalg import aslinearoperator, cg
from shapes import (
    CIRCLE,
    CIRCLE_FLAGS,
    LIGHT,
    SKY,
    TWO,
    VOLUME,
    assert_finds,
    circle,
    directions_of,
    heard,
    steering,
    toward,
)

RING = {"circle": (5, 0.4), "wavelength": 1}


def found_in(estimate):
    return np.array(sorted(zip(estimate.azimuth_deg, estimate.elevation_deg, strict=True)))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "wavelengths, array",
    [
        (CIRCLE, RING),
        (CIRCLE, {"positions": 2 * CIRCLE[:, :2], "center_frequency": LIGHT / 2}),
        (VOLUME, {"positions": VOLUME.tolist(), "center_frequency": 343, "speed": 343}),
        (SKY / 2, {"positions": SKY, "spacing": 0.5}),
        (SKY / 2, {"positions": 0.03 * SKY, "wavelength": 0.06}),
        (SKY / 2, {"places": SKY, "spacing": 0.5}),
    ],
)
def test_any_places_give_azimuths_and_elevations(local, wavelengths, array):
    estimate = local.estimate(heard(wavelengths), **array)
    assert found_in(estimate) == pytest.approx(np.array(TWO), abs=1.5)
    assert (estimate.azimuth_std_deg > 0).all() and (estimate.elevation_std_deg > 0).all()
    assert np.isnan(estimate.angle_deg).all()


def test_a_band_needs_only_the_places_and_the_speed(local):
    rng, metres = np.random.default_rng(1), circle(6, 0.05)
    lead = metres @ toward((300, 30))[0] / 343
    turns = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(8000, 1 / 16000), lead))
    sound = np.fft.irfft(np.fft.rfft(rng.standard_normal(8000))[:, None] * turns, axis=0)
    sound += 0.1 * rng.standard_normal(sound.shape)
    waves = {"band": (500, 3000), "speed": 343, "sample_rate": 16000}
    estimate = local.estimate(sound, circle=(6, 0.05), **waves)
    assert found_in(estimate) == pytest.approx(np.array([(300, 30)]), abs=1)


def test_an_elevation_is_fixed_by_a_number_and_bounded_by_a_pair(local):
    x = heard(CIRCLE, [(140, 30)])
    assert list(local.estimate(x, elevation=np.float32(30), **RING).elevation_deg) == [30]
    assert local.estimate(x, elevation=(-90, 0), **RING).elevation_deg == pytest.approx([-30], 0.03)


def test_a_line_gives_angles_on_a_grid_or_off_one(local):
    expected = local.estimate(scene(), MARKS, spacing=0.5)
    turned = np.outer(MARKS, [0.08, 0.06]) + [3, 4]
    same = local.estimate(scene(), positions=turned, wavelength=0.2)
    assert same.angle_deg == pytest.approx(expected.angle_deg, abs=1e-6)
    assert same.matrix.shape == (36, 36)

    steps = np.array([0, 1, 1 + 2**0.5, np.pi + 2, 3 * np.e])
    gridless = local.estimate(scene(marks=steps), positions=steps / 2, wavelength=1)
    assert gridless.angle_deg == pytest.approx(THREE, abs=0.2)
    assert gridless.matrix is None and np.isnan(gridless.azimuth_deg).all()


@pytest.mark.parametrize(
    "wavelengths, array", [(CIRCLE, RING), (SKY / 2, {"positions": SKY, "spacing": 0.5})]
)
def test_a_daemon_gives_what_a_pipeline_does(local, daemon, wavelengths, array):
    x, settings = heard(wavelengths), {**array, "heading": 30, "elevation": (0, 80), "hop": 1000}
    with local.Producer("roof", server=daemon.server[1], **settings) as producer:
        producer.push(x)
    live = local.watch("roof", server=daemon.server[1], from_sequence=1)
    for ours, theirs in zip(local.Pipeline(**settings).push(x), live, strict=False):
        assert theirs.azimuth_deg.size == 2
        for name in {field.name for field in dataclasses.fields(ours)} - {"epoch", "matrix"}:
            if name not in ("stream", "time_ns", "ended"):
                np.testing.assert_equal(getattr(ours, name), getattr(theirs, name), name)


def test_a_producer_of_places_needs_no_library(daemon, tmp_path):
    np.save(tmp_path / "x.npy", heard(CIRCLE))
    code = f"""
import numpy, vernier
for name, array in dict(a={{"circle": (5, 0.4)}}, b={{"positions": {CIRCLE.tolist()}}}).items():
    with vernier.Producer(name, wavelength=1, server="{daemon.server[1]}", **array) as producer:
        producer.push(numpy.load("x.npy"))
assert not vernier._core.has_core()
"""
    variables = os.environ | {"PYTHONPATH": str(ROOT / "clients" / "python" / "src")}
    subprocess.run([sys.executable, "-Bc", code], cwd=tmp_path, env=variables, check=True)
    for name in "ab":
        assert_finds(daemon.latest(name), TWO)


def test_a_producer_sends_no_places_to_a_daemon_that_does_not_take_them(local):
    assert_not_sent_to_an_old_daemon(local, "places", **RING)


def test_the_matrix_of_a_grid_is_a_linear_operator(local):
    estimate = local.estimate(heard(SKY / 2), positions=SKY, spacing=0.5, aperture=(8, 7))
    waves = steering(
        [(x / 2, y / 2, 0) for y in range(7) for x in range(8)],
        np.c_[estimate.azimuth_deg, estimate.elevation_deg],
    )
    full = (waves.T * estimate.power) @ waves.conj() + estimate.noise * np.eye(56)
    b = np.random.default_rng(1).standard_normal((56, 2))
    copies = pickle.loads(pickle.dumps(estimate.matrix)), local.Toeplitz(estimate.toeplitz, 8)
    for matrix in (estimate.matrix, *copies):
        assert (matrix.shape, matrix.columns) == ((56, 56), 8)
        assert matrix.toarray() == pytest.approx(full)
        assert aslinearoperator(matrix).H @ b == pytest.approx(full @ b)
        assert matrix.solve(b) == pytest.approx(np.linalg.solve(full, b))
        assert full @ cg(matrix, b[:, 0], atol=0)[0] == pytest.approx(b[:, 0], abs=1e-3)
        assert matrix.eigenpairs(2)[0] == pytest.approx(np.linalg.eigvalsh(full)[:-3:-1])
    with pytest.raises(local.VernierError, match="whole column"):
        local.Toeplitz(estimate.toeplitz[:-1], columns=8)
    with pytest.raises(local.VernierError, match="own `spectrum`"):
        copies[1].spectrum()


def test_a_ruler_in_a_plane_is_that_of_the_command(local, tmp_path):
    made, again = tmp_path / "made.json", tmp_path / "again.json"
    made.write_bytes(vernier("ruler", "--aperture", "12x9", "--sensors", 10, "--json").stdout)
    ruler = local.design_ruler((12, 9), sensors=10)
    assert (ruler.columns, ruler.rows, len(ruler.places)) == (12, 9, 10)
    assert ruler == local.Ruler.load(made)
    ruler.save(again)
    np.save(tmp_path / "x.npy", x := heard(np.array(ruler.places) / 2))
    (printed,) = estimates(tmp_path / "x.npy", "--ruler", again, "--spacing", 0.5)
    assert_finds(printed, TWO)
    ours = local.estimate(x, ruler=made, pitch=0.1, wavelength=0.2)
    assert found_in(ours) == pytest.approx(np.array(directions_of(printed)))
    with pytest.raises(ValueError, match="Add `spacing`"):
        local.estimate(x, ruler=made, wavelength=0.2)


def test_a_circles_calibration_suits_the_command(local, tmp_path):
    gains = np.exp(2j * np.pi * np.random.default_rng(1).random(5)).astype("c8")
    beacons = [heard(CIRCLE, [each], seed=2) * gains for each in [(200, 15), (70, 50)]]
    calibration = local.calibrate(beacons, angle=[200, 70], elevation=[15, 50], **RING)
    assert calibration.gains == pytest.approx(gains / gains[0], abs=0.03)
    calibration.save(file := tmp_path / "ring.cal")
    np.save(tmp_path / "x.npy", x := heard(CIRCLE) * gains)
    (printed,) = estimates(tmp_path / "x.npy", *CIRCLE_FLAGS, "--calibration", file)
    assert_finds(printed, TWO, within=3)
    ours = local.estimate(x, calibration=file, **RING)
    assert found_in(ours) == pytest.approx(np.array(directions_of(printed)), abs=1e-3)


def test_a_wrong_array_is_refused_with_its_cause(local):
    x, metres = heard(CIRCLE), {"wavelength": 1}
    for kind, words, array in (
        (ValueError, "Add `wavelength`", {"circle": (5, 0.4)}),
        (ValueError, r"such as \(5, 0.2\)", {"circle": (5, -1), **metres}),
        (TypeError, "whole number", {"circle": (0.4, 5), **metres}),
        (TypeError, "Give one of", {"positions": CIRCLE, **RING}),
        (ValueError, r"shape \(3, 5\)", {"positions": CIRCLE.T, **metres}),
        (ValueError, "channel 0 is not finite", {"positions": CIRCLE * np.nan, **metres}),
        (ValueError, "x 4 channels", {"positions": CIRCLE[:4], **metres}),
        (ValueError, "give `positions`", {"marks": CIRCLE}),
        (ValueError, "takes the place of", {"spacing": 0.5, **RING}),
        (ValueError, "along a line", {"series": True, **RING}),
        (local.VernierError, "share a position", {"positions": CIRCLE[[0, 1, 2, 3, 0]], **metres}),
        (local.VernierError, "wavelengths across", {"circle": (5, 4000), **metres}),
        (local.VernierError, r"\bml\b", {"method": "music", **RING}),
    ):
        with pytest.raises(kind, match=words):
            local.estimate(x, **array)
    with pytest.warns(UserWarning, match="If they are metres"):
        local.Pipeline(positions=CIRCLE, spacing=0.5)
