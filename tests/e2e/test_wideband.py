"""Time samples through the filter bank. NumPy makes them, with exact delays."""

import numpy as np
import pytest
from harness import angles_of, codes_of, estimates, scene, vernier
from scipy.io import wavfile

MARKS = [0, 1, 4, 6]
SOUND = ["--marks", "0,1,4,6", "--pitch", 0.05, "--speed", 343]


def waves(sources, rate, pitch, speed, centre=0, count=40000, noise=0.1):
    """Complex samples of (angle, low Hz, high Hz) sources, each of power 1."""
    rng = np.random.default_rng(1)
    hertz = centre + np.fft.fftfreq(count, 1 / rate)
    samples = np.sqrt(noise / 2) * rng.standard_normal((count, 4, 2)) @ [1, 1j]
    for angle, low, high in sources:
        spectrum = (rng.standard_normal((count, 2)) @ [1, 1j]) * ((low < hertz) & (hertz < high))
        leads = np.array(MARKS) * pitch * np.sin(np.radians(angle)) / speed
        heard = np.fft.ifft(spectrum[:, None] * np.exp(2j * np.pi * np.outer(hertz, leads)), axis=0)
        samples += heard / np.sqrt(np.mean(abs(heard) ** 2))
    return samples


def save_sound(path, sources, gains=1):
    samples = np.sqrt(2) * (gains * waves(sources, 16000, 0.05, 343)).real
    wavfile.write(path, 16000, np.round(samples * 2048).astype("i2"))
    return path


def test_bins_above_the_aliasing_limit_give_one_list_of_directions(daemon, tmp_path):
    # At this pitch every bin above 3,430 Hz has aliases of its own.
    path = save_sound(tmp_path / "room.wav", [(-50, 3600, 7500), (15, 3600, 7500)])
    flags = [path, *SOUND, "--band", "3.6kHz:7.5kHz", "--hop", 30000]
    offline = estimates(*flags)
    assert sorted(angles_of(offline[-1])) == pytest.approx([-50, 15], abs=0.05)
    assert [source["power"] * 256 for source in offline[-1]["sources"]] == pytest.approx(
        [1, 1], abs=0.07
    )
    assert offline[-1]["warnings"] == []
    finish = daemon.watch("--until-end")
    daemon.replay(*flags, "--fast", "--batch", 777)
    assert [live["sources"] for live in finish()] == [each["sources"] for each in offline]


def test_directions_whose_frequencies_wrap_together_keep_their_ids(tmp_path):
    path = save_sound(tmp_path / "room.wav", [(-38.2, 3600, 7500), (38.2, 3600, 7500)])
    hops = estimates(path, *SOUND, "--band", "3600:7500", "--window", 4000, "--hop", 4000)
    seen = {(source["id"], round(source["angle_deg"])) for hop in hops for source in hop["sources"]}
    assert sorted(angle for _, angle in seen) == [-38, 38]


def test_an_array_of_too_many_wavelengths_is_refused(tmp_path):
    np.save(path := tmp_path / "air.npy", scene(marks=MARKS))
    flags = ["--marks", "0,1,400,1000", "--pitch", 0.15, "--speed", 343, "--carrier", "1GHz"]
    flags += ["--sample-rate", 100, "--band", "999999960:1000000040"]
    assert "Check the speed" in vernier("estimate", path, *flags, status=1).stderr


def test_sources_that_share_a_band_without_overlapping_are_both_found(tmp_path):
    path = save_sound(tmp_path / "room.wav", [(-20, 600, 2000), (30, 2500, 6000)])
    (estimate,) = estimates(path, *SOUND, "--band", "500:7000")
    assert sorted(angles_of(estimate)) == pytest.approx([-20, 30], abs=0.2)


def test_tones_between_bins_are_placed_and_an_aliased_one_is_warned_of(tmp_path):
    path = save_sound(tmp_path / "room.wav", [(-25, 1010.1, 1010.5), (40, 3100.1, 3100.5)])
    (estimate,) = estimates(path, *SOUND, "--band", "500:7000")
    assert sorted(angles_of(estimate)) == pytest.approx([-25, 40], abs=0.1)
    save_sound(path, [(60, 6800.1, 6800.5)])
    assert "ambiguous-angle" in codes_of(*estimates(path, *SOUND, "--band", "500:7000"))


def test_a_band_picks_one_transmitter_out_of_a_radio_capture(tmp_path):
    transmitters = [(-35, 433.2e6, 433.3e6), (10, 434.5e6, 434.6e6)]
    np.save(tmp_path / "air.npy", waves(transmitters, 2.4e6, 0.3, 299792458, centre=433.92e6))
    radio = [
        "--marks",
        "0,1,4,6",
        "--pitch",
        0.3,
        "--center-frequency",
        "433.92MHz",
        "--sample-rate",
        "2.4M",
    ]
    for angle, low, high in transmitters:
        (estimate,) = estimates(tmp_path / "air.npy", *radio, "--band", f"{low}:{high}")
        assert angles_of(estimate) == pytest.approx([angle], abs=0.05)
    assert estimates(tmp_path / "air.npy", *radio, "--band", "433.8M:434M")[0]["sources"] == []


def test_wideband_arrays_are_calibrated_and_diagnosed(tmp_path):
    flags = [*SOUND, "--band", "500:7000"]
    gains = np.array([1, -2, 0.5j, 1])
    beacon = save_sound(tmp_path / "beacon.wav", [(10, 400, 7200)], gains)
    vernier("calibrate", beacon, *flags, "--angle", 10, "--output", tmp_path / "cal")
    room = save_sound(tmp_path / "room.wav", [(-40, 400, 7200)], gains)
    (estimate,) = estimates(room, *flags, "--calibration", tmp_path / "cal")
    assert angles_of(estimate) == pytest.approx([-40], abs=0.1)

    (estimate,) = estimates(save_sound(room, [(-40, 400, 7200)], np.array([1, 1, 0, 1])), *flags)
    assert codes_of(estimate) == ["dead-sensor"]
    assert angles_of(estimate) == pytest.approx([-40], abs=0.1)


def test_simulate_makes_time_samples_with_true_delays(tmp_path):
    flags = [*SOUND, "--band", "500:7000", "--sample-rate", 16000]
    # From this angle, a wave reaches mark 6 exactly seven samples before mark 0.
    angle = np.degrees(np.arcsin(7 / 16000 * 343 / 0.3))
    made = vernier("simulate", *flags, "--angles", angle, "--noise", 0, "--format", "rf64").stdout
    samples = np.frombuffer(made).reshape(-1, 4)
    assert samples[7:, 0] == pytest.approx(samples[:-7, 3], abs=0.01)


def test_a_band_outside_the_samples_is_refused(tmp_path):
    path = save_sound(tmp_path / "room.wav", [])
    assert "0:8000 Hz" in vernier("estimate", path, *SOUND, "--band", "500:9000", status=1).stderr
