"""vernier steer, judged against the signals that went into each scene."""

import json
import signal
import subprocess
import time
import wave

import numpy as np
import pytest
from beams import (
    EIGHT,
    OFFICE,
    RATE,
    Pair,
    decibels,
    energy,
    gauss,
    heard,
    hiss,
    office_pair,
    parts_db,
    steered,
    steering,
    syllables,
)
from harness import PATIENCE, RECORDINGS, command, estimates, vernier
from scipy.io import wavfile

RAW = ["-", "--format", "cf32", *EIGHT]
THOUSANDS = ["--window", 1000, "--hop", 1000]
LINE = [(0.03 * mark, 0, 0) for mark in (0, 1, 4, 6)]
SOUND = [*OFFICE, "--sample-rate", RATE]


def error_db(y, truth):
    return decibels(energy(y - truth) / energy(truth))


@pytest.fixture
def pair(tmp_path):
    scene = Pair(1, powers=(0.01, 0.04))
    scene.x = scene.signals @ scene.rows + 0.01 * gauss(np.random.default_rng(2), 2000, 8)
    scene.path = tmp_path / "pair.npy"
    np.save(scene.path, scene.x.astype("c8"))
    scene.flags = [scene.path, *EIGHT, "--angle", scene.angle]
    return scene


@pytest.mark.parametrize(("phase_deg", "most_db"), [(0, 1), (5, 3)])
def test_the_beam_is_near_the_best(phase_deg, most_db):
    pairs = [Pair(seed, phase_deg) for seed in range(15)]
    assert np.median([pair.loss_db(pair.weights_of_steer()) for pair in pairs]) < most_db


def test_a_loud_source_is_not_cancelled_by_an_array_and_an_angle_that_are_off():
    pair = Pair(3, phase_deg=5, gain_db=0.5, powers=(1000, 10))
    w = pair.weights_of_steer("--angle", pair.angle + 3)
    assert abs(np.vdot(w, pair.rows[0])) == pytest.approx(1, abs=0.05)
    assert pair.loss_db(w) < 3 < pair.loss_db(pair.weights_of_the_samples())


@pytest.mark.parametrize(("flags", "gain_error"), [([], 0.5), (["--coherent"], 0.02)])
def test_an_echo_does_not_cancel_its_source(flags, gain_error):
    """Eight sensors leave an eighth of the noise: -39 dB."""
    rng = np.random.default_rng(4)
    ours = gauss(rng, 2000)
    x = np.outer(ours, [1, -0.7] @ steering([-10, 25])) + 0.03 * gauss(rng, 2000, 8)
    y = steered(x, *EIGHT, "--angle", -10, *flags)
    gain = np.vdot(ours, y) / energy(ours)
    assert gain == pytest.approx(1, abs=gain_error)
    assert error_db(y / gain, ours) < -39 + 3


@pytest.mark.parametrize("correlation", [0.1, 0.2, 0.3, 0.5, 0.7])
def test_a_loud_interferer_that_is_partly_an_echo_does_not_cancel_the_source(correlation):
    """The beam with a gain of 1 and an exact null leaves [(AᴴA)⁻¹]₀₀ of the noise."""
    rng = np.random.default_rng(16)
    rows = steering([10, 30])
    ours, rest = gauss(rng, 2, 2000)
    theirs = correlation * ours + np.sqrt(1 - correlation**2) * rest
    x = np.c_[ours, 10 * theirs] @ rows + np.sqrt(0.1) * gauss(rng, 2000, 8)
    least = decibels(0.1 * np.linalg.inv(rows.conj() @ rows.T)[0, 0].real)
    assert error_db(steered(x, *EIGHT, "--angle", 10), ours) < least + 1


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_an_echo_that_passes_for_the_sensors_errors_is_told(correlation):
    pair = Pair(25, phase_deg=1, gain_db=0.1, echo=correlation)
    assert pair.is_told_of_an_echo() == (correlation != 0)
    assert pair.loss_db(pair.weights_of_steer("--angle", pair.angle, "--coherent")) < 1


def test_nulls_hold_where_the_estimate_has_learned_nothing_of_the_sensors():
    pairs = [Pair(seed, phase_deg=5) for seed in range(9)]
    flags = ["--method", "music", "--sources", 2, "--angle"]
    assert np.median([p.loss_db(p.weights_of_steer(*flags, p.angle)) for p in pairs]) < 3


def test_an_empty_direction_gives_little_and_says_so(pair):
    done = vernier("steer", pair.path, *EIGHT, "--angle", 80)
    assert "No source was found in that direction" in done.stderr
    assert np.mean(abs(np.frombuffer(done.stdout, "c8")) ** 2) < 0.01**2


def test_calibration_channels_and_conjugate_are_honoured(tmp_path):
    rng = np.random.default_rng(6)
    gains = rng.uniform(0.5, 2, 8) * np.exp(2j * np.pi * rng.random(8))
    gains /= gains[0] / abs(gains[0])
    calibration = {"version": 1, "marks": [*range(8)], "gain": list(abs(gains))}
    calibration["phase_deg"] = list(np.degrees(np.angle(gains)))
    (tmp_path / "cal").write_text(json.dumps(calibration))
    signals = gauss(rng, 2000, 2)
    x = gains * (signals @ steering([10, 35]) + 0.1 * gauss(rng, 2000, 8))
    exchanged = np.c_[gauss(rng, 2000), x.imag + 1j * x.real][:, ::-1]
    np.save(tmp_path / "x.npy", exchanged)
    flags = ["--channels", "7,6,5,4,3,2,1,0", "--conjugate", "--calibration", tmp_path / "cal"]
    done = vernier("steer", tmp_path / "x.npy", *EIGHT, *flags, "--angle", 10)
    # Eight sensors leave an eighth of the noise: -29 dB.
    assert error_db(np.frombuffer(done.stdout, "c8"), signals[:, 0]) < -27


def test_a_dead_channel_and_a_mean_stay_out_of_the_signal():
    pair = Pair(7, powers=(100, 1000))
    pair.x[:, 3] = 0
    y = steered(pair.x + 50, *EIGHT, "--angle", pair.angle, "--remove-mean")
    assert error_db(y, pair.signals[:, 0]) < -24


def test_a_track_is_followed_as_it_moves():
    rng = np.random.default_rng(8)
    signals, path = gauss(rng, 40000, 2), np.linspace(-40, 0, 40000)
    x = signals[:, :1] * steering(path) + 3 * np.outer(signals[:, 1], steering(30))
    x = (x + 0.1 * gauss(rng, 40000, 8)).astype("c8")
    flags = ["--window", 600, "--hop", 200]
    walker = estimates(*RAW, *flags, stdin=x.tobytes())[0]["sources"][0]
    assert walker["angle_deg"] == pytest.approx(-40, abs=1)
    assert error_db(steered(x, *EIGHT, *flags, "--track", walker["id"]), signals[:, 0]) < -24


def test_a_track_fades_in_without_a_click_and_its_loss_is_told():
    rng = np.random.default_rng(9)
    level = np.repeat([0, 1, 1, 0], 1000)
    x = (np.outer(level, steering(20)) + 1e-3 * gauss(rng, 4000, 8)).astype("c8")
    done = vernier("steer", *RAW, *THOUSANDS, "--track", 1, stdin=x.tobytes())
    y = np.frombuffer(done.stdout, "c8")
    assert not y[:1000].any()
    assert y[1500:3000] == pytest.approx(1, abs=0.01)
    assert abs(np.diff(y[:3000])).max() < 0.02
    assert "Track 1 was last listed at snapshot 3,000 of 4,000" in done.stderr


def test_a_neighbour_keeps_its_null_while_the_track_pauses():
    rng = np.random.default_rng(17)
    signals = gauss(rng, 6000, 2) * [1, 10]
    signals[2000:4000, 0] = 0
    x = signals @ steering([20, 26]) + 0.1 * gauss(rng, 6000, 8)
    y = steered(x, *EIGHT, *THOUSANDS, "--track", 1)
    assert error_db(y, signals[:, 0]) < -20


@pytest.mark.parametrize("windows", [THOUSANDS, ["--hop", 1000], []])
def test_a_track_is_the_source_that_estimate_shows_under_its_id(windows):
    rng = np.random.default_rng(18)
    signals = gauss(rng, 6000, 2)
    signals[:3000, 1] = 0
    x = (signals @ steering([20, -30]) + 0.03 * gauss(rng, 6000, 8)).astype("c8")
    sources = estimates(*RAW, *windows, stdin=x.tobytes())[-1]["sources"]
    assert len(sources) == 2
    for source in sources:
        y = steered(x, *EIGHT, *windows, "--track", source["id"])
        assert error_db(y[4000:], signals[4000:, int(source["angle_deg"] < 0)]) < -30


def test_an_interferer_that_starts_and_stops_on_edges_stays_out_of_the_fades():
    """Eight sensors leave an eighth of the noise: -29 dB, in every stretch."""
    rng = np.random.default_rng(19)
    signals = gauss(rng, 6000, 2) * np.c_[np.ones(6000), np.repeat([0, 30, 0], 2000)]
    x = signals @ steering([20, -5]) + 0.1 * gauss(rng, 6000, 8)
    y = steered(x, *EIGHT, "--angle", 20, "--window", 1000)
    assert decibels(np.mean(abs(y - signals[:, 0]).reshape(-1, 100) ** 2, 1)).max() < -29 + 3


def test_a_few_snapshots_after_the_last_window_keep_its_beam_and_raise_no_alarm():
    rng = np.random.default_rng(20)
    signals = gauss(rng, 3003, 2)
    x = (signals @ steering([-30, 20]) + 0.03 * gauss(rng, 3003, 8)).astype("c8")
    done = vernier("steer", *RAW, *THOUSANDS, "--track", 2, stdin=x.tobytes())
    assert not done.stderr
    assert np.frombuffer(done.stdout, "c8") == pytest.approx(signals[:, 1], abs=0.05)
    sound = heard(hiss(rng, 16013, 700, 6800), LINE, 25) + 0.01 * rng.standard_normal((16013, 4))
    flags = ["-", "--format", "rf32", *SOUND, "--window", "0.5s", "--angle", 25]
    done = vernier("steer", *flags, stdin=sound.astype("f4").tobytes())
    assert "warning" not in done.stderr
    assert len(done.stdout) == 4 * 16013


def test_a_track_that_only_a_short_last_window_lists_is_written():
    rng = np.random.default_rng(21)
    signals = gauss(rng, 2400, 2)
    signals[:2000, 1] = 0
    x = signals @ steering([-30, 20]) + 0.03 * gauss(rng, 2400, 8)
    y = steered(x, *EIGHT, *THOUSANDS, "--track", 2)
    assert error_db(y[2250:], signals[2250:, 1]) < -30


def test_an_azimuth_alone_takes_the_source_nearest_in_azimuth_and_names_it():
    rng = np.random.default_rng(22)
    turns = np.arange(7) * 2 * np.pi / 7
    azimuths, elevations = np.radians([[[40], [70]], [[5], [75]]])
    rows = np.exp(1j * np.pi * np.cos(elevations) * np.cos(azimuths - turns))
    signals = gauss(rng, 3000, 2)
    x = (signals @ (rows / rows[:, :1]) + 0.05 * gauss(rng, 3000, 7)).astype("c8")
    flags = ["-", "--format", "cf32", "--circle", "7:0.5", "--carrier", 299792458, "--angle"]
    for angle, source, words in ((48, 0, "at 40°:"), (62, 1, "at 70°:75°")):
        done = vernier("steer", *flags, angle, stdin=x.tobytes())
        assert f"Listening to the source {words}" in done.stderr
        assert error_db(np.frombuffer(done.stdout, "c8"), signals[:, source]) < -25
    assert "No source was found" in vernier("steer", *flags, 130, stdin=x.tobytes()).stderr


def test_a_track_that_never_appears_is_a_failure(pair, tmp_path):
    output = tmp_path / "out.cf32"
    done = vernier("steer", pair.path, *EIGHT, "--track", 9, "--output", output, status=1)
    assert "Track 9 never appears. The tracks are 1 at" in done.stderr
    assert not output.exists()


@pytest.mark.parametrize("flags", [[], ["--window", "0.25s", "--hop", "0.125s"]])
def test_sound_comes_out_as_the_first_microphone_heard_it(flags):
    rng = np.random.default_rng(10)
    ours, theirs = (hiss(rng, 16001, 700, 6800) for _ in range(2))
    below = hiss(rng, 16001, 50, 300)
    x = heard(ours + below, LINE, 25) + heard(theirs, LINE, -30)
    y = steered(x + 0.01 * rng.standard_normal(x.shape), *SOUND, "--angle", 25, *flags)
    assert len(y) == len(ours)
    assert error_db(y, ours) < -18


@pytest.mark.parametrize("angle", ["200:40", "200"])
def test_sound_on_a_circle_far_from_the_origin(angle):
    rng = np.random.default_rng(11)
    turns = np.arange(6) * np.pi / 3
    places = np.c_[100 + 0.06 * np.sin(turns), 0.06 * np.cos(turns), np.zeros(6)]
    ours, theirs = (hiss(rng, 8000, 1100, 3400) for _ in range(2))
    x = heard(ours, places, 200, 40) + heard(theirs, places, 80, 20)
    flags = ["--positions", ",".join(f"{x}:{y}" for x, y, _ in places), "--speed", 343]
    flags += ["--sample-rate", RATE, "--band", "1000:3500", "--angle", angle]
    assert error_db(steered(x + 0.01 * rng.standard_normal(x.shape), *flags), ours) < -18


@pytest.mark.parametrize("carrier", [4e6, 4e9])
def test_wideband_radio_keeps_both_sides_of_its_carrier(carrier):
    rng = np.random.default_rng(12)
    inside = abs(np.fft.fftfreq(16384)) < 0.35
    ours, theirs = (np.fft.ifft(gauss(rng, 16384) * inside) * 128 for _ in range(2))
    pitch = 3e8 / carrier / 2.5
    places = [(pitch * mark, 0, 0) for mark in (0, 1, 4, 6)]
    waves = {"rate": 2e6, "speed": 3e8, "carrier": carrier}
    x = heard(ours, places, -15, **waves) + heard(theirs, places, 20, **waves)
    flags = ["--marks", "0,1,4,6", "--pitch", pitch, "--speed", 3e8, "--sample-rate", 2e6]
    flags += ["--carrier", carrier, "--band", f"{carrier - 8e5}:{carrier + 8e5}", "--angle", -15]
    assert error_db(steered(x + 0.01 * gauss(rng, 16384, 4), *flags), ours) < -20


def test_a_null_holds_to_the_edges_of_a_radio_band():
    """Four sensors leave about a quarter of the noise: -36 dB, beside an interferer at +30 dB."""
    rng = np.random.default_rng(23)
    ours, theirs = gauss(rng, 2, 32768)
    places = [(1.35 * mark, 0, 0) for mark in (0, 1, 4, 6)]
    waves = {"rate": 2e6, "speed": 3e8, "carrier": 1e8}
    x = heard(ours, places, 25, **waves) + 30 * heard(theirs, places, -40, **waves)
    flags = ["--marks", "0,1,4,6", "--pitch", 1.35, "--speed", 3e8, "--sample-rate", 2e6]
    flags += ["--carrier", 1e8, "--band", "99.1M:100.9M", "--angle", 25]
    y = steered(x + 0.03 * gauss(rng, 32768, 4), *flags)
    inside = abs(np.fft.fftfreq(32768)) < 0.44
    assert error_db(*(np.fft.fft(each)[inside] for each in (y, ours))) < -36 + 3


def test_a_lone_talker_has_a_gain_of_1_at_the_low_edge_of_the_band():
    rng = np.random.default_rng(24)
    low = hiss(rng, 32000, 330, 360)
    ours = 0.1 * low + hiss(rng, 32000, 400, 6800)
    x = heard(ours, LINE, 25) + 0.01 * rng.standard_normal((32000, 4))
    y = steered(x, *OFFICE[:-1], "300:7000", "--sample-rate", RATE, "--angle", 25)
    assert np.vdot(low, y) / energy(low) == pytest.approx(0.1, rel=0.02)


def test_a_talker_in_a_room_is_followed_through_a_pause():
    rng = np.random.default_rng(15)
    ours = syllables(rng, 3 * RATE) * np.repeat([1, 0, 1], RATE)
    x = heard(ours, LINE, -30) + heard(syllables(rng, 3 * RATE), LINE, 25)
    x = (x + 0.003 * rng.standard_normal(x.shape)).astype("f4")
    flags = [*SOUND, "--room", "--window", "0.5s", "--hop", "0.5s"]
    last = estimates("-", "--format", "rf32", *flags, stdin=x.tobytes())[-1]
    talker = min(last["sources"], key=lambda source: abs(source["angle_deg"] + 30))
    y = steered(x, *flags, "--track", talker["id"])
    assert error_db(y[RATE // 2 :], ours[RATE // 2 :]) < -15


def test_a_mask_takes_out_echoes_that_no_null_can():
    rng = np.random.default_rng(13)
    turns = np.arange(32000) // 4000 % 2

    def talker(angle, speaks):
        sound = hiss(rng, 32000, 500, 7000) * speaks
        echoes = (
            heard(np.roll(sound, rng.integers(20, 200)), LINE, rng.uniform(-90, 90))
            for _ in range(40)
        )
        return heard(sound, LINE, angle) + 0.08 * sum(echoes)

    ours, theirs = talker(30, turns), talker(-25, 1 - turns)
    x = ours + theirs + 0.01 * rng.standard_normal(ours.shape)
    plain, masked = (
        parts_db(steered(x, *SOUND, "--sources", 2, "--angle", 30, *flags), ours, theirs)
        for flags in ([], ["--mask"])
    )
    assert masked[0] > -3
    assert masked[0] - masked[1] > plain[0] - plain[1] + 3


@pytest.mark.skipif(
    not RECORDINGS.is_dir(), reason="the recordings are not in ../shared/recordings"
)
def test_the_other_talker_in_an_office_falls():
    parts = np.array([office_pair(*names, "--room", "--mask") for names in ("ac", "ca")])
    assert np.mean(parts[:, 0] - parts[:, 1]) > 6


def test_every_kind_of_file_holds_the_same_signal(pair, tmp_path):
    y = np.frombuffer(vernier("steer", *pair.flags).stdout, "c8")
    assert error_db(y, pair.signals[:, 0]) < -25
    assert np.array_equal(steered(pair.x, *pair.flags[1:]), y)
    for name in ("y.npy", "y.wav", "y.ci16"):
        vernier("steer", *pair.flags, "--sample-rate", 48000, "--output", tmp_path / name)
    assert np.load(tmp_path / "y.npy") == pytest.approx(y, abs=1e-4)
    rate, tracks = wavfile.read(tmp_path / "y.wav")
    assert (rate, tracks @ [1, 1j]) == (48000, pytest.approx(y, abs=1e-4))
    words = np.fromfile(tmp_path / "y.ci16", "<i2").reshape(-1, 2)
    assert words @ [1, 1j] / 32768 == pytest.approx(y, abs=1e-4)


def test_a_wav_of_sound_has_one_track_and_on_a_pipe_no_length(tmp_path):
    rng = np.random.default_rng(14)
    x = 0.1 * heard(hiss(rng, 4000, 700, 6800), LINE, 10) + 1e-3 * rng.standard_normal((4000, 4))
    wavfile.write(tmp_path / "in.wav", RATE, (x * 32768).astype("i2"))
    flags = [tmp_path / "in.wav", *OFFICE, "--angle", 10, "--output-format", "ri16"]
    vernier("steer", *flags, "--output", tmp_path / "out.wav")
    with wave.open(str(tmp_path / "out.wav")) as sound:
        assert sound.getparams()[:4] == (1, 2, RATE, 4000)
        samples = sound.readframes(4000)
    assert error_db(np.frombuffer(samples, "<i2") / 32768, x[:, 0]) < -25
    assert vernier("steer", *flags, "--wav").stdout[36:] == b"data\xff\xff\xff\xff" + samples


def test_a_pipe_is_answered_before_it_ends(pair):
    args = command("steer", *RAW, "--angle", pair.angle, "--window", 500)
    with subprocess.Popen(args, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(pair.x[:1000].astype("c8").tobytes())
        process.stdin.flush()
        y = np.frombuffer(process.stdout.read(8 * 500), "c8")
        process.communicate(timeout=PATIENCE)
    assert error_db(y, pair.signals[:500, 0]) < -25


def test_a_long_window_waits_on_disk(pair, tmp_path):
    """In 128 MB of input, each block has a phase of its own, so none can take another's place."""
    phases = np.exp(1j * np.arange(1000)).astype("c8")
    with open(tmp_path / "long.cf32", "wb") as file:
        for phase in phases:
            file.write((phase * pair.x.astype("c8")).tobytes())
    flags = [tmp_path / "long.cf32", *pair.flags[1:], "--sources", 2]
    for window in ([], ["--window", 700_000]):
        vernier("steer", *flags, *window, "--output", tmp_path / "y.npy")
        y = np.load(tmp_path / "y.npy").reshape(1000, 2000)
        assert abs(y / phases[:, None] - pair.signals[:, 0]).max() < 0.02
    done = vernier("steer", *flags, status=1, TMPDIR=str(tmp_path / "absent"))
    assert "Give a shorter --window, or set TMPDIR" in done.stderr


def test_failures_to_write_are_failures(pair, tmp_path):
    assert (
        "No space left" in vernier("steer", *pair.flags, "--output", "/dev/full", status=1).stderr
    )
    np.save(tmp_path / "loud.npy", 20 * pair.x)
    flags = [tmp_path / "loud.npy", *pair.flags[1:], "--output-format", "ci16"]
    assert "were clipped" in vernier("steer", *flags, status=1).stderr


def test_a_signal_that_rounds_to_nothing_is_a_failure(pair, tmp_path):
    np.save(tmp_path / "faint.npy", 1e-6 * pair.x)
    flags = [tmp_path / "faint.npy", *pair.flags[1:], "--output", tmp_path / "y.ci16"]
    assert "rounds to 0. Use --output-format cf32" in vernier("steer", *flags, status=1).stderr
    assert not (tmp_path / "y.ci16").exists()


def test_only_a_run_that_succeeds_replaces_a_file(pair, tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    old, link = folder / "y.npy", tmp_path / "link.npy"
    old.write_text("precious")
    old.chmod(0o640)
    link.symlink_to(old)
    spoilt = np.tile(pair.x, (100, 1)).astype("c8")
    spoilt[-1] = np.nan
    flags = [*RAW, "--angle", pair.angle, "--output", link]
    vernier("steer", pair.path, *EIGHT, "--track", 9, "--output", link, status=1)
    vernier("steer", *flags, stdin=spoilt.tobytes(), status=1)
    assert [*folder.iterdir()] == [old]
    done = vernier("steer", *flags, "--window", 2000, stdin=spoilt.tobytes(), status=1)
    (part,) = set(folder.iterdir()) - {old}
    assert f"What was written is in {part}" in done.stderr
    assert error_db(np.load(part)[:2000], pair.signals[:, 0]) < -25
    assert old.read_text() == "precious"
    vernier("steer", *pair.flags, "--output", link)
    assert error_db(np.load(old), pair.signals[:, 0]) < -25
    assert old.stat().st_mode & 0o777 == 0o640


def test_a_recording_that_is_interrupted_replaces_the_old_one(pair, tmp_path):
    old = tmp_path / "y.cf32"
    old.write_text("old")
    args = command("steer", *RAW, "--angle", pair.angle, "--window", 500, "--output", old)
    with subprocess.Popen(args, stdin=subprocess.PIPE) as process:
        process.stdin.write(pair.x.astype("c8").tobytes())
        process.stdin.flush()
        deadline = time.monotonic() + PATIENCE
        while not any(part.stat().st_size >= 8000 for part in tmp_path.glob("vernier-*")):
            assert time.monotonic() < deadline
            time.sleep(0.01)
        process.terminate()
        assert process.wait(PATIENCE) == -signal.SIGTERM
    assert error_db(np.fromfile(old, "c8")[:1000], pair.signals[:1000, 0]) < -25
    assert not [*tmp_path.glob("vernier-*")]


def test_the_input_is_never_overwritten(pair, tmp_path):
    before = pair.path.read_bytes()
    (tmp_path / "link.npy").symlink_to(pair.path)
    done = vernier("steer", *pair.flags, "--output", tmp_path / "link.npy", status=1)
    assert "is the input" in done.stderr
    with open(pair.path, "rb") as file:
        args = command("steer", "-", *pair.flags[1:], "--output", pair.path)
        assert b"is the input" in subprocess.run(args, stdin=file, capture_output=True).stderr
    assert pair.path.read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (EIGHT, "either a direction"),
        ([*EIGHT, "--angle", 5, "--track", 1], "either a direction"),
        ([*EIGHT, "--track", 1, "--window", 500], "Add --hop"),
        ([*EIGHT, "--angle", 120], "from -90 to 90"),
        ([*EIGHT[:2], "--angle", 5], "needs the spacing"),
        ([*EIGHT, "--angle", 5, "--wav"], "Add --sample-rate"),
        ([*EIGHT, "--angle", 5, "--output", "y.flac"], "no such kind of file"),
        ([*EIGHT, "--angle", 5, "--output-format", "rf32"], "The signal is I and Q"),
        ([*EIGHT, "--angle", 5, "--mask"], "Add --band"),
        ([*EIGHT, "--angle", 5, "--covariance", 10], "has lost the signal"),
        ([*EIGHT, "--angle", 5, "--detections"], "have no weights"),
        ([*EIGHT, "--angle", 5, "--scan", "--sample-rate", 1e6], "has no weights"),
    ],
)
def test_wrong_usage_names_its_remedy(pair, flags, words):
    done = vernier("steer", pair.path, *flags, status=2)
    assert words in done.stderr
    assert not done.stdout
