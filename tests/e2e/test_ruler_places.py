"""vernier ruler in a plane and on any places, against closed forms and brute force."""

import json

import numpy as np
import pytest
from harness import ROOT, estimates, vernier
from scipy import ndimage, optimize, special

LIGHT = 299_792_458
IN_WAVELENGTHS = ["--speed", 343, "--carrier", 343]
SKY = [(0, 0), (1, 0), (4, 0), (6, 0), (0, 1), (0, 4), (0, 6), (2, 5), (5, 3), (6, 6)]
FIXTURE = ROOT / "tests" / "fixtures" / "ruler-v2.json"


def report(*flags):
    return json.loads(vernier("ruler", *flags, "--json").stdout)


def positions(places):
    return "--positions=" + ",".join(":".join(map(str, place)) for place in places)


def pattern(places, q):
    return np.abs(np.exp(2j * np.pi * q @ np.transpose(places)).mean(axis=-1)) ** 2


def points_of(ruler):
    return np.array(ruler["places"], int)[:, :2]


def lobes_of_grid(points, size):
    """The powers of the peaks in one period, but for the main lobe."""
    sensors = np.zeros((size, size), "f4")
    sensors[tuple(points.T)] = 1 / len(points)
    power = np.abs(np.fft.fft2(sensors)) ** 2
    steps = [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]
    is_peak = np.all([power >= np.roll(power, step, (0, 1)) for step in steps], axis=0)
    return power[is_peak][1:]


@pytest.mark.parametrize(("columns", "rows"), [(2, 2), (3, 5), (8, 8), (7, 7), (40, 3), (64, 50)])
def test_a_complete_layout_has_every_offset(columns, rows):
    ruler = report("--aperture", f"{columns}x{rows}")
    points = points_of(ruler)
    assert (points.min(axis=0).tolist(), np.ptp(points, axis=0).tolist()) == (
        [0, 0],
        [columns - 1, rows - 1],
    )
    offsets = np.unique((points[:, None] - points).reshape(-1, 2), axis=0)
    assert len(offsets) == (2 * columns - 1) * (2 * rows - 1)
    assert len(points) <= 3.5 * np.sqrt(columns * rows)
    assert (ruler["holes"], ruler["saved"]) == (0, columns * rows - len(points))
    assert ruler["marks"] == (points @ [1, 2 * columns - 1]).tolist()


def test_a_planned_layout_beats_the_best_of_many_at_random():
    flags = ["--aperture", "24x16", "--sensors", 12]
    ruler = report(*flags)
    points = points_of(ruler)
    assert (len(points), np.ptp(points, axis=0).tolist()) == (12, [23, 15])
    assert ruler["sidelobe"] == pytest.approx(lobes_of_grid(points, 1024).max(), rel=0.005)
    assert ruler["unambiguous_spacing"] == 0.5
    rng = np.random.default_rng(1)
    draws = [np.divmod(rng.choice(24 * 16, 12, replace=False), 16) for _ in range(200)]
    assert ruler["sidelobe"] < min(lobes_of_grid(np.transpose(d), 128).max() for d in draws)
    assert report(*flags, "--seed", 2)["places"] != ruler["places"]


def test_a_million_points_and_twenty_sensors_leave_no_ambiguity():
    ruler = report("--aperture", "1024x1024", "--sensors", 20)
    assert (ruler["sensors"], ruler["unambiguous_spacing"]) == (20, 0.5)
    assert ruler["sidelobe"] < 0.63
    assert max(ruler["resolution"]) < 1.15 / 1024


def test_a_plan_for_a_wide_source_keeps_most_sensors_near():
    points = points_of(report("--aperture", "32x32", "--sensors", 8, "--width", 0.1))
    assert (points < 0.5 / 0.1).all(axis=1).sum() >= 6
    assert points.max(axis=0).tolist() == [31, 31]


def test_too_few_sensors_for_the_grid_get_a_warning():
    assert "look alike" in vernier("ruler", "--aperture", "64x64", "--sensors", 5).stderr


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        *((f"8x8 --kind {kind}", "--kind planned") for kind in ("prefix", "type1", "type2", "sft")),
        ("8x8 --circulant", "Leave out --circulant"),
        ("1x8", "--aperture 8"),
        ("2000x2000 --sensors 20", "--aperture 1448x1448"),
        ("1024x1024", "--kind planned"),
        ("8x8 --kind complete --sensors 16", "--aperture to 7x7"),
        ("3x3 --sensors 10", "--sensors 9"),
        ("8x8 --sensors 5 --sources 10", "--sensors 6"),
        ("8x8 --carrier 1e9", "--pitch"),
    ],
)
def test_what_a_plane_cannot_do_is_refused_with_the_remedy(flags, remedy):
    assert remedy in vernier("ruler", "--aperture", *flags.split(), status=2).stderr


def test_a_filled_grid_has_dirichlets_pattern():
    def dirichlet(f, n):
        return special.diric(2 * np.pi * f, n) ** 2

    places = [(0.05 * x, 0.05 * y) for x in range(8) for y in range(5)]
    ruler = report(positions(places), "--carrier", "2.4GHz")
    halves = [optimize.brentq(lambda f, n=n: dirichlet(f, n) - 0.5, 0, 1 / n) for n in (8, 5)]
    sines = np.array(halves) / (0.05 * 2.4e9 / LIGHT)
    assert ruler["resolution"] == pytest.approx(2 * np.array(halves), rel=1e-4)
    assert ruler["resolution_deg"] == pytest.approx(2 * np.degrees(np.arcsin(sines)), rel=1e-4)
    first = dirichlet(np.linspace(0.2, 0.4, 9999), 5).max()
    assert ruler["sidelobe"] == pytest.approx(first, abs=1e-4)
    assert ruler["unambiguous_hz"] == pytest.approx(LIGHT / 0.1, rel=1e-4)


def test_a_turned_grid_has_the_same_figures():
    flat = np.array([(0.4 * x, 0.4 * y, 0) for x in range(6) for y in range(4)])
    rotation = np.linalg.qr(np.random.default_rng(1).standard_normal((3, 3)))[0]
    level, turned = (report(positions(p), *IN_WAVELENGTHS) for p in (flat, flat @ rotation + 5))
    assert "columns" not in turned
    for key in ("resolution_deg", "sidelobe", "unambiguous_hz"):
        assert turned[key] == pytest.approx(level[key], rel=2e-3), key


def test_an_array_within_a_twentieth_of_a_wavelength_of_a_plane_is_flat():
    for height, axes in ((0.05, 2), (0.5, 3)):
        places = [(0, 0, 0), (1.1, 0, 0), (0, 0.9, 0), (1, 1.23, height)]
        assert len(report(positions(places), *IN_WAVELENGTHS)["resolution_deg"]) == axes


def test_a_full_circle_has_bessels_pattern():
    ruler = report("--circle", "64:1.5", *IN_WAVELENGTHS)
    half = optimize.brentq(lambda x: special.j0(x) ** 2 - 0.5, 0, 2) / (2 * np.pi * 1.5)
    assert ruler["resolution_deg"] == pytest.approx([2 * np.degrees(np.arcsin(half))] * 2, rel=1e-4)
    assert ruler["sidelobe"] == pytest.approx(special.j0(special.jn_zeros(1, 1)[0]) ** 2, abs=1e-4)


@pytest.mark.parametrize(("sensors", "side"), [(3, 0.05 * np.sqrt(3)), (6, 0.05)])
def test_a_triangle_and_a_hexagon_are_ambiguous_where_their_lattice_is(sensors, side):
    ruler = report("--circle", f"{sensors}:0.05", "--speed", 343)
    assert ruler["unambiguous_hz"] == pytest.approx(343 / (np.sqrt(3) * side), rel=1e-4)
    assert ruler["ambiguity_found"]
    assert not {"sidelobe", "resolution_deg"} & set(ruler)


def tops_by_brute_force(places, reach, cells):
    """The power at each peak within the reach, or on its edge, and that peak's |q|."""
    dimensions = places.shape[1]
    q = np.stack(np.meshgrid(*[np.linspace(-reach, reach, cells)] * dimensions), axis=-1)
    length = np.linalg.norm(q, axis=-1)
    power = np.where(length <= reach, pattern(places, q), -1)
    is_peak = (power == ndimage.maximum_filter(power, 3)) & (length > 1e-9) & (length <= reach)
    return power[is_peak], length[is_peak]


@pytest.mark.parametrize(
    ("dimensions", "sensors", "cells"), [(1, 5, 9999), (2, 7, 601), (3, 9, 101)]
)
def test_random_places_have_the_sidelobe_that_brute_force_finds(dimensions, sensors, cells):
    places = np.random.default_rng(dimensions).uniform(0, 4 / dimensions, (sensors, dimensions))
    power, _ = tops_by_brute_force(places, 2, cells)
    ruler = report(positions(places), *IN_WAVELENGTHS)
    assert len(ruler["resolution"]) == dimensions
    assert power.max() - 1e-4 <= ruler["sidelobe"] <= power.max() * 1.02


def test_a_circle_of_five_is_ambiguous_where_brute_force_says():
    ruler = report("--circle", "5:1", "--speed", 1)
    power, length = tops_by_brute_force(np.array(ruler["places"])[:, :2], 3, 801)
    assert ruler["unambiguous_hz"] == pytest.approx(length[power > 0.794].min() / 2, rel=0.005)


def test_a_line_in_metres_gets_the_figures_and_keeps_version_1():
    ruler = report("--positions", "0,0.08,0.16,0.24", "--speed", 343, "--band", "300:2000")
    assert (ruler["version"], ruler["marks"]) == (1, [0, 1, 2, 3])
    assert ruler["unambiguous_hz"] == pytest.approx(343 / 0.16, rel=1e-4)
    assert len(ruler["resolution_deg"]) == 1


def test_the_text_gives_the_figures_in_degrees_and_hertz():
    shown = vernier(
        "ruler", "--circle", "6:0.05", "--speed", 343, "--carrier", "5kHz"
    ).stdout.decode()
    for fact in ("0.1 m, or 1.458 wavelengths", "28.5° × 28.5°", "below 3.961 kHz", "look alike"):
        assert fact in shown
    assert shown.count("●") == 6


def test_millimetres_given_as_metres_are_named():
    assert "in metres" in vernier("ruler", "--circle", "5:400", "--carrier", "868MHz").stderr


def test_a_version_2_ruler_file_opens_whole_and_is_planned_again():
    stored = json.loads(FIXTURE.read_text())
    for flag in ("--ruler", "--geometry"):
        assert report(flag, FIXTURE) | {"kind": "planned"} == stored
    assert report("--aperture", "9x6", "--sensors", 8, "--pitch", 0.05) == stored


def test_a_file_of_places_gives_the_report_that_made_it(tmp_path):
    cube = [(x, y, z) for x in (0, 0.1) for y in (0, 0.1) for z in (0, 0.2)]
    for flags in (["--circle", "5:0.2"], [positions(cube), "--pitch", 0.1]):
        made = report(*flags, "--carrier", 1e9)
        (tmp_path / "array.json").write_text(json.dumps(made))
        assert made["version"] == 2
        assert report("--geometry", tmp_path / "array.json", "--carrier", 1e9) == made


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"places": [[0, 0], [1, "2"]]}, "channel 1"),
        ({"places": [[0, 0], [0, 0, 0]]}, "share a position"),
        ({"places": [[0, 0], [1, 0], [0, 1]], "circulant": True}, "wrap"),
        ({"places": [[0, 0], [1, 0], [0, 1]], "pitch": -1}, "pitch"),
        ({"places": [[0, 0], [1, 0], [0, 1]], "version": 3}, "Upgrade"),
    ],
)
def test_a_faulty_file_of_places_is_refused(tmp_path, fields, cause):
    (tmp_path / "array.json").write_text(json.dumps(fields))
    assert cause in vernier("ruler", "--ruler", tmp_path / "array.json", status=2).stderr


def test_a_grids_matrix_is_written_by_offset_offline_and_live(daemon, tmp_path):
    rng = np.random.default_rng(1)
    frequency = np.array([0.21, -0.13])
    normal = rng.standard_normal((4000, 11, 2)) @ [1, 1j] / np.sqrt(2)
    steering = np.exp(2j * np.pi * np.array(SKY) @ frequency)
    np.save(tmp_path / "sky.npy", normal[:, :1] * steering + np.sqrt(0.1) * normal[:, 1:])
    (tmp_path / "sky.json").write_text(json.dumps({"places": SKY, "columns": 9, "rows": 7}))
    flags = [tmp_path / "sky.npy", "--ruler", tmp_path / "sky.json", "--spacing", 0.5]

    (estimate,) = estimates(*flags, "--toeplitz", 999, "--output", tmp_path / "T.npy")
    t = np.load(tmp_path / "T.npy")
    y, x = np.mgrid[-6:7, -8:9]
    truth = np.exp(2j * np.pi * (frequency[0] * x + frequency[1] * y)) + 0.1 * ((x == 0) & (y == 0))
    assert t.shape == (13, 17)
    assert np.abs(t[y, x] - truth).max() < 0.06
    column = np.array(estimate["toeplitz"]["re"]) + 1j * np.array(estimate["toeplitz"]["im"])
    assert column.tolist() == t[y, x][x + 17 * y >= 0].tolist()

    daemon.replay(*flags)
    daemon.latest("sky", "--output", tmp_path / "live.npy")
    assert np.array_equal(np.load(tmp_path / "live.npy"), t)
    estimates(*flags, "--hop", 2000, "--output", tmp_path / "T.npy")
    assert np.load(tmp_path / "T.npy").shape == (2, 13, 17)
