"""Every reader on a long file, and files inside others."""

import gzip
import io
import pickle
import struct
import subprocess
import zipfile
import zlib

import container_writers as c
import numpy as np
import pytest
import writers as w
from harness import SANITIZED, vernier
from readings import FOUR, X, assert_reads, exact_scene, refusal


@pytest.fixture
def base(tmp_path):
    return tmp_path / "roof"


@pytest.fixture(scope="module")
def halves():
    """Together 18 MiB as cf32: more than any reader's buffer."""
    return exact_scene(-40, 300_000, seed=2), exact_scene(25, 300_000, seed=3)


@pytest.mark.parametrize("name", c.FORMATS)
def test_every_reader_follows_a_scene_that_changes_halfway(base, halves, name):
    if "csv" in name or "xz" in name:  # which are slow to write, and have small buffers
        halves = [half[:36_000] for half in halves]
    samples = np.concatenate(halves)
    expected = np.split(samples.real if "real" in name else samples, 4)
    assert_reads(c.FORMATS[name](base, samples), *expected)
    for path in base.parent.iterdir():
        path.unlink()


@pytest.mark.parametrize("name", c.FORMATS)
def test_no_reader_takes_a_file_cut_short_for_a_whole_one(base, name):
    path, *rest = c.FORMATS[name](base, X)
    cut = path
    if name in ("sigmf", "sigmf collection"):
        cut = min(base.parent.glob("*.sigmf-data"))
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size // 32 * 16 + 7])
    done = vernier("estimate", path, *rest, *FOUR, status=None)
    assert done.returncode in (0, 1)
    assert "cut short" in done.stderr or "lacks" in done.stderr


@pytest.mark.parametrize("name", [name for name in c.FORMATS if not name.startswith("raw")])
def test_a_container_is_never_read_as_raw_samples(base, name):
    path, *rest = c.FORMATS[name](base, X)
    if name not in ("sigmf", "sigmf collection"):
        path = path.rename(base.with_suffix(".cu8"))
    warning = "is text" if "csv" in name else "--format is ignored" if "np" in name else ""
    expected = X.real if "real" in name else X
    assert_reads([path, *rest, "--format", "ci16"], expected, warning=warning)


def spreadsheet():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("xl/workbook.xml", "<workbook/>")
    return buffer.getvalue()


def adts_frame(length):
    """Two channels of AAC-LC at 44.1 kHz."""
    return (0xFFF15080001FFC | length << 13).to_bytes(7, "big").ljust(length, b"U")


FOREIGN = [
    ("7z", b"7z\xbc\xaf\x27\x1c\0\4"),
    ("RAR", b"Rar!\x1a\x07\x01\0"),
    ("LZ4", struct.pack("<I", 0x184D2204) + b"\x64\x40\xa7"),
    ("Parquet", b"PAR1\x15\x04\x15\x80\x01"),
    ("FITS", b"SIMPLE  =                    T"),
    ("Git LFS", b"version https://git-lfs.github.com/spec/v1\n"),
    ("spreadsheet", spreadsheet()),
    ("VOC", b"Creative Voice File\x1a\x1a\0"),
    ("IRCAM", b"\x64\xa3\1\0" + struct.pack("<fII", 8000, 4, 2)),
    ("IRCAM", b"\x64\xa3\2\0" + struct.pack(">fII", 8000, 4, 4)),
    ("AAC", b"".join(map(adts_frame, [300, 1500, 2047, 911, 640]))),
    ("MP3", 5 * b"\xff\xfb\x94\0".ljust(384, b"U")),  # 128 kbit/s for 1,152 samples at 48 kHz
    *[("pickle", pickle.dumps(x, version)) for x in (X, {"x": X}) for version in (2, 3, 4, 5)],
]


@pytest.mark.parametrize(("name", "head"), FOREIGN, ids=[name for name, _ in FOREIGN])
def test_a_format_with_no_reader_is_refused_by_name(base, name, head):
    data = head if name == "spreadsheet" else head + X.tobytes()
    assert name in refusal(*c.saved(base, ".ci16", data), "--format", "ci16")


def test_lossy_sound_is_refused_by_name(base):
    assert "Ogg" in refusal(*c.sound(base, X, ".ogg"), "--format", "ci16")


@pytest.mark.parametrize("name", ["sigmf", "sigmf archive", "npz", "mat 5", "hdf5", "aiff"])
def test_a_container_in_a_pipe_is_not_read_as_raw_samples(base, name):
    data = c.FORMATS[name](base, X)[0].read_bytes()
    assert "pipe" in refusal("-", "--format", "ci16", stdin=data)


MAGIC = [b"\x1f\x8b\x08\0", b"\x28\xb5\x2f\xfd", b"PK\3\4", b"BZh9", b"OggS", b"fLaC", b".snd"]
MAGIC += [b"caff", b"RIFF", b"PAR1", b"ID3\3", b"\x80\4\x95", b'{"', b"\xff\xfe", b"Z\xb9\xf7+"]
MAGIC += [adts_frame(64)[:7], b"\xff\xfb\x94\0", b"\x64\xa3\1\0"]


@pytest.mark.parametrize("magic", MAGIC)
def test_raw_samples_may_begin_with_a_short_magic_number(base, magic):
    data = magic + (w.pairs(X) * 128 + 128).astype("u1").tobytes()[len(magic) :]
    samples = ((np.frombuffer(data, "u1") - 127.5) / 128).view("c16").reshape(-1, 4)
    assert_reads(c.saved(base, ".cu8", data), samples)
    assert_reads(["-", "--format", "cu8"], samples, stdin=data)


@pytest.mark.parametrize("suffix", c.COMPRESSORS)
def test_compressed_pieces_are_read_one_after_another_from_a_pipe(suffix):
    pieces = [c.COMPRESSORS[suffix](half.tobytes()) for half in np.split(X, 2)]
    assert_reads(["-", "--format", "cf32"], X, stdin=b"".join(pieces))


@pytest.mark.parametrize("name", ["npy, gzip", "npz", "mat 7", "sigmf.gz", "sigmf.zip"])
def test_a_wrong_checksum_is_not_passed_over(base, name):
    (path,) = c.FORMATS[name](base, X)
    data = bytearray(path.read_bytes())
    data[len(data) // 2 if name in ("npz", "sigmf.zip") else -6 if "gz" in name else -1] ^= 1
    path.write_bytes(data)
    assert "damaged" in refusal(path)


def test_an_archive_of_several_files_needs_one_named(base):
    members = [*c.npy(base, X), *c.mat(base.with_name("dach-süd"), {"a": X[::-1], "b": 2 * X})]
    (path,) = c.zipped(base.with_suffix(".zip"), members)
    assert "capture/dach-süd.mat, capture/roof.npy. Name one with --variable" in refusal(path)
    assert_reads([path, "--variable", "capture/roof.npy"], X)
    assert_reads([path, "--variable", "capture/dach-süd.mat/b"], 2 * X)


def test_a_tar_archive_from_before_ustar(base):
    (path,) = c.raw(base, X)
    packed = base.with_suffix(".tar")
    subprocess.run(["tar", "--format=v7", "-cf", packed, path.name], cwd=base.parent, check=True)
    assert_reads([packed, "--format", "cf32"], X)


def test_notes_and_macos_twins_in_an_archive_are_passed_over(base):
    others = [c.saved(base.with_name(name), "", b"x")[0] for name in ("README.txt", "._roof.cf32")]
    assert_reads(c.zipped(base.with_suffix(".zip"), [*others, *c.raw(base, X)]), X)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_an_npz_gives_its_one_matrix_or_the_one_named(base, save):
    notes = {"fs": 1e6, "marks": [0, 1, 4, 6], "site": ["a", "b"], "more": {"gain": 3}}
    assert_reads(c.npz(base, save, x=X, **notes), X)
    (path,) = c.npz(base, save, before=X, after=2 * X.T, **notes)
    assert "before (2400 x 4), after (4 x 2400), marks (4), more" in refusal(path)
    assert_reads([path, "--variable", "after"], 2 * X)


def test_an_npz_with_the_directory_of_zip64(base, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 100)
    (path,) = c.npz(base, fs=1.0, x=X)
    assert b"PK\6\6" in path.read_bytes()
    assert_reads([path], X)


@pytest.mark.parametrize("layout", [np.asarray, c.by_channel])
def test_a_second_array_in_an_npy_is_not_dropped_in_silence(base, layout):
    twice = 2 * c.npy(base, layout(X))[0].read_bytes()
    assert_reads(c.saved(base, ".npy", twice), X, warning="the rest is left out")


def test_a_bomb_does_not_fill_the_disk(base):
    header = c.sigmf_archive(base, X)[0].read_bytes()[:512]
    bomb = gzip.compress(header) + 70 * gzip.compress(bytes(2**24))
    folder = base.with_name("scratch")
    folder.mkdir()
    assert "out of all proportion" in refusal(*c.saved(base, ".gz", bomb), TMPDIR=str(folder))
    assert not list(folder.iterdir())


@pytest.mark.skipif(SANITIZED, reason="a sanitizer has a heap of its own")
def test_a_bomb_does_not_fill_the_memory(base):
    packed = bytearray(c.COMPRESSORS[".xz"](X.tobytes()))
    packed[16] = 36  # the first block's dictionary, now of 1 GiB
    packed[20:24] = struct.pack("<I", zlib.crc32(packed[12:20]))
    assert "256 MiB" in refusal(*c.saved(base, ".cf32.xz", packed))


def test_wrappings_are_not_taken_off_for_ever(base):
    args = c.raw(base, X)
    for _ in range(5):
        args = c.compressed(args, ".gz")
    assert "one within another" in refusal(*args)


def test_only_what_is_read_out_of_order_needs_a_temporary_folder(base):
    absent = {"TMPDIR": str(base.with_name("absent"))}
    assert "Set TMPDIR" in refusal(*c.FORMATS["sigmf.gz"](base, X), **absent)
    vernier("estimate", *c.FORMATS["npy, gzip"](base, X), *FOUR, **absent)


@pytest.mark.parametrize("name", ["ri24", "ri32", "ci24", "ci32"])
def test_wide_integers_by_extension_and_by_flag(base, name):
    (path,) = c.raw(base, fine := X + np.float32(2**-12), name)
    expected = fine if name[0] == "c" else fine.real
    assert_reads([path], expected)
    assert_reads(["-", "--format", name], expected, stdin=path.read_bytes())


def test_wide_integers_in_a_set_of_files(base):
    paths = [c.saved(base, f"{i}.dat", c.integers(X[:, i].real, 3))[0] for i in range(4)]
    assert_reads([*paths, "--format", "ri24"], X.real)


def test_simulate_writes_no_floats_under_the_name_of_integers(base):
    done = vernier("simulate", *FOUR, "--output", base.with_suffix(".ci32"), status=2)
    assert "not written" in done.stderr
