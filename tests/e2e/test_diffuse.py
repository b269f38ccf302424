"""Noise from all directions, hum and echoes in a wide band, without --room."""

import numpy as np
import pytest
from ambience import (
    RATE,
    diffuse,
    flags_for,
    hertz_of,
    hum,
    line,
    plane_wave,
    ring,
    save,
    speech,
    toward,
)
from harness import codes_of, estimates
from rooms import Room
from scipy.signal import fftconvolve

FOUR = line(0.05 * np.arange(4))
EIGHT = line(0.04 * np.arange(8))
MAINS = 50 * np.arange(1, 40)


def random_array(rng, kind):
    count = rng.integers(4, 9)
    if kind == "ruler":
        return line(0.02 * np.sort(rng.choice(3 * count, count, replace=False)))
    if kind == "line":
        return line(np.cumsum(rng.uniform(0.02, 0.08, count)))
    if kind == "ring":
        return ring(count, rng.uniform(0.04, 0.1))
    return rng.uniform(-0.08, 0.08, (count + 1, 3)) * [1, 1, kind == "volume"]


ARRAYS = pytest.mark.parametrize("kind", ["ruler", "line", "ring", "plane", "volume"])


@pytest.fixture
def hear(tmp_path):
    def estimate_of(rng, samples, places, floor=0.01):
        (estimate,) = estimates(save(tmp_path / "x.wav", rng, samples, floor), *flags_for(places))
        return estimate

    return estimate_of


def talker(rng, places, azimuth):
    return plane_wave(speech(rng), places, toward(azimuth))


def in_room(voice, places, middle, mouth, decay):
    responses = Room(places, reverberation=decay, centre=middle).responses(middle + mouth)
    return fftconvolve(voice[:, None], responses, axes=0)[: len(voice)]


def azimuths_of(estimate):
    """Of all but sources at broadside, which for a flat array is overhead."""
    sources = [each for each in estimate["sources"] if each.get("elevation_deg", 0) < 80]
    found = [each.get("angle_deg", each.get("azimuth_deg")) for each in sources]
    return sorted(azimuth for azimuth in found if abs(azimuth) > 2)


@ARRAYS
@pytest.mark.parametrize("seed", range(3))
def test_diffuse_noise_alone_is_all_noise(hear, kind, seed):
    rng = np.random.default_rng(seed)
    places = random_array(rng, kind)
    estimate = hear(rng, diffuse(rng, places), places)
    assert estimate["sources"] == []
    assert estimate["warnings"] == []


def test_diffuse_noise_counts_in_the_noise(hear):
    rng = np.random.default_rng(0)
    # Its spectrum is 1 / (1 + (f / 800)²), and the file's rms is 1,500 of 32,768.
    share = (np.arctan(4000 / 800) - np.arctan(300 / 800)) / np.arctan(8000 / 800)
    noise = hear(rng, diffuse(rng, FOUR), FOUR)["noise"]
    assert noise == pytest.approx(share * (1500 / 32768) ** 2, rel=0.1)


def test_a_minute_of_diffuse_noise_on_unequal_microphones_has_no_source(hear):
    rng = np.random.default_rng(0)
    samples = diffuse(rng, FOUR, seconds=60) * [1, 1.1, 0.9, 1.05]
    assert hear(rng, samples, FOUR)["sources"] == []


@ARRAYS
@pytest.mark.parametrize("talkers", [{25: 1}, {20: 3, 65: 1}])
def test_talkers_are_counted_in_diffuse_noise(hear, kind, talkers):
    rng = np.random.default_rng(len(talkers))
    places = random_array(rng, kind)
    voices = sum(level * talker(rng, places, azimuth) for azimuth, level in talkers.items())
    estimate = hear(rng, voices + diffuse(rng, places), places)
    assert len(estimate["sources"]) == len(talkers)
    assert azimuths_of(estimate) == pytest.approx(list(talkers), abs=1.5)
    assert not {"model-mismatch", "diffuse"} & set(codes_of(estimate))


@ARRAYS
@pytest.mark.parametrize("azimuths", [[], [20, 65]])
@pytest.mark.parametrize("share", [0.5, 1])
def test_noise_from_the_horizon_is_diffuse_too(hear, kind, azimuths, share):
    rng = np.random.default_rng(3)
    places = random_array(rng, kind)
    voices = sum(2 * talker(rng, places, azimuth) for azimuth in azimuths)
    noise = share**0.5 * diffuse(rng, places, cylindrical=True)
    noise += (1 - share) ** 0.5 * diffuse(rng, places)
    estimate = hear(rng, voices + noise, places)
    assert len(estimate["sources"]) == len(azimuths)
    assert azimuths_of(estimate) == pytest.approx(azimuths, abs=1.5)


def test_sources_far_below_diffuse_noise_may_be_its_brighter_parts(hear):
    rng = np.random.default_rng(0)
    field = diffuse(rng, FOUR, seconds=8)
    brighter = diffuse(rng, line([0]), seconds=8)[:, 0]
    estimate = hear(rng, field + 0.2 * plane_wave(brighter, FOUR, toward(40)), FOUR)
    assert azimuths_of(estimate) == pytest.approx([40], abs=3)
    assert codes_of(estimate) == ["diffuse"]


@pytest.mark.parametrize("places", [FOUR, EIGHT, ring(6, 0.046)])
@pytest.mark.parametrize("hertz", [MAINS, [1000], [440, 1320]])
@pytest.mark.parametrize("floor", [0.001, 0.1])
def test_hum_of_equal_power_neither_hides_nor_moves_a_talker(hear, places, hertz, floor):
    rng = np.random.default_rng(len(hertz))
    estimate = hear(rng, talker(rng, places, 35) + hum(rng, hertz), places, floor)
    assert azimuths_of(estimate) == pytest.approx([35], abs=0.5)
    assert "model-mismatch" not in codes_of(estimate)


@pytest.mark.parametrize(("decay", "metres"), [(0.2, 0.5), (0.3, 0.5), (0.45, 0.7)])
def test_a_near_talker_is_placed_and_a_bounce_comes_with_advice(hear, decay, metres):
    rng = np.random.default_rng(0)
    middle = np.array([2.6, 1.9, 1.2])
    places = line(0.03 * np.array([0, 1, 4, 6]))
    samples = in_room(speech(rng), places, middle, metres * toward(-30), decay)
    estimate = hear(rng, samples, places)
    voice, *bounces = sorted(estimate["sources"], key=lambda source: -source["power"])
    assert voice["angle_deg"] == pytest.approx(-30, abs=2)
    # The floor and the ceiling send true plane waves, which a line hears near broadside.
    for bounce in bounces:
        assert -10 < bounce["angle_deg"] < 0 and "--room" in str(estimate["warnings"])


def test_a_fit_that_fails_in_a_room_advises_room_only_at_the_speed_of_sound(hear, tmp_path):
    rng = np.random.default_rng(0)
    middle = np.array([2.6, 1.9, 1.2])
    samples = in_room(speech(rng), FOUR, middle, 1.5 * toward(-30), 0.4)
    assert "--room" in str(hear(rng, samples, FOUR)["warnings"])
    # The same delays, in water.
    water = ["--positions", "0,0.22,0.44,0.66", "--speed", 4.4 * 343, "--band", "300:4000"]
    (estimate,) = estimates(tmp_path / "x.wav", *water)
    assert estimate["warnings"] and "--room" not in str(estimate["warnings"])


@pytest.mark.parametrize("seed", range(3))
def test_noise_that_is_the_same_in_every_channel_hides_no_talker_in_a_room(hear, seed):
    rng = np.random.default_rng(seed)
    middle = np.array([3.1, 1.4, 1])
    voice = in_room(speech(rng), EIGHT, middle, 2 * toward(-35), 0.3)
    common = diffuse(rng, line([0]))
    found = azimuths_of(hear(rng, voice / voice.std() + common, EIGHT))
    assert pytest.approx(-35, abs=3) in found


def voiced(rng, pitch):
    """Its harmonics put the centre of each sub-band off the middle."""
    spectrum = np.fft.rfft(speech(rng))
    comb = np.cos(np.pi * hertz_of(2 * RATE) / pitch) ** 20
    samples = np.fft.irfft(spectrum * comb)
    return samples / samples.std()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("levels", "noise"), [({-60: 1, 45: 1}, 1), ({-60: 1, 30: 0.5, 45: 1}, 0.2)]
)
def test_voices_of_unlike_pitch_are_neither_split_nor_joined(hear, levels, noise, seed):
    rng = np.random.default_rng(seed)
    voices = sum(
        level * plane_wave(voiced(rng, rng.uniform(80, 140)), EIGHT, toward(azimuth))
        for azimuth, level in levels.items()
    )
    estimate = hear(rng, voices + noise * diffuse(rng, EIGHT), EIGHT)
    assert azimuths_of(estimate) == pytest.approx(list(levels), abs=3)


def radio(path, rng, sensors, pitch, sources):
    """Each source is an angle, dB over the noise, and the edges of its channel in MHz."""
    carrier, rate, count = 915e6, 20e6, 32768
    offsets = np.fft.fftfreq(count, 1 / rate)
    bins = rng.standard_normal((count, sensors, 2)) @ [1, 1j]
    for angle, decibels, low, high in sources:
        inside = (offsets > low * 1e6) & (offsets < high * 1e6)
        signal = rng.standard_normal((count, 2)) @ [1, 1j] * inside / np.sqrt(inside.mean())
        leads = pitch * np.arange(sensors) * np.sin(np.radians(angle)) / 299792458
        steering = np.exp(2j * np.pi * np.outer(carrier + offsets, leads))
        bins += 10 ** (decibels / 20) * signal[:, None] * steering
    np.save(path, np.fft.ifft(bins, axis=0).astype("c8"))
    marks = ",".join(map(str, range(sensors)))
    tuning = ["--carrier", carrier, "--sample-rate", rate, "--band", "907000000:923000000"]
    (estimate,) = estimates(path, "--marks", marks, "--pitch", pitch, *tuning)
    return estimate


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "sources",
    [
        [(-47, 5, -0.5, 5.5), (10, 25, -8, 8), (28, -5, 0.3, 1.3)],
        [(-5, 5, 0.8, 1.8), (13, 25, -8, 8), (63, -5, -0.1, 5.9)],
    ],
)
def test_weak_transmitters_are_taken_for_neither_diffuse_noise_nor_errors(tmp_path, sources, seed):
    estimate = radio(tmp_path / "x.npy", np.random.default_rng(seed), 5, 0.0656, sources)
    assert azimuths_of(estimate) == pytest.approx([angle for angle, *_ in sources], abs=3)
    assert estimate["warnings"] == []


def test_a_transmitter_that_explains_nearly_all_the_misfit_is_no_echo(tmp_path):
    sources = [(-49, 15, 0.1, 6.1), (-8, 25, -8, 8), (62, -5, -2.2, 3.8)]
    estimate = radio(tmp_path / "x.npy", np.random.default_rng(0), 8, 0.1311, sources)
    assert azimuths_of(estimate) == pytest.approx([-49, -8, 62], abs=1)
