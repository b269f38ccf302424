"""Scans, detections and times, as the commands take and show them."""

import csv
import json
import re

import numpy as np
import pytest
from harness import Daemon, estimates, vernier
from traffic import (
    CARRIER,
    LIGHT,
    LINE,
    MARKS,
    ON_LINE,
    RATE,
    SAMPLED,
    TUNED,
    TWO,
    Transmitter,
    capture,
    channels_of,
)

KHZ = CARRIER / 1e3
BOTH = np.array([[KHZ - 50, -30], [KHZ + 30, 20]])
PITCH = ["--marks", "0,1,4,6", "--pitch", LIGHT / CARRIER / 2]


def near(rows):
    return pytest.approx(np.array(rows), abs=0.6)


@pytest.fixture
def two(tmp_path):
    np.save(tmp_path / "two.npy", capture(TWO))
    return tmp_path / "two.npy"


@pytest.mark.parametrize(
    "array", [ON_LINE, PITCH, ["--positions", ",".join(map(str, LINE[:, 0]))]], ids=lambda a: a[-2]
)
def test_a_scan_takes_the_array_in_any_form(two, array):
    (estimate,) = estimates(two, *array, *TUNED, "--scan")
    assert channels_of(estimate) == near(BOTH)


def test_with_no_carrier_frequencies_are_offsets(two):
    (estimate,) = estimates(two, *ON_LINE, *SAMPLED, "--scan", "--band", "-60e3:-40e3")
    assert channels_of(estimate) == near([[-50, -30]])


def test_with_no_spacing_there_are_frequencies_and_no_angles(two):
    (estimate,) = estimates(two, "--marks", "0,1,4,6", *SAMPLED, "--scan", "--squelch", -5)
    sines = np.sin(np.radians([-30, 20]))
    assert channels_of(estimate, "frequency")[:, 1] == pytest.approx(sines / 2, abs=0.003)
    assert not any("angle_deg" in source for source in estimate["sources"])


def test_sound_is_scanned_at_its_own_speed(tmp_path):
    places = np.outer(MARKS * 0.005, [1, 0])
    sounds = [Transmitter(12e3, -30, 1000), Transmitter(25e3, 20, 1000)]
    np.save(tmp_path / "x.npy", capture(sounds, places=places, carrier=0, speed=343).real)
    flags = ["--marks", "0,1,4,6", "--pitch", 0.005, "--speed", 343, *SAMPLED, "--scan"]
    assert channels_of(estimates(tmp_path / "x.npy", *flags)[0]) == near([[12, -30], [25, 20]])


def test_several_bands_make_a_scan_of_only_those(two):
    bands = ["--band", "433.86MHz:433.88MHz", "--band", "433.97MHz:434MHz"]
    assert channels_of(estimates(two, *ON_LINE, *TUNED, *bands)[0]) == near(BOTH[:1])


@pytest.mark.parametrize(
    ("flags", "status", "remedy"),
    [
        ([*ON_LINE, "--scan"], 1, "--sample-rate"),
        ([*ON_LINE, *TUNED, "--scan", "--band", "1MHz:2MHz"], 1, "not within"),
        ([*ON_LINE, *SAMPLED, *["--band", "1:2"] * 65], 2, "Join some"),
        (["--marks", ",".join(map(str, range(33))), "--scan"], 2, "--channels"),
        ([*PITCH, *SAMPLED, "--scan"], 2, "--carrier"),
        ([*ON_LINE, *SAMPLED, "--resolution", "1kHz"], 2, "--scan"),
        ([*ON_LINE, *SAMPLED, "--scan", "--resolution", "0.1"], 1, "at least"),
        ([*ON_LINE, "--scan", "--covariance", 10], 2, "snapshots"),
        ([*ON_LINE, "--hop", "50ms"], 1, "--sample-rate"),
        ([*ON_LINE, "--hold", "2s"], 1, "--sample-rate"),
        ([*ON_LINE, *SAMPLED, "--hop", "1us"], 1, "longer time"),
        ([*ON_LINE, *SAMPLED, "--window", "-5ms"], 2, "50ms"),
        ([*ON_LINE, *SAMPLED, "--window", "1e300h"], 1, "Shorten"),
        ([*ON_LINE, "--detections", "--events"], 2, "Leave out --events"),
    ],
)
def test_what_cannot_work_is_refused_with_the_remedy(two, flags, status, remedy):
    assert remedy in vernier("estimate", two, *flags, status=status).stderr


@pytest.mark.parametrize(
    ("time", "snapshots"),
    [("50ms", 10_000), ("0.1 s", 20_000), ("0.001min", 12_000), ("4e4us", 8000)],
)
def test_windows_and_hops_take_times(two, time, snapshots):
    flags = [two, *ON_LINE, *SAMPLED, "--hold", "1.5min"]
    by_time = estimates(*flags, "--window", time, "--hop", time)
    assert by_time == estimates(*flags, "--window", snapshots, "--hop", snapshots)


def test_a_time_along_a_series_counts_its_samples(tmp_path):
    np.save(tmp_path / "x.npy", capture([])[:7000, 0])
    flags = ["--marks", "0,1,4,6", "--series", "--sample-rate", 7000, "--hop", "250ms"]
    assert [each["total"] for each in estimates(tmp_path / "x.npy", *flags)] == [
        250,
        500,
        750,
        1000,
    ]


def test_a_recorded_scan_keeps_its_settings_and_takes_flags(two, tmp_path):
    flags = [*PITCH, *TUNED, "--scan", "--resolution", 400, "--window", "100ms", "--hop", "100ms"]
    with Daemon("--record-dir", tmp_path) as daemon:
        daemon.replay(two, *flags, "--record", "--fast")
        assert "4 (scan)" in vernier("streams", *daemon.server).stdout.decode()
    (meta,) = tmp_path.glob("*.sigmf-meta")
    assert estimates(meta)[-1]["sources"] == estimates(two, *flags)[-1]["sources"]
    assert re.search(r"mode +scan", vernier("info", meta).stdout.decode())
    band = ["--band", "433.94MHz:433.96MHz"]
    assert channels_of(estimates(meta, "--scan", *band)[-1]) == near(BOTH[1:])
    (source,) = estimates(meta, *band)[-1]["sources"]
    assert (source["angle_deg"], "center_hz" in source) == (pytest.approx(20, abs=0.3), False)
    assert "Add --band" in vernier("calibrate", meta, "--angle", 20, status=2).stderr
    phases = json.loads(vernier("calibrate", meta, "--angle", 20, *band).stdout)["phase_deg"]
    assert phases == pytest.approx([0] * 4, abs=2)


def test_a_calibration_takes_one_band(two):
    flags = [*ON_LINE, *SAMPLED, "--angle", 0, "--band", "1:2", "--band", "3:4"]
    assert "--band once" in vernier("calibrate", two, *flags, status=2).stderr


def test_the_table_lists_transmitters_by_frequency(two):
    table = vernier("estimate", two, *ON_LINE, *TUNED, "--scan").stdout.decode().splitlines()
    assert table[2].split()[:5] == ["id", "MHz", "width", "kHz", "angle°"]
    rows = np.array([row.split()[1:4] for row in table[3:5]], float)
    assert rows * [1000, 1, 1] == pytest.approx(np.insert(BOTH, 1, 5, axis=1), abs=1)


def test_simulated_transmitters_have_their_channels_and_bursts(tmp_path):
    scene = ["--angles", "-30,20", "--offsets", "-50kHz,30kHz", "--widths", "10k,0", "--noise", 0]
    scene += ["--powers", "1,4", "--bursts", "0,50ms:200ms", "--snapshots", 2 * RATE // 5]
    vernier(
        "simulate", *ON_LINE, *SAMPLED, "--carrier", "1MHz", *scene, "--output", tmp_path / "x.npy"
    )
    spectrum = np.fft.fft(np.load(tmp_path / "x.npy"), axis=0)
    hertz = np.fft.fftfreq(len(spectrum), 1 / RATE)[:, None]
    wide, bursts = (np.fft.ifft(spectrum * side, axis=0) for side in (hertz < 0, hertz >= 0))
    power = np.abs(np.fft.fft(wide[:, 0])) ** 2
    assert power[np.abs(hertz[:, 0] + 50e3) < 5500].sum() > 0.99 * power.sum()
    assert power[np.abs(hertz[:, 0] + 50e3) < 2500].sum() == pytest.approx(power.sum() / 2, rel=0.1)
    assert np.mean(np.abs(wide) ** 2) == pytest.approx(1, rel=0.1)
    by_50_ms = np.mean(np.abs(bursts[:, 0].reshape(8, -1)) ** 2, axis=1)
    assert by_50_ms == pytest.approx([4, 0, 0, 0] * 2, abs=0.02)
    for part, angle, stretch in (wide, -30, 0.95), (bursts, 20, 1.03):
        phase = np.angle(np.vdot(part[:, 0], part[:, 1]))
        assert phase == pytest.approx(np.pi * stretch * np.sin(np.radians(angle)), abs=0.003)


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--offsets", "1k"], "--sample-rate"),
        ([*SAMPLED, "--widths", "1k"], "--offsets"),
        ([*SAMPLED, "--offsets", "99k", "--widths", "5k"], "within the capture"),
        ([*SAMPLED, "--offsets", "1k,2k,3k"], "one each"),
        ([*SAMPLED, "--offsets", "1k", "--bursts", "2s:1s"], "25ms:500ms"),
    ],
)
def test_transmitters_that_cannot_be_simulated_are_refused(flags, remedy):
    assert remedy in vernier("simulate", *ON_LINE, "--angles", "0,9", *flags, status=2).stderr


RADAR = ["--marks", ",".join(map(str, range(8))), "--spacing", 0.5, "--detections"]


def radar_frame(path, count):
    """One target in each detection. Returns their angles and amplitudes."""
    rng = np.random.default_rng(1)
    angles, amplitudes = rng.uniform(-50, 50, count), np.exp(2j * np.pi * rng.random(count))
    steering = np.exp(1j * np.pi * np.outer(np.sin(np.radians(angles)), range(8)))
    noise = 1e-3 * rng.standard_normal((count, 8, 2)) @ [1, 1j]
    np.save(path, (amplitudes[:, None] * steering + noise).astype(np.complex64))
    return angles, amplitudes


def test_csv_has_the_amplitude_and_a_table_stays_short(tmp_path):
    angles, amplitudes = radar_frame(tmp_path / "x.npy", 100)
    flags = ["estimate", tmp_path / "x.npy", *RADAR, "--max-sources", 1]
    rows = list(csv.DictReader(vernier(*flags, "--csv").stdout.decode().splitlines()))
    assert list(rows[0])[31:33] == ["amplitude_re", "amplitude_im"]
    assert [int(row["detection"]) for row in rows] == list(range(100))
    found = [float(row["amplitude_re"]) + 1j * float(row["amplitude_im"]) for row in rows]
    assert found == pytest.approx(amplitudes, abs=0.01)
    table = vernier(*flags).stdout.decode().splitlines()
    assert table[2].split()[:2] == ["detection", "angle°"]
    assert [float(row.split()[1]) for row in table[3:43]] == pytest.approx(angles[:40], abs=0.1)
    assert "and 60 more" in table[43]


def test_a_file_that_no_message_holds_goes_as_several_frames(tmp_path):
    np.save(tmp_path / "x.npy", np.zeros((20_000, 8), np.complex64))
    with Daemon("--max-message-mib", 1) as daemon:
        daemon.replay(tmp_path / "x.npy", *RADAR)
        last = daemon.latest("x")
    assert (last["sequence"], last["total"]) == (2, 20_000)


def test_every_row_of_csv_has_every_column(two, tmp_path):
    np.save(tmp_path / "none.npy", capture([]))
    for path in two, tmp_path / "none.npy":
        heading, *rows = vernier("estimate", path, *ON_LINE, "--csv").stdout.splitlines()
        assert {row.count(b",") for row in rows} == {heading.count(b",")}


@pytest.mark.parametrize(
    ("count", "flags", "frames"),
    [
        (5000, [], [5000]),
        (5, [], [5]),
        (250, ["--batch", 100], [100, 100, 50]),
        (25, ["--batch", 10], [10, 10, 5]),
    ],
)
def test_a_replay_sends_whole_frames(daemon, tmp_path, count, flags, frames):
    radar_frame(tmp_path / "x.npy", count)
    radar = [*RADAR, "--max-sources", 1]
    finish = daemon.watch("--until-end")
    daemon.replay(tmp_path / "x.npy", *radar, *flags)
    live = {each["sequence"]: each for each in finish()}.values()
    assert [each["snapshots"] for each in live] == frames
    offline = estimates(tmp_path / "x.npy", *radar, "--hop", frames[0])
    assert [each["sources"] for each in live] == [each["sources"] for each in offline]
