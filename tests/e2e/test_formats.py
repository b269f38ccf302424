"""One scene in every file format, and arrays as people describe them."""

import csv
import json

import numpy as np
import pytest
import writers as w
from harness import ARRAY, MARKS, ROOT, THREE, angles_of, codes_of, estimates, scene, vernier

SAMPLES = scene() / 8
HEADINGS = ",".join(f"re{i},im{i}" for i in range(10))


@pytest.fixture(scope="module")
def plain():
    return estimates("-", *ARRAY, "--format", "cf32", stdin=SAMPLES.tobytes())[0]


@pytest.fixture
def base(tmp_path):
    return tmp_path / "roof"


WRITERS = {
    "sigmf": w.sigmf,
    "sigmf by its data": lambda b, x: w.sigmf(b, x) and [b.with_suffix(".sigmf-data")],
    "sigmf archive": lambda b, x: w.sigmf(b, x, "ci16_le") and w.archived(b),
    "collection": w.collection,
    "collection archive": lambda b, x: w.collection(b, x) and w.archived(b),
    "wav": lambda b, x: w.sound(b, x, ".wav"),
    "rf64": lambda b, x: w.sound(b, x, ".rf64"),
    "flac": lambda b, x: ["--channels", "0,1,2,3,4,5,6,7,8,9"]
    + [w.sound(b.with_name(f"ch{i}"), x[:, [i]], ".flac")[0] for i in range(10)]
    + ["--iq"],
    "mat 5": w.matlab5,
    "mat 5 compressed and transposed": lambda b, x: w.matlab5(b, x.T, do_compression=True),
    "mat 7.3": w.matlab73,
    "numpy text": w.text,
    "numpy csv": lambda b, x: w.text(b, x, delimiter=","),
    "column pairs": lambda b, x: w.text(b, w.pairs(x), delimiter="\t"),
    "pairs after a time column": lambda b, x: w.text(
        b, np.c_[range(len(x)), w.pairs(x)], delimiter=",", header=f"time,{HEADINGS}", comments=""
    ),
    "spreadsheet": lambda b, x: w.spreadsheet(b, x, "utf-8-sig"),
    "spreadsheet in utf-16": lambda b, x: w.spreadsheet(b, x, "utf-16"),
    "gnu radio file sinks": w.file_sinks,
    "kraken": w.kraken,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_estimate(base, plain, name):
    (estimate,) = estimates(*WRITERS[name](base, SAMPLES), *ARRAY)
    assert estimate["total"] == 2000
    assert angles_of(estimate) == pytest.approx(angles_of(plain), abs=1e-4)
    assert estimate["toeplitz"]["re"][0] == pytest.approx(plain["toeplitz"]["re"][0], rel=1e-4)


WIDE = [
    f"{kind}_{order}"
    for kind in ("f32", "f64", "i16", "i32", "u16", "u32")
    for order in ("le", "be")
]


@pytest.mark.parametrize("datatype", [part + kind for part in "cr" for kind in [*WIDE, "i8", "u8"]])
def test_every_sigmf_datatype(base, datatype):
    (estimate,) = estimates(*w.sigmf(base, SAMPLES, datatype), *ARRAY)
    power = np.mean(abs(SAMPLES if datatype[0] == "c" else SAMPLES.real) ** 2)
    assert estimate["toeplitz"]["re"][0] == pytest.approx(power, rel=0.01)
    assert angles_of(estimate)[-1] == pytest.approx(42, abs=0.03)


def test_sigmf_captures_after_header_bytes(base, plain):
    starts = [0, 500, 1300]
    captures = [{"core:sample_start": start, "core:header_bytes": 12} for start in starts]
    data = b"".join(b"\xff" * 12 + part.tobytes() for part in np.split(SAMPLES, starts[1:]))
    (estimate,) = estimates(*w.sigmf(base, SAMPLES, captures=captures, data=data), *ARRAY)
    assert estimate["sources"] == plain["sources"]


def test_sigmf_gaps_and_retunes_are_never_passed_over(base):
    captures = [
        {"core:sample_start": 0, "core:global_index": 100, "core:frequency": 1e9},
        {"core:sample_start": 500, "core:global_index": 900, "core:frequency": 1e9},
        {"core:sample_start": 1500, "core:frequency": 2e9},
    ]
    done = vernier("estimate", *w.sigmf(base, SAMPLES, captures=captures), *ARRAY, "--json")
    assert json.loads(done.stdout)["total"] == 1500
    assert codes_of(json.loads(done.stdout)) == ["gap"]
    assert "retuned at snapshot 1,500" in done.stderr


def test_metadata_replaces_flags_and_a_flag_wins_with_a_warning(base):
    (path,) = w.collection(base, SAMPLES)
    assert angles_of(*estimates(path)) == pytest.approx(THREE, abs=0.03)
    assert "no more flags" in vernier("info", path).stdout.decode()
    done = vernier("estimate", path, "--spacing", 1, "--json")
    assert "--spacing 1 wins" in done.stderr
    assert angles_of(json.loads(done.stdout))[1] == pytest.approx(2, abs=0.03)


def test_info_names_the_flags_still_needed(three, tmp_path):
    shown = vernier("info", three).stdout.decode()
    for fact in ("10 channels of cf32", "2,000", "--marks", "--spacing"):
        assert fact in shown
    SAMPLES.tofile(tmp_path / "x.bin")
    assert "--format" in vernier("info", tmp_path / "x.bin").stdout.decode()


def test_a_bad_cell_is_reported_by_line_and_column(tmp_path):
    for row, place in (
        ("1,2,x3", "line 3, column 3"),
        ("1,,3", "line 3, column 2"),
        ("#N/A,2,3", "line 3, column 1"),
        ("1,(2.5),3", "line 3, column 2"),
        ("1,2", "line 3, column 3"),
    ):
        (tmp_path / "x.csv").write_text(f"a,b,c\n4,5,7\n{row}\n7,8,2\n3,1,2\n")
        assert place in vernier("estimate", tmp_path / "x.csv", "--marks", "0,1,3", status=1).stderr


@pytest.mark.parametrize("name", ["sigmf archive", "wav", "numpy csv", "kraken"])
def test_a_file_cut_short_is_read_with_a_warning(base, name):
    path, *flags = WRITERS[name](base, SAMPLES)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4 + 3])
    done = vernier("estimate", path, *flags, *ARRAY, "--json", status=None)
    assert "cut short" in done.stderr or "lacks" in done.stderr
    assert done.returncode == 1 or 1000 < json.loads(done.stdout)["total"] < 2000


def test_a_header_that_claims_too_much_is_not_trusted(tmp_path):
    with open(tmp_path / "x.npy", "wb") as file:
        header = {"descr": "<c8", "fortran_order": False, "shape": (10**15, 10)}
        np.lib.format.write_array_header_1_0(file, header)
        file.write(SAMPLES.tobytes())
    assert estimates(tmp_path / "x.npy", *ARRAY)[0]["total"] == 2000


def test_positions_in_metres_give_marks_and_spacing(three):
    positions = ",".join(f"{2 + mark * w.PITCH:.3f}" for mark in MARKS)
    (estimate,) = estimates(three, "--positions", positions, "--carrier", "433.92MHz")
    assert angles_of(estimate) == pytest.approx(THREE, abs=0.03)


def test_positions_off_the_grid_of_their_pitch_are_refused(three):
    flags = ["--positions", "0,0.1,0.237,0.41", "--pitch", 0.1]
    assert "mm off" in vernier("estimate", three, *flags, status=2).stderr


def test_csv_has_a_row_per_source(three):
    done = vernier("estimate", three.rename(three.with_name("-x.npy")), *ARRAY, "--csv")
    rows = list(csv.DictReader(done.stdout.decode().splitlines()))
    assert [float(row["angle_deg"]) for row in rows] == pytest.approx(THREE, abs=0.03)
    assert rows[0]["stream"] == "'-x"


def test_a_version_1_recording_opens_whole(base):
    base.with_suffix(".sigmf-meta").write_text(
        (ROOT / "tests/fixtures/recording-v1.sigmf-meta").read_text()
    )
    scene([20], marks=[0, 1, 4, 6]).tofile(base.with_suffix(".sigmf-data"))
    found = estimates(base)
    assert [estimate["snapshots"] for estimate in found] == [500, 1000, 1000, 1000]
    assert found[-1]["sources"][0]["bearings_deg"] == pytest.approx([110, 250], abs=0.1)
    assert found[-1]["time"] == "2024-05-01T12:00:01.999000000Z"
