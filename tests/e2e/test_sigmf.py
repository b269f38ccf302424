"""What SigMF metadata says of an array, and of the order and the times of its samples."""

import json
import subprocess
import tarfile

import numpy as np
import pytest
import writers as w
from harness import (
    PATIENCE,
    SANITIZED,
    angles_of,
    codes_of,
    command,
    estimates,
    lines,
    scene,
    vernier,
)
from scipy.spatial.transform import Rotation

FOUR = np.array([0, 1, 4, 6])
ARRAY = ["--marks", "0,1,4,6", "--spacing", 0.5]
SAMPLES = scene([20], marks=FOUR) / 8
ACROSS = np.outer(FOUR * w.PITCH, [0, -1, 0])
RATE = {"core:sample_rate": 1000}
NOON = "2024-05-01T12:00:00"


@pytest.fixture
def base(tmp_path):
    return tmp_path / "roof"


@pytest.fixture(scope="module")
def plain():
    return estimates("-", *ARRAY, "--format", "cf32", stdin=SAMPLES.tobytes())[0]


def capture(start=0, points=None, **fields):
    core = {"global_index", "datetime", "frequency"}
    named = {f"{'core' if key in core else 'spatial'}:{key}": v for key, v in fields.items()}
    if points is not None:
        named["spatial:element_geometry"] = [{"point": list(point)} for point in points]
    return {"core:sample_start": start, "core:frequency": w.CARRIER, **named}


def heard(points, azimuth):
    """A source on the horizon. x is ahead and y to the left, and azimuths run clockwise."""
    toward = [np.cos(np.radians(azimuth)), -np.sin(np.radians(azimuth)), 0]
    return scene([90], marks=points @ toward / w.PITCH)


def read(paths, *flags):
    """The last estimate, and the warnings about the files."""
    done = vernier("estimate", *paths, *flags, "--json")
    return lines(done.stdout)[-1], done.stderr


def bearings_of(estimate):
    (source,) = estimate["sources"]
    return source["bearings_deg"]


def has_bearing(estimate, bearing):
    return any(abs((each - bearing + 180) % 360 - 180) < 0.3 for each in bearings_of(estimate))


def test_a_line_along_boresight_has_its_own_broadside(base):
    points = np.outer(FOUR * w.PITCH, [1, 0, 0])
    captures = [capture(points=points, aperture_azimuth=90)]
    paths = w.sigmf(base, heard(points, 20), captures=captures)
    assert bearings_of(*estimates(*paths)) == pytest.approx([70, 110], abs=0.2)
    assert " 0° at broadside" in vernier("info", *paths).stdout.decode()


@pytest.mark.parametrize("seed", range(16))
def test_a_line_that_is_turned_any_way_gives_the_true_bearing(base, seed):
    rng = np.random.default_rng(seed)
    turned, heading = rng.uniform(0, 360, 2)
    marks = rng.permutation(FOUR)
    points = Rotation.from_euler("z", turned, degrees=True).apply(
        np.outer(marks * w.PITCH, [0, -1, 0])
    )
    points += rng.uniform(-3, 3, 3)
    azimuth = rng.uniform(-65, 65) + rng.choice([0, 180]) - turned
    paths = w.sigmf(
        base, heard(points, azimuth), captures=[capture(0, points, aperture_azimuth=heading)]
    )
    assert has_bearing(*estimates(*paths), heading + azimuth)
    given = ["--marks", ",".join(map(str, marks)), "--spacing", 0.5]
    assert has_bearing(*estimates(*paths, *given), heading + azimuth)


@pytest.mark.parametrize("side", [1, -1])
def test_a_line_across_boresight_has_azimuths_for_angles(base, side):
    captures = [capture(points=side * ACROSS, aperture_azimuth=90)]
    (estimate,) = estimates(*w.sigmf(base, heard(side * ACROSS, 20), captures=captures))
    assert angles_of(estimate) == pytest.approx([20], abs=0.1)
    assert bearings_of(estimate) == pytest.approx([110, 250], abs=0.1)


@pytest.mark.parametrize(
    ("axis", "elevation", "rotation"),
    [((0, -1, 0), 0, 0), ((0, -1, 0), 25, 180), ((0, 0, 1), 10, 90), ((0.6, 0, -0.8), 53.13, 0)],
)
def test_a_bearing_and_a_rotation_are_honoured(base, axis, elevation, rotation):
    points = np.outer(FOUR * w.PITCH, axis)
    level = Rotation.from_euler("xy", [rotation, -elevation], degrees=True).apply(points)
    bearing = {"azimuth": 90, "elevation": elevation}
    captures = [capture(0, points, aperture_bearing=bearing, aperture_rotation=rotation)]
    paths = w.sigmf(base, heard(level, 40), captures=captures)
    estimate, said = read(paths)
    assert has_bearing(estimate, 130)
    assert said == ""
    assert has_bearing(*estimates(*paths, *ARRAY), 130)


def test_marks_that_are_only_shifted_keep_the_files_pitch(base):
    estimate, said = read(
        w.sigmf(base, SAMPLES, captures=[capture(0, ACROSS)]), "--marks", "2,3,6,8"
    )
    assert (angles_of(estimate), said) == (pytest.approx([20], abs=0.1), "")


def test_an_array_upside_down_needs_no_geometry(base):
    captures = [capture(aperture_azimuth=90, aperture_rotation=180)]
    assert has_bearing(
        *estimates(*w.sigmf(base, heard(-ACROSS, 20), captures=captures), *ARRAY), 110
    )


def test_a_line_that_is_not_level_gives_no_bearing(base):
    captures = [capture(0, ACROSS, aperture_azimuth=90, aperture_rotation=30)]
    estimate, said = read(w.sigmf(base, SAMPLES, captures=captures))
    assert bearings_of(estimate) == []
    assert "not level" in said


@pytest.mark.parametrize(
    "change",
    [
        {"aperture_azimuth": 120},
        {"aperture_bearing": {"azimuth": 120}},
        {"aperture_azimuth": 90, "aperture_rotation": 180},
        {"aperture_bearing": {"elevation": 20}},
        {"points": ACROSS * 0.8},
    ],
)
def test_reading_stops_where_the_array_moves(base, change):
    samples = np.vstack([SAMPLES, heard(ACROSS, -10)])
    captures = [capture(0, ACROSS, aperture_azimuth=90), capture(500, aperture_azimuth=450)]
    captures += [capture(900), capture(2000, **change)]
    estimate, said = read(w.sigmf(base, samples, captures=captures))
    assert (estimate["total"], bearings_of(estimate)[0]) == (2000, pytest.approx(110, abs=0.1))
    assert "at snapshot 2,000, so the rest is left out" in said


TONE = {"caltype": "tone"}


@pytest.mark.parametrize(
    "change", [{"frequency": 868e6}, {"points": ACROSS * 2}, {"aperture_rotation": 180}]
)
def test_what_a_calibration_capture_changes_holds_after_it(base, change):
    first, burst = capture(0, ACROSS), capture(600, calibration=TONE, **change)
    estimate, said = read(
        w.sigmf(base, SAMPLES, captures=[first, burst, {"core:sample_start": 700}])
    )
    assert estimate["total"] == 600
    assert "at snapshot 700, so the rest is left out" in said
    restored = capture(700, ACROSS, aperture_rotation=0)
    assert read(w.sigmf(base, SAMPLES, captures=[first, burst, restored]))[0]["total"] == 1900


def test_a_first_calibration_capture_may_describe_the_array(base):
    captures = [
        capture(0, ACROSS, calibration=TONE, aperture_azimuth=40),
        {"core:sample_start": 99},
    ]
    assert has_bearing(*estimates(*w.sigmf(base, SAMPLES, captures=captures)), 60)


def test_a_rotation_holds_until_another_is_stated(base):
    captures = [capture(0, ACROSS, aperture_azimuth=10, aperture_rotation=180)]
    captures += [capture(800, aperture_azimuth=10)]
    estimate, said = read(w.sigmf(base, heard(-ACROSS, 20), captures=captures))
    assert (estimate["total"], said) == (2000, "")
    assert has_bearing(estimate, 30)


# Three wavelengths make a beam of 19.1 degrees, and a fiftieth of that is 0.38.
@pytest.mark.parametrize(
    ("points", "step", "total"), [(ACROSS, 0.07, 600), (ACROSS * 2, 0.07, 300), (None, 0.04, 300)]
)
def test_a_compass_may_jitter_but_not_drift(base, points, step, total):
    def turning(headings):
        captures = [capture(100 * i, points, aperture_azimuth=h) for i, h in enumerate(headings)]
        return read(w.sigmf(base, SAMPLES, captures=captures), *ARRAY * (points is None))

    estimate, said = turning(step * np.tile([0, 1, -2, 2], 5) % 360)
    assert (estimate["total"], said) == (2000, "")
    estimate, said = turning(step * np.arange(20))
    assert estimate["total"] == total
    assert "turned" in said


def test_the_streams_of_a_collection_may_jitter_by_the_whole_arrays_limit(base):
    def captures(channel):
        return [capture(500 * i, aperture_azimuth=50 + 0.1 * ((channel + i) % 4)) for i in range(4)]

    parts = [(SAMPLES[:, [c]], captures(c), {"spatial:channel_index": c}) for c in range(4)]
    geometry = capture(0, ACROSS)["spatial:element_geometry"]
    estimate, said = read(w.streams(base, parts, **{"spatial:element_geometry": geometry}))
    assert (estimate["total"], said) == (2000, "")
    assert has_bearing(estimate, 70)


@pytest.mark.parametrize(("stated", "given"), [(45, 0), (0, 45), (0, 0), (350, -10)])
def test_a_heading_that_contradicts_the_files_is_warned_of(base, stated, given):
    paths = w.sigmf(base, SAMPLES, captures=[capture(0, ACROSS, aperture_azimuth=stated)])
    estimate, said = read(paths, "--heading", given)
    assert has_bearing(estimate, given + 20)
    assert (f"--heading {given} wins" in said) == ((stated - given) % 360 != 0)


def test_a_calibration_takes_the_place_of_phase_offsets(base):
    offsets, cal = np.array([15, -70, 100, 35]), base.with_suffix(".cal")

    def collection(angle, cables):
        turned = scene([angle], marks=FOUR) * np.exp(1j * np.radians(offsets + cables))
        parts = [(turned[:, [c]], [capture(phase_offset=int(offsets[c]))], {}) for c in range(4)]
        return w.streams(base, parts)

    for cables in (0, np.array([0, 50, -30, 80])):
        vernier("calibrate", *collection(-10, cables), *ARRAY, "--angle", -10, "--output", cal)
        estimate, said = read(collection(33, cables), *ARRAY, "--calibration", cal)
        assert angles_of(estimate) == pytest.approx([33], abs=0.2)
        assert "has phase offsets, but --calibration" in said if np.any(cables) else said == ""


def test_an_archive_of_several_collections_needs_one_named(base):
    angles = {"monday": -25, "tuesday": 40}
    with tarfile.open(path := base.with_suffix(".sigmf"), "w") as archive:
        for day, angle in angles.items():
            (folder := base.with_name(day)).mkdir()
            samples = scene([angle], marks=FOUR)
            w.streams(folder / day, [(samples[:, [c]], None, {}) for c in range(4)])
            archive.add(folder, day)
    for flags in [], ["--variable", "friday"]:
        said = vernier("estimate", path, *ARRAY, *flags, status=1).stderr
        assert "2 collections (monday/monday, tuesday/tuesday)" in said
    for day, angle in angles.items():
        for name in day, f"{day}/{day}.sigmf-collection":
            (estimate,) = estimates(path, *ARRAY, "--variable", name)
            assert angles_of(estimate) == pytest.approx([angle], abs=0.1)


def test_streams_that_disagree_on_the_heading_give_no_bearing(base):
    parts = [(SAMPLES[:, [c]], [capture(aperture_azimuth=90 * c)], {}) for c in range(4)]
    estimate, said = read(w.streams(base, parts), *ARRAY)
    assert bearings_of(estimate) == []
    assert "headings 0 and 90" in said


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le", "cu8"])
@pytest.mark.parametrize("channels", [[[0], [1], [2], [3]], [[0, 1], [2, 3]]])
def test_phase_offsets_that_change_are_corrected(base, datatype, channels):
    parts = []
    for number, own in enumerate(channels):
        starts, offsets = [0, 300 + 211 * number], [40 * number, -75 * number]
        turned = np.exp(1j * np.radians(np.repeat(offsets, np.diff([*starts, 2000]))))
        captures = [capture(s, phase_offset=o) for s, o in zip(starts, offsets, strict=True)]
        parts.append((SAMPLES[:, own] * turned[:, None], captures, {"datatype": datatype}))
    estimate, said = read(w.streams(base, parts), *ARRAY)
    assert (estimate["total"], estimate["warnings"], said) == (2000, [], "")
    assert angles_of(estimate) == pytest.approx([20], abs=0.1)
    assert estimate["sources"][0]["power"] == pytest.approx(1 / 64, rel=0.1)


def test_real_samples_stop_where_a_phase_offset_changes(base):
    captures = [[capture(), capture(700, phase_offset=10 * c)] for c in range(4)]
    parts = [(SAMPLES[:, [c]], captures[c], {"datatype": "rf32_le"}) for c in range(4)]
    estimate, said = read(w.streams(base, parts), *ARRAY)
    assert estimate["total"] == 700
    assert "phase offset of file 2 changes" in said


def holding(runs, channel, first=0):
    """A stream that has these ranges of SAMPLES, with a clock that is right."""
    starts = np.cumsum([0, *map(len, runs)])
    captures = [
        capture(
            int(start), global_index=first + run[0], datetime=f"{NOON[:-1]}{run[0] / 1000:.3f}Z"
        )
        for start, run in zip(starts, runs, strict=False)
    ]
    return SAMPLES[np.concatenate(runs)][:, [channel]], captures, RATE


@pytest.mark.parametrize("first", [0, 2**60 + 1])
def test_streams_that_share_a_gap_are_read_across_it(base, first):
    paths = w.streams(base, [holding([range(500), range(800, 2000)], c, first) for c in range(4)])
    estimate, said = read(paths, *ARRAY)
    assert (estimate["total"], estimate["time"], said) == (1700, f"{NOON[:-1]}1.999000000Z", "")
    assert "skipped 300 " in estimate["warnings"][0]["message"]
    assert "1,700" in vernier("info", *paths).stdout.decode()


@pytest.mark.parametrize("seed", range(8))
def test_streams_are_aligned_by_their_global_index(base, seed):
    rng = np.random.default_rng(seed)
    edges = np.sort([rng.choice(300, 2 + seed % 4 * 2, replace=False) for _ in range(4)])
    edges[:, -1] += 1700
    runs = [[range(*map(int, pair)) for pair in each.reshape(-1, 2)] for each in edges]
    shared = sorted(set.intersection(*(set(np.concatenate(each)) for each in runs)))
    paths = w.streams(base, [holding(each, c) for c, each in enumerate(runs)])
    if seed >= 4:
        paths = sorted(base.parent.glob("*.sigmf-meta"))
    (estimate,) = estimates(*paths, *ARRAY)
    (expected,) = estimates("-", *ARRAY, "--format", "cf32", stdin=SAMPLES[shared].tobytes())
    assert angles_of(estimate) == pytest.approx(angles_of(expected), abs=1e-6)
    assert estimate["total"] == len(shared)
    assert estimate["time"] == f"{NOON[:-1]}{shared[-1] / 1000:.9f}Z"
    assert ("gap" in codes_of(estimate)) == (shared[-1] - shared[0] >= len(shared))


@pytest.mark.parametrize(
    ("first", "fields", "warning"),
    [
        ({"global_index": 700}, {}, "core:global_index"),
        ({"global_index": 0}, {}, ""),
        ({}, {"core:offset": 700}, "core:offset"),
    ],
)
def test_a_stream_that_states_no_index_is_not_shifted(base, plain, first, fields, warning):
    parts = [(SAMPLES[:, [c]], [capture()], {}) for c in range(4)]
    parts[2] = (SAMPLES[:, [2]], [capture(**first)], fields)
    estimate, said = read(w.streams(base, parts), *ARRAY)
    assert (estimate["total"], estimate["sources"]) == (2000, plain["sources"])
    assert f"file 1 does not begin with a {warning}" in said if warning else said == ""


@pytest.mark.parametrize(
    ("late", "index", "warning"),
    [("25", {}, "0.25 s apart"), ("0002", {}, ""), ("25", {"global_index": 9}, "")],
)
def test_streams_whose_times_differ_are_warned_of(base, late, index, warning):
    times = [f"{NOON}Z", f"{NOON}Z", f"{NOON}.{late}Z", f"{NOON}Z"]
    parts = [(SAMPLES[:, [c]], [capture(datetime=times[c], **index)], RATE) for c in range(4)]
    estimate, said = read(w.streams(base, parts), *ARRAY)
    assert estimate["total"] == 2000
    assert f"files 1 and 3 begin {warning}" in said if warning else said == ""


def test_streams_that_share_nothing_are_refused_with_the_cause(base):
    paths = w.streams(base, [holding([range(500 * c, 500 * c + 500)], c) for c in range(4)])
    assert "begin at different indices" in vernier("estimate", *paths, *ARRAY, status=1).stderr


@pytest.mark.parametrize("marked", [[0, 1, 2, 3], [2]])
def test_a_calibration_segment_is_no_gap_and_takes_its_time(base, marked):
    samples = SAMPLES.copy()
    samples[500:800] = 1
    first = capture(datetime=f"{NOON}Z")
    burst = [capture(500, calibration={"caltype": "other"}), capture(800)]
    parts = [(samples[:, [c]], [first, *burst * (c in marked)], RATE) for c in range(4)]
    for paths in w.streams(base, parts), w.sigmf(base, samples, captures=[first, *burst], **RATE):
        (estimate,) = estimates(*paths, *ARRAY)
        assert (estimate["total"], estimate["warnings"]) == (1700, [])
        assert estimate["time"] == f"{NOON[:-1]}1.999000000Z"


@pytest.mark.parametrize(("offset", "start"), [(1000, 1000), (10**9, 10**9), (1000, 0)])
def test_sample_starts_count_from_the_offset_or_from_the_file(base, offset, start):
    captures = [capture(start, global_index=7), capture(start + 1500, global_index=1607)]
    estimate, said = read(
        w.sigmf(base, SAMPLES, captures=captures, **{"core:offset": offset}), *ARRAY
    )
    assert (estimate["total"], said) == (2000, "")
    assert "skipped 100 " in estimate["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("starts", "total", "words"), [([300], 1700, "first 300"), ([0, 2500], 2000, "cut short")]
)
def test_captures_that_do_not_match_the_data_are_reported(base, starts, total, words):
    estimate, said = read(w.sigmf(base, SAMPLES, captures=list(map(capture, starts))), *ARRAY)
    assert estimate["total"] == total
    assert words in said


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("2024-05-01T12:00:00.25+00:00", ""),
        ("2024-05-01T17:30:00.250+05:30", ""),
        ("2024-04-30T23:00:00,25-1300", ""),
        ("2024-05-01 14:00:00.25+02", ""),
        ("2024-05-01t12:00:00.250000000000z", ""),
        ("2024-05-01T12:00:00.25+00:00Z", ""),
        ("2024-05-01T12:00:00.25", "taken as UTC"),
    ],
)
def test_times_are_read_in_any_zone(base, text, warning):
    estimate, said = read(w.sigmf(base, SAMPLES, captures=[capture(datetime=text)]), *ARRAY)
    assert estimate["time"] == f"{NOON}.250000000Z"
    assert warning in said if warning else said == ""


@pytest.mark.parametrize(
    "text", ["yesterday\x1b[2J", "2024-02-30T12:00:00Z", f"{NOON} CET", "01/05/2024", 1714564800]
)
def test_a_time_that_cannot_be_read_is_reported(base, text):
    _, said = read(w.sigmf(base, SAMPLES, captures=[capture(datetime=text)]), *ARRAY)
    assert "core:datetime" in said
    assert "cannot be read" in said
    assert "\x1b" not in said


@pytest.mark.parametrize(("rate", "fraction"), [(RATE, "499"), ({}, "000")])
def test_each_capture_gives_its_snapshots_their_time(daemon, base, rate, fraction):
    minutes = [0, 7, 3, 9]
    captures = [capture(500 * i, datetime=f"2024-05-01T12:0{m}:00Z") for i, m in enumerate(minutes)]
    flags = [*w.sigmf(base, SAMPLES, captures=captures, **rate), *ARRAY, "--hop", 500]
    times = [f"2024-05-01T12:0{minute}:00.{fraction}000000Z" for minute in minutes]
    assert [each["time"] for each in estimates(*flags)] == times
    finish = daemon.watch("--stream", "roof", "--until-end")
    daemon.replay(*flags, "--fast")
    assert [each["time"] for each in finish()][:4] == times


def in_little_memory(*args):
    limit = [] if SANITIZED else ["prlimit", f"--data={32 << 20}"]
    run = [*limit, *command("estimate", *args, "--json")]
    return json.loads(subprocess.run(run, capture_output=True, check=True, timeout=PATIENCE).stdout)


def test_annotations_take_no_memory(base, plain):
    (path,) = w.sigmf(base, SAMPLES)
    meta = json.loads(path.read_text())
    note = json.dumps({"core:sample_start": 5, "core:label": '"}], \\', "snr": float("nan")}) + ","
    del meta["annotations"]
    many = note * ((80 << 20) // len(note))
    path.write_text(f'{{"annotations": [{many}{{}}], {json.dumps(meta)[1:]}')
    assert in_little_memory(path, *ARRAY)["sources"] == plain["sources"]


def test_captures_take_no_memory(base):
    count = 150_000
    captures = [capture(i, global_index=2 * i) for i in range(count)]
    paths = w.sigmf(base, scene([20], count, marks=FOUR), captures=captures)
    estimate = in_little_memory(*paths, *ARRAY)
    assert estimate["total"] == count
    assert "skipped 149,999 " in estimate["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[]\n}", "[", "cut short"),
        ("433920000.0", '"433.92 MHz"', '"core:frequency" is the text "433.92 MHz"'),
        ("433920000.0", "433920000.0,", "from line 8"),
        ('"core:sample_start": 0', '"core:sample_start": -1', "must be a count"),
        ('{\n  "global"', '// roof\n{"global"', "from line 1, '{' should follow"),
        ('{\n  "global"', '{\0"global"', "not UTF-8"),
        ('"global"', '"globals"', 'lacks a "global"'),
    ],
)
def test_damaged_metadata_is_refused_with_the_place(base, old, new, cause):
    (path,) = w.sigmf(base, SAMPLES)
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2).replace(old, new))
    assert cause in vernier("estimate", path, *ARRAY, status=1).stderr
