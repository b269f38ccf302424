"""Scenes and faults that can pass for something else. NumPy makes the samples."""

import numpy as np
import pytest
from harness import MARKS, angles_of, codes_of, estimates
from scipy.io import wavfile

RATE, SPEED = 16000, 343


def gauss(rng, *shape):
    return (rng.standard_normal((*shape, 2)) @ [1, 1j]) / np.sqrt(2)


def steer(marks, angle, spacing=0.5):
    return np.exp(2j * np.pi * spacing * np.sin(np.radians(angle)) * np.array(marks))


def heard(responses, seed=1, count=2000, noise=0.1):
    """Each response carries a signal of its own."""
    rng = np.random.default_rng(seed)
    waves = gauss(rng, count, len(responses)) @ np.array(responses)
    return waves + np.sqrt(noise) * gauss(rng, *waves.shape)


def words_of(estimate):
    return " ".join(warning["message"] for warning in estimate["warnings"])


@pytest.fixture
def radio(tmp_path):
    def estimate(samples, marks, *flags, spacing=0.5):
        np.save(tmp_path / "x.npy", samples.astype("c8"))
        array = ["--marks", ",".join(map(str, marks)), *(["--spacing", spacing] if spacing else [])]
        return estimates(tmp_path / "x.npy", *array, *flags)[-1]

    return estimate


@pytest.fixture
def sound(tmp_path):
    def estimate(samples, marks, pitch, band, *flags):
        wavfile.write(tmp_path / "x.wav", RATE, samples.astype("f4"))
        array = ["--marks", ",".join(map(str, marks)), "--pitch", pitch, "--speed", SPEED]
        return estimates(tmp_path / "x.wav", *array, *(["--band", band] if band else []), *flags)[
            -1
        ]

    return estimate


def hiss(angle, places, seed=1, count=32000):
    """White noise from one direction, and a little of each microphone's own."""
    rng = np.random.default_rng(seed)
    leads = np.array(places) * np.sin(np.radians(angle)) / SPEED
    turns = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(count, 1 / RATE), leads))
    wave = np.fft.irfft(np.fft.rfft(rng.standard_normal(count))[:, None] * turns, axis=0)
    return 0.1 * wave + 0.01 * rng.standard_normal(wave.shape)


def tone(hertz, angle, places, count=32000):
    times = np.arange(count)[:, None] / RATE + np.array(places) * np.sin(np.radians(angle)) / SPEED
    noise = np.random.default_rng(1).standard_normal(times.shape)
    return 0.2 * np.sin(2 * np.pi * hertz * times) + 0.002 * noise


@pytest.mark.parametrize("flags", [[], ["--coherent"]])
def test_a_channel_at_whose_distances_two_sources_cancel_is_not_dead(radio, flags):
    marks = [0, 1, 4, 10, 16, 22]
    estimate = radio(heard([steer(marks, -30), steer(marks, 30)]), marks, *flags)
    assert "dead-sensor" not in codes_of(estimate)
    if not flags:
        assert (angles_of(estimate), codes_of(estimate)) == (pytest.approx([-30, 30], abs=0.1), [])


def test_coherent_sources_that_cancel_at_one_sensor_do_not_kill_it(radio):
    first, second = steer(MARKS, -20), steer(MARKS, 35)
    samples = heard([first / first[4] - second / second[4]])
    estimate = radio(samples, MARKS, "--coherent")
    assert (angles_of(estimate), codes_of(estimate)) == (pytest.approx([-20, 35], abs=0.05), [])
    estimate = radio(samples, MARKS)
    assert codes_of(estimate) == ["model-mismatch"]
    assert "--coherent" in words_of(estimate)


def test_a_dead_channel_is_named_among_coherent_sources(radio):
    alive = np.arange(10) != 6
    estimate = radio(
        heard([alive * (steer(MARKS, -20) + steer(MARKS, 35) / 2)]), MARKS, "--coherent"
    )
    assert angles_of(estimate) == pytest.approx([-20, 35], abs=0.05)
    assert [(each["code"], each["channels"]) for each in estimate["warnings"]] == [
        ("dead-sensor", [6])
    ]


@pytest.mark.parametrize("marks", [MARKS, range(10), range(32), range(200)])
def test_coherent_paths_do_not_explain_random_phases(radio, marks):
    for seed in range(3):
        phases = np.exp(2j * np.pi * np.random.default_rng(seed + 9).random(len(marks)))
        assert "model-mismatch" in codes_of(radio(heard([phases], seed), marks, "--coherent"))


@pytest.mark.parametrize(("sensors", "paths", "degrees"), [(48, 6, 0), (8, 3, 5), (12, 4, 5)])
def test_equal_echoes_are_not_taken_for_errors_of_the_sensors(radio, sensors, paths, degrees):
    angles, marks = np.linspace(-50, 45, paths), range(sensors)
    for seed in range(3):
        rng = np.random.default_rng(seed)
        gains = np.exp(np.radians(degrees) * rng.standard_normal((sensors, 2)) @ [0.6, 1j])
        response = sum(np.exp(2j * np.pi * rng.random()) * steer(marks, angle) for angle in angles)
        estimate = radio(heard([gains * response], seed), marks, "--coherent")
        assert angles_of(estimate) == pytest.approx(angles, abs=2)
        assert "model-mismatch" not in codes_of(estimate)


def test_a_channel_that_is_20_db_down_turns_no_direction(radio):
    marks = [0, 1, 4, 6]
    for seed in range(4):
        samples = heard([steer(marks, -50), steer(marks, 27)], seed) * np.roll([0.1, 1, 1, 1], seed)
        assert angles_of(radio(samples, marks)) == pytest.approx([-50, 27], abs=0.3)


def test_coherent_sources_stand_on_a_circulants_grid(radio):
    marks = [0, 7, 28, 42]
    samples = heard([np.exp(2j * np.pi * -0.390625 * np.array(marks))])
    estimate = radio(samples, marks, "--aperture", 64, "--circulant", "--coherent", spacing=0)
    assert [source["frequency"] for source in estimate["sources"]] == [-0.390625]


def test_a_calibration_leaves_unequal_noise_that_coherent_sources_allow_for(radio, tmp_path):
    gains = 10 ** (3 * np.random.default_rng(4).standard_normal(10) / 20)
    paths = steer(MARKS, 20) + steer(MARKS, 30) / 2
    (tmp_path / "cal").write_text(f'{{"gain": {gains.tolist()}, "phase_deg": {[0] * 10}}}')
    even = radio(heard([paths], noise=1), MARKS, "--coherent")
    uneven = radio(
        heard([gains * paths], noise=1), MARKS, "--coherent", "--calibration", tmp_path / "cal"
    )
    assert angles_of(uneven) == pytest.approx([20, 30], abs=0.15)
    assert "model-mismatch" not in codes_of(uneven)
    for own, other in zip(uneven["sources"], even["sources"]):
        assert own["angle_std_deg"] < 1.5 * other["angle_std_deg"]


def test_end_fire_has_an_angle_and_a_sector_settles_its_sign(radio):
    for seed in range(6):
        estimate = radio(heard([steer(range(5), 90, 0.35)], seed), range(5), spacing=0.35)
        assert (angles_of(estimate), codes_of(estimate)) == (pytest.approx([90], abs=4), [])
        samples = heard([steer(range(5), 89.5)], seed)
        assert codes_of(radio(samples, range(5))) == ["ambiguous-angle"]
        estimate = radio(samples, range(5), "--sector", "0:90")
        assert (angles_of(estimate), codes_of(estimate)) == (pytest.approx([89.5], abs=4), [])


def test_error_bars_allow_for_a_transmitter_anywhere_in_the_capture(radio):
    samples = heard([steer(MARKS, 50, 0.5 * (1 + 0.6 / 433.92))], count=50000)
    flags = ["--center-frequency", "433.92MHz", "--sample-rate", "2.4MHz"]
    (source,) = radio(samples, MARKS, *flags)["sources"]
    assert 0.5 < abs(source["angle_deg"] - 50) / source["angle_std_deg"] < 1.5


def test_swapped_cables_are_listed_with_their_mirror_image(radio):
    estimate = radio(heard([steer([4, 1, 2, 3, 0], 25)]), range(5))
    assert "0 and 4" in words_of(estimate)
    assert "1 and 3" in words_of(estimate)
    assert estimate["warnings"][0]["channels"] == [0, 1, 3, 4]
    order = [0, 1, 2, 27, *range(4, 27), 3, *range(28, 48)]
    estimate = radio(heard([steer(order, 25), steer(order, -8)]), range(48))
    assert estimate["warnings"][0]["channels"] == [3, 27]


@pytest.mark.parametrize("channels", [[3], [2, 7], [5, 6, 7, 8, 9]])
def test_channels_with_i_and_q_exchanged_are_told_so(radio, channels):
    samples = heard([steer(MARKS, 20)])
    samples[:, channels] = 1j * samples[:, channels].conj()
    assert "I and Q" in words_of(radio(samples, MARKS))


def test_boards_that_are_late_or_turned_are_told_so(radio):
    samples = heard([steer(range(4), 20)], count=20000)
    turned = radio(samples * [1, 1, 1j, 1j], range(4))
    assert codes_of(turned) == ["model-mismatch"]
    assert "alibrate" in words_of(turned)
    samples[:, 2:] = np.roll(samples[:, 2:], 40, axis=0)
    assert "in step" in words_of(radio(samples, range(4)))


def test_the_image_that_unequal_i_and_q_make_is_warned_of(radio):
    samples = heard([steer(MARKS, 20)], count=20000, noise=0.01)
    assert codes_of(radio(samples.real + 1.08j * samples.imag, MARKS)) == ["iq-image"]


def test_a_copied_channel_is_found_in_32_bit_floats(radio):
    for seed in range(5):
        samples = heard([steer(MARKS, 20)], seed)
        samples[:, 6] = samples[:, 3]
        assert codes_of(radio(samples, MARKS)) == ["duplicate-channel"]


def test_a_tone_in_a_narrow_band_is_placed_at_its_own_wavelength(sound):
    estimate = sound(tone(110, 40, 0.01 * np.arange(4)), range(4), 0.01, "100:200")
    (source,) = estimate["sources"]
    assert source["angle_deg"] == pytest.approx(40, abs=min(3 * source["angle_std_deg"], 0.5))


def test_a_tone_leaves_no_ghosts_beside_a_broad_source(sound):
    places = 0.02 * np.arange(8)
    samples = hiss(42, places, count=80000) + tone(1500, -36, places, count=80000)
    assert angles_of(sound(samples, range(8), 0.02, "300:7000")) == pytest.approx(
        [-36, 42], abs=0.2
    )


def test_a_weak_broad_source_stays_beside_one_that_owns_the_band(sound):
    places = 0.03 * np.arange(8)
    samples = hiss(10, places) + 0.2 * hiss(22, places, seed=2)
    estimate = sound(samples, range(8), 0.03, "1000:5000")
    assert (angles_of(estimate), codes_of(estimate)) == (pytest.approx([10, 22], abs=0.5), [])


def test_a_real_tone_with_no_band_is_told_to_give_one(sound):
    estimate = sound(tone(1000, 25, 0.05 * np.arange(4)), range(4), 0.05, None, "--carrier", 1000)
    assert "--band" in words_of(estimate)


def test_microphones_in_a_rotated_order_are_told_so(sound):
    samples = np.roll(hiss(25, 0.05 * np.arange(4)), 2, axis=1)
    estimate = sound(samples, range(4), 0.05, "300:4000")
    assert codes_of(estimate) == ["model-mismatch"]
    assert "rotated" in words_of(estimate)


def test_a_wide_band_warns_of_a_weak_source(sound):
    estimate = sound(
        hiss(25, 0.03 * np.array([0, 1, 4, 6])), [0, 1, 4, 6], 0.03, "500:5000", "--sources", 3
    )
    assert len(estimate["sources"]) == 3
    assert "weak-source" in codes_of(estimate)


def test_a_band_warns_of_a_spike_at_the_carrier_only_if_it_holds_it(radio):
    samples = heard([steer([0, 1, 4, 6], 20)], count=40000) + 0.5
    flags = [
        [0, 1, 4, 6],
        "--pitch",
        0.3,
        "--center-frequency",
        "433.92MHz",
        "--sample-rate",
        "2.4MHz",
        "--band",
    ]
    assert "dc-offset" in codes_of(radio(samples, *flags, "433.8M:434M", spacing=0))
    assert codes_of(radio(samples, *flags, "434.2M:434.4M", spacing=0)) == []
    assert codes_of(radio(samples, *flags, "433.8M:434M", "--remove-mean", spacing=0)) == []


def test_a_short_last_sub_band_does_not_hide_the_misfit(sound):
    # A frame has 32 samples, and this band has sub-bands of 7, 7 and 1 bins.
    places = 0.008 * np.arange(2)
    samples = hiss(25, places, count=128) * [1, 10]
    estimate = sound(samples, range(2), 0.008, "500:7500")
    assert estimate["misfit"] > 3
    assert "few-snapshots" not in codes_of(estimate)
