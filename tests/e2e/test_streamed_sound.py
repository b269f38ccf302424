"""WAV as recorders stream it, with a length in its header that means nothing."""

import json
import select
import subprocess

import container_writers as c
import pytest
import writers as w
from harness import PATIENCE, command, vernier
from readings import FOUR, X, assert_reads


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
