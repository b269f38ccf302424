"""WAV as recorders stream it, with a length in its header that means nothing."""

import json
import select
import struct
import subprocess

import container_writers as c
import numpy as np
import pytest
import writers as w
from harness import PATIENCE, command, vernier
from readings import FOUR, X, assert_reads, refusal


# As arecord, sox, GStreamer, ffmpeg and others write them.
@pytest.mark.parametrize("length", [2**31, 0x7FFFF000, 0x7FFF0000, 2**32 - 1, 2**31 - 1, 0])
def test_a_streamed_wav_is_read_to_its_end_with_no_warning(tmp_path, length):
    data = c.wav_header(4, 16, length) + c.integers(X.real, 2)
    assert_reads(["-"], X.real, stdin=data)
    assert_reads(c.saved(tmp_path / "x", ".wav", data), X.real)


@pytest.mark.parametrize("output", ["-b8", "-b16", "-b24", "-b32", "-efloat", "-B"])
@pytest.mark.parametrize("flags", [[], ["--iq"]])
def test_wav_from_sox_through_a_pipe(output, flags):
    values = w.pairs(X) if flags else X.real
    sox = f"sox -D -t s16 -r 48000 -c {values.shape[1]} - {output} -t wav -".split()
    data = subprocess.run(sox, input=c.integers(values, 2), capture_output=True, check=True).stdout
    assert_reads(["-", *flags], X if flags else X.real, stdin=data)


@pytest.mark.parametrize("top", [0, 0xFF000000])
def test_24_bits_in_the_low_end_of_four_bytes_as_from_arecord(top):
    header = bytearray(c.wav_header(4, 32, 2**31))
    header[34] = 24
    fine = X.real + 2**-23
    words = (fine * 2**23).astype("i8") & (top | 0xFFFFFF)
    assert_reads(["-"], fine, stdin=bytes(header) + words.astype("<u4").tobytes())


def test_a_wav_with_a_true_length_ends_there_in_a_pipe_too():
    samples = c.integers(X.real, 2)
    header = c.wav_header(4, 16, len(samples))
    assert_reads(["-"], X.real, stdin=header + samples + b"LIST\x40\0\0\0" + bytes(64))
    assert_reads(["-"], X.real[:1200], stdin=header + samples[:9600], warning="cut short")


@pytest.mark.parametrize("length", [2**31, 2**32 - 1, 1600])
def test_a_wav_goes_on_past_what_its_length_can_say(tmp_path, length):
    (path,) = c.saved(tmp_path / "x", ".wav", c.wav_header(4, 32, length, floats=True))
    with open(path, "r+b") as file:
        file.truncate(44 + 2**32 + 1600)  # a hole, which takes no room
    assert f"{2**28 + 100:,}" in vernier("info", path).stdout.decode()


def test_samples_past_a_stale_length_are_not_dropped_in_silence(tmp_path):
    data = c.wav_header(4, 16, 9600) + c.integers(X.real, 2)
    for args, stdin in ((["-"], data), (c.saved(tmp_path / "x", ".wav", data), None)):
        assert_reads(args, X.real[:1200], stdin=stdin, warning="the rest is left out")


def test_flac_of_unknown_length_is_not_taken_to_be_cut_short(tmp_path):
    sox = "sox -D -t s16 -r 48000 -c 4 - -t flac -".split()
    data = subprocess.run(sox, input=c.integers(X.real, 2), capture_output=True, check=True).stdout
    assert_reads(c.saved(tmp_path / "x", ".flac", data), X.real)


def test_a_live_wav_is_estimated_before_its_pipe_closes():
    args = command("estimate", "-", *FOUR, "--hop", 20, "--json")
    with subprocess.Popen(args, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as live:
        live.stdin.write(c.wav_header(4, 16, 2**31) + c.integers(X[:20].real, 2))
        live.stdin.flush()
        assert select.select([live.stdout], [], [], PATIENCE)[0]
        assert json.loads(live.stdout.readline())["total"] == 20


def padded_wav(base, words):
    header = bytearray(c.wav_header(4, 32, 4 * words.size))
    header[34] = 24
    return c.saved(base, ".wav", bytes(header) + words.astype("<u4").tobytes())


@pytest.mark.parametrize(("shift", "mask"), [(0, 0xFFFFFF), (0, 0xFFFFFFFF), (8, 0xFFFFFFFF)])
@pytest.mark.parametrize("silent", [0, 900])
def test_a_finished_wav_shows_where_its_24_bits_lie(tmp_path, shift, mask, silent):
    fine = X.real + 2**-23
    fine[:silent] = 0
    assert_reads(padded_wav(tmp_path / "x", (fine * 2**23).astype("i8") << shift & mask), fine)


def test_24_bits_that_could_lie_at_either_end_are_warned_of(tmp_path):
    args = padded_wav(tmp_path / "x", (X.real * 2**23).astype("i8"))
    assert_reads(args, X.real / 256, warning="48 dB")


def extensible_w64(tag, values, length=None):
    """By Sony's description of Wave64, with a WAVEFORMATEXTENSIBLE."""
    tail = bytes.fromhex("f3acd3118cd100c04f8edb8a")

    def chunk(name, body, length=None):
        return (
            name + tail + struct.pack("<Q", length or 24 + len(body)) + body + bytes(-len(body) % 8)
        )

    tracks, size = values.shape[1], values.itemsize
    layout = struct.pack(
        "<HHIIHH", 0xFFFE, tracks, 8000, 8000 * tracks * size, tracks * size, 8 * size
    )
    layout += struct.pack("<HHII", 22, 8 * size, 0, tag) + bytes.fromhex("00001000800000aa00389b71")
    body = (
        chunk(b"fmt ", layout) + chunk(b"junk", b"odd") + chunk(b"data", values.tobytes(), length)
    )
    riff = b"riff" + bytes.fromhex("2e91cf11a5d628db04c10000")
    return riff + struct.pack("<Q", 40 + len(body)) + b"wave" + tail + body


@pytest.mark.parametrize("kind", ["<f4", "<f8"])
@pytest.mark.parametrize("length", [None, 2**63 - 1])
def test_floats_in_an_extensible_w64(tmp_path, kind, length):
    data = extensible_w64(3, w.pairs(X).astype(kind), length)
    assert_reads([*c.saved(tmp_path / "x", ".w64", data), "--iq"], X)


def test_an_extensible_w64_of_integers_or_of_a_law_or_cut_short(tmp_path):
    def saved(tag, values, lost=0):
        return c.saved(tmp_path / "x", ".w64", extensible_w64(tag, values)[: -lost or None])

    assert_reads(saved(1, (X.real * 2**31).astype("<i4")), X.real)
    assert "neither integers nor floats" in refusal(*saved(6, np.ones((64, 4), "u1")))
    assert_reads(saved(3, X.real.astype("<f4"), 16 * 400), X.real[:2000], warning="cut short")


def test_a_w64_that_repeats_its_header_is_refused(tmp_path):
    header = extensible_w64(1, np.empty((0, 4), "<i2"))
    data = 2 * header + c.integers(X.real, 2)
    assert "copies of its header" in refusal(*c.saved(tmp_path / "x", ".w64", data))


@pytest.mark.parametrize(("length", "warning"), [(0x7F000000, ""), (80_000, "cut short")])
def test_an_aiff_from_a_pipe_is_not_taken_to_be_cut_short(tmp_path, length, warning):
    common = struct.pack(">4sIHIH", b"COMM", 18, 4, length // 8, 16) + b"\x40\x0b\xfa" + bytes(7)
    header = struct.pack(">4sI4s", b"FORM", length + 46, b"AIFF") + common
    header += struct.pack(">4sIII", b"SSND", length + 8, 0, 0)
    data = header + (X.real * 2**15).astype(">i2").tobytes()
    assert_reads(c.saved(tmp_path / "x", ".aiff", data), X.real, warning=warning)
