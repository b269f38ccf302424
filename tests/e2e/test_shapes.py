"""Arrays of any shape, from the command line."""

import csv
import json

import numpy as np
import pytest
import writers as w
from harness import angles_of, estimates, vernier
from scipy.spatial.transform import Rotation
from shapes import (
    CIRCLE,
    CIRCLE_FLAGS,
    METRE,
    NO_GRID,
    SKY,
    TWO,
    VOLUME,
    assert_finds,
    circle,
    directions_of,
    heard,
    positions,
    steering,
    toward,
)

SOUND = ["--speed", 343, "--band", "500:4000", "--sample-rate", 16000]


@pytest.fixture
def saved(tmp_path):
    def save(samples, name="x"):
        np.save(path := tmp_path / f"{name}.npy", samples)
        return path

    return save


def text_file(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "places.csv").write_bytes(text.encode(encoding))
    return path


def rows(places, form="{},{},{}"):
    return "".join(form.format(*place, i=i) + "\n" for i, place in enumerate(places.tolist()))


def info(*args):
    lines = vernier("info", *args).stdout.decode().splitlines()
    return {line[:12].strip(): line[13:] for line in lines}


def test_the_flags_for_places_agree(saved, tmp_path):
    path = saved(heard(CIRCLE))
    (by_circle,) = estimates(path, *CIRCLE_FLAGS)
    assert_finds(by_circle, TWO)
    assert all("angle_deg" not in source for source in by_circle["sources"])
    for flags in (
        [*positions(CIRCLE[:, :2]), *METRE],
        [*positions(CIRCLE + [30, -7, 2]), *METRE],
        [*positions(CIRCLE), "--spacing", 1],
        [*positions(CIRCLE / 4), "--carrier", 1372, "--speed", 343],
        ["--geometry", text_file(tmp_path, rows(CIRCLE)), *METRE],
    ):
        assert_finds(*estimates(path, *flags), directions_of(by_circle), within=0.01)


@pytest.mark.parametrize(
    ("heading", "form", "scale", "encoding"),
    [
        ("x,y,z\n", "{},{},{}", 1, "utf-8-sig"),
        ("# x y z\n", "{} {} {}", 1, "utf-8"),
        ("Roof array, 2 masts\n\nName;Z (mm);X (mm);Y (mm)\n", "A{i};{2};{0};{1}", 1000, "utf-16"),
        (",east_m,north_m,up_m\n", "{i},{},{},{}", 1, "utf-8"),
        ("x\ty\tz\r\ncm\tcm\tcm\r\n", "{}\t{}\t{}\r", 100, "utf-8"),
        ("x [mm]  y [mm]  z [mm]\n", "  {}  {}  {}", 1000, "utf-8"),
        ("z,x,y,notes\n", "{2},{0},{1},", 1, "utf-8"),
        ("", "mic{i}, {}, {}, {}", 1, "utf-8"),
    ],
)
def test_a_geometry_is_read_as_people_write_it(tmp_path, heading, form, scale, encoding):
    text = rows(VOLUME * scale, form)
    path = text_file(
        tmp_path, heading + (text.replace(".", ",") if ";" in form else text), encoding
    )
    assert_steers(["--geometry", path, *METRE], VOLUME)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no places"),
        ("x,y\n0,0\n1,nan\n0,1\n", "line 3: its y"),
        ("0,oops\n1,0\n0,1\n2,2\n", "line 1: its y"),
        ("x,y,z\n0,0,0\n1,0\n0,1,0\n", "line 3: its z"),
        ("lat,lon\n52.1,6.8\n52.2,6.9\n52.3,6.1\n", "names no columns x and y"),
        ("x (deg),y (deg)\n0,0\n1,0\n0,1\n", "unit of length"),
        ("id,x,y,z\n1,0,0\n2,1,0\n3,0,1\n", "line 2: its z"),
        ("x,y\n1,0,0\n2,1,0\n3,0,1\n", "line 2 has other columns"),
        ("# y forward, x right\n0,0\n1,0\n0,1\n", "may be a remark"),
        ("# units: cm\n0,0\n9,0\n0,9\n", "names a unit"),
        ("# x, y, z in mm\n0,0,0\n9,0,0\n0,9,0\n", "only some"),
        ("id,x,y\n1,0,0\n2,1,0\n3,0,1\nTotal,1,1\n", "line 5 sums up"),
        ("0,0,0,0\n1,1,0,0\n2,0,1,0\n", "Add a heading"),
    ],
)
def test_a_geometry_that_is_unclear_is_refused(tmp_path, text, cause):
    done = vernier("simulate", "--geometry", text_file(tmp_path, text), *METRE, status=2)
    assert cause in done.stderr


def test_channels_pick_from_a_geometry_of_the_whole_file(saved, tmp_path):
    path, picked = saved(heard(VOLUME)), [6, 0, 2, 3, 7]
    flags = [path, *METRE, "--channels", ",".join(map(str, picked))]
    (whole,) = estimates(*flags, "--geometry", text_file(tmp_path, rows(VOLUME)))
    assert whole["sources"] == estimates(*flags, *positions(VOLUME[picked]))[0]["sources"]
    assert_finds(whole, TWO)


def test_metres_on_a_grid_become_its_steps(saved):
    path = saved(heard(SKY / 2))
    (steps,) = estimates(path, *positions(SKY[:, :2]), "--spacing", 0.5)
    assert_finds(steps, TWO)
    metres = [*positions((SKY * w.PITCH + [0.1, 5, 2]).round(5)), "--carrier", w.CARRIER]
    assert info(path, *metres)["array"].startswith("7x7 grid of 10 sensors, 4.24")
    for flags in metres, [*metres, "--pitch", w.PITCH]:
        (estimate,) = estimates(path, *flags)
        assert_finds(estimate, directions_of(steps), within=0.01)
        assert estimate["toeplitz"]["re"] == pytest.approx(steps["toeplitz"]["re"], abs=1e-3)


@pytest.mark.parametrize(
    ("places", "shape"),
    [
        (CIRCLE, "circle"),
        (VOLUME, "volume"),
        (NO_GRID, "line"),
        (VOLUME * [1, 1, 0.01], "plane"),
        ((VOLUME * [1, 1, 0]).round(3), "plane"),  # though it is on a grid of 1 mm
        (SKY[:, [0, 2, 1]] * 0.37, "7x7 grid"),
    ],
)
def test_info_names_the_shape(saved, places, shape):
    said = info(saved(heard(places, snapshots=20)), *positions(places), *METRE)
    assert said["array"].startswith(f"{shape} of {len(places)} sensors")


@pytest.mark.parametrize("turn", [(0, 0), (30, 0), (-40, 15)])
def test_a_line_that_is_turned_and_shifted_gives_the_sources_of_its_marks(saved, turn):
    line = np.outer([0, 1, 4, 6], [0.5, 0, 0])
    path = saved(heard(line, [(-31, 0), (42, 0)]))
    points = Rotation.from_euler("zy", turn, degrees=True).apply(line) + [3, -2, 1]
    (estimate,) = estimates(path, *positions(points), *METRE)
    (expected,) = estimates(path, "--marks", "0,1,4,6", "--spacing", 0.5)
    assert angles_of(estimate) == pytest.approx(angles_of(expected), abs=1e-6)
    assert estimate["toeplitz"]["im"] == pytest.approx(expected["toeplitz"]["im"], abs=1e-6)


@pytest.mark.parametrize("turn", [0, 25])
def test_a_line_on_no_grid_gives_angles(saved, turn):
    points = Rotation.from_euler("z", turn, degrees=True).apply(NO_GRID)
    (estimate,) = estimates(saved(heard(NO_GRID, [(-31, 0), (42, 0)])), *positions(points), *METRE)
    assert angles_of(estimate) == pytest.approx([-31, 42], abs=0.2)


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["--positions", "0:0,1:0,0:1,1:0,2:2", *METRE], 2, "Channels 1 and 3 share a position"),
        (["--positions", "0:0:0:0,1:0", *METRE], 2, "X:Y:Z"),
        (["--circle", "6:0.4", *METRE], 1, "the 6 places of --circle"),
        (["--circle", "5", *METRE], 2, "5:0.2"),
        (["--circle", "5:0.4"], 2, "Add --carrier"),
        (["--circle", "5:0.4", "--band", "1:2"], 1, "needs --speed"),
        (["--circle", "5:400", *METRE], 1, "not millimetres"),
        (["--circle", "5:45", *SOUND], 1, "not millimetres"),
        ([*CIRCLE_FLAGS, "--marks", "0,1,2,3,4"], 2, "Give either"),
        ([*CIRCLE_FLAGS, "--pitch", 0.4], 2, "Leave out --pitch"),
        ([*CIRCLE_FLAGS, "--circulant"], 2, "Leave out --circulant"),
        ([*CIRCLE_FLAGS, "--aperture", 9], 2, "Leave out --aperture"),
        ([*CIRCLE_FLAGS, "--channels", "0,1,5"], 2, "only 5 places"),
        ([*CIRCLE_FLAGS, "--series"], 2, "--marks"),
        ([*CIRCLE_FLAGS, "--method", "music"], 2, "ml"),
    ],
)
def test_a_wrong_array_is_refused_with_the_cause(saved, flags, status, cause):
    assert cause in vernier("estimate", saved(heard(CIRCLE)), *flags, status=status).stderr


def test_a_spacing_for_places_that_look_like_metres_is_warned_of(saved):
    done = vernier("info", saved(heard(CIRCLE)), "--circle", "5:0.4", "--spacing", 0.5)
    assert "0.38 wavelengths across" in done.stderr


def test_the_table_and_the_csv_show_both_angles(saved):
    flags = ["estimate", saved(heard(CIRCLE)), *CIRCLE_FLAGS, "--heading", 200]
    listed = list(csv.DictReader(vernier(*flags, "--csv").stdout.decode().splitlines()))
    listed.sort(key=lambda row: float(row["azimuth_deg"]))
    for row, (azimuth, elevation) in zip(listed, TWO, strict=True):
        found = [float(row[key]) for key in ("azimuth_deg", "elevation_deg", "bearing_deg")]
        assert found == pytest.approx([azimuth, elevation, (azimuth + 200) % 360], abs=1.5)
        assert row["angle_deg"] == ""
    table = vernier(*flags, "--truth", "380,255:40,100:5").stdout.decode().splitlines()
    assert table[2].split()[:5] == ["id", "azimuth°", "elevation°", "truth°", "error°"]
    errors = {line.split()[7]: float(line.split()[8]) for line in table[3:5]}
    assert errors == pytest.approx({"380.00": 0, "255.00:40.00": 0}, abs=0.5)
    assert table[5] == "  not found: 100:5°"


def sigmf_of(tmp_path, places, samples, **spatial):
    """SigMF has x ahead and y to the left."""
    geometry = [{"point": [y, -x, z]} for x, y, z in places.tolist()]
    capture = {f"spatial:{k}": v for k, v in {"element_geometry": geometry, **spatial}.items()}
    captures = [{"core:sample_start": 0, "core:frequency": METRE[1], **capture}]
    return w.sigmf(tmp_path / "roof", samples, captures=captures)


@pytest.mark.parametrize("places", [CIRCLE, SKY / 2, VOLUME], ids=["circle", "grid", "volume"])
def test_sigmf_geometry_is_read_whole(tmp_path, places):
    paths = sigmf_of(tmp_path, places, heard(places), aperture_azimuth=200)
    for flags in [], positions(places):
        done = vernier("estimate", *paths, *flags, "--json")
        assert done.stderr == ""
        assert_finds(estimate := json.loads(done.stdout), TWO)
        for source in estimate["sources"]:
            assert source["bearings_deg"] == pytest.approx([(source["azimuth_deg"] + 200) % 360])


def test_a_sigmf_array_that_is_tipped_gives_level_directions(tmp_path):
    """Its rotation is right-handed about boresight, +y, which is then raised."""
    level = Rotation.from_euler("yx", [35, 20], degrees=True).apply(VOLUME)
    bearing = {"azimuth": 90, "elevation": 20}
    paths = sigmf_of(tmp_path, VOLUME, heard(level), aperture_bearing=bearing, aperture_rotation=35)
    assert_finds(*estimates(*paths), TWO)
    assert "gives no bearings" in vernier("info", *paths, *positions(VOLUME)).stderr


@pytest.mark.parametrize("turn", [0, 70, 200])
def test_a_sigmf_line_on_no_grid_gives_the_true_bearing(tmp_path, turn):
    places = Rotation.from_euler("z", turn, degrees=True).apply(NO_GRID)
    paths = sigmf_of(tmp_path, places, heard(places, [(25 - turn, 0)]), aperture_azimuth=300)
    ((source,),) = [estimate["sources"] for estimate in estimates(*paths)]
    assert pytest.approx((325 - turn) % 360, abs=0.2) in source["bearings_deg"]


def test_places_that_contradict_sigmf_win_with_a_warning(tmp_path):
    paths = sigmf_of(tmp_path, CIRCLE / 2, heard(CIRCLE))
    done = vernier("estimate", *paths, "--circle", "5:0.4", "--json")
    assert "another array, but --circle wins" in done.stderr
    assert_finds(json.loads(done.stdout), TWO)


def simulated(sensors, *flags):
    raw = vernier("simulate", "--noise", 0, "--format", "cf64", *flags).stdout
    return np.frombuffer(raw, "c16").reshape(-1, sensors)


def assert_steers(flags, wavelengths):
    samples = simulated(len(wavelengths), *flags, "--angles", "200:-25", "--snapshots", 1)
    expected = steering(wavelengths, (200, -25))
    np.testing.assert_allclose(samples / samples[0, 0], expected / expected[0, 0], atol=1e-9)


@pytest.mark.parametrize(
    "places", [CIRCLE, SKY / 2, VOLUME, NO_GRID, np.outer([0, 1, 3], [1, 0, 0])]
)
def test_the_simulator_follows_the_contracts_phases(places):
    assert_steers([*positions(places), *METRE], places)


def test_a_simulated_source_moves_through_north():
    course = ["--angles", "350:10", "--end-angles", "370:50", "--snapshots", 4]
    samples = simulated(5, *CIRCLE_FLAGS, *course)
    expected = steering(CIRCLE, [(350, 10), (355, 20), (0, 30), (5, 40)])
    np.testing.assert_allclose(samples / samples[:, :1], expected / expected[:, :1], atol=1e-9)


def test_a_simulated_echo_and_swap_act_on_places():
    scene = ["--angles", "20", "--echo", "130:30:-20", "--swap", "1,3", "--snapshots", 1]
    (sample,) = simulated(5, *CIRCLE_FLAGS, *scene)
    expected = ([1, 0.1] @ steering(CIRCLE, [(20, 0), (130, 30)]))[[0, 3, 2, 1, 4]]
    np.testing.assert_allclose(sample / sample[0], expected / expected[0], atol=1e-9)


def test_a_simulated_source_nearby_has_round_wavefronts():
    places = circle(8, 2)
    (sample,) = simulated(
        8, "--circle", "8:2", *METRE, "--angles=50:20", "--range=60", "--snapshots=1"
    )
    expected = np.exp(-2j * np.pi * np.linalg.norm(60 * toward((50, 20)) - places, axis=1))
    np.testing.assert_allclose(sample / sample[0], expected / expected[0], atol=0.01)


def test_simulated_sound_is_found_again(tmp_path):
    flags = ["--circle", "6:0.045", *SOUND]
    path = tmp_path / "room.rf32"
    vernier("simulate", *flags, "--angles", "250:30", "--snapshots", 8000, "--output", path)
    assert_finds(*estimates(path, *flags), [(250, 30)])


def test_the_simulator_needs_a_wavelength_for_metres():
    assert "Add --carrier" in vernier("simulate", "--circle", "5:0.2", status=2).stderr


@pytest.mark.parametrize("beacons", [[(200, 0)], [(200, 35), (-60, 10)]])
def test_a_circle_is_calibrated_from_any_direction(saved, tmp_path, beacons):
    gains = [1, 1.2, 0.8, 1.1, 0.9] * np.exp(1j * np.radians([0, 70, -140, 100, 30]))
    paths = [saved(gains * heard(CIRCLE, [b], seed=i + 2), i) for i, b in enumerate(beacons)]
    angles = ",".join(f"{az}:{el}" if el else f"{az}" for az, el in beacons)
    calibration = tmp_path / "circle.cal"
    vernier("calibrate", *paths, *CIRCLE_FLAGS, "--angle", angles, "--output", calibration)
    phases = json.loads(calibration.read_text())["phase_deg"]
    assert phases == pytest.approx(np.angle(gains, deg=True), abs=1.5)
    flags = [*CIRCLE_FLAGS, "--calibration", calibration]
    assert_finds(*estimates(saved(gains * heard(CIRCLE)), *flags), TWO, within=2.5)
    other = ["--positions", "0:0,0.3:0,0:0.3,0.2:0.5,0.47:0.11", "--carrier", "400MHz"]
    result = vernier("estimate", paths[0], *other, "--calibration", calibration, status=2)
    assert "another array" in result.stderr
