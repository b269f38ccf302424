"""What a scan finds in a capture."""

import numpy as np
import pytest
from airwaves import RATE
from harness import codes_of, estimates, vernier
from spectra import (
    CARRIER,
    CIRCLE,
    FOUR,
    LINE,
    MODULATIONS,
    TUNING,
    Transmitter,
    band,
    capture,
    circle,
    error_of,
    line,
    match,
    normal,
    steering_of,
    thirty,
)

ARRAYS = pytest.mark.parametrize("array", [LINE, CIRCLE], ids=["line", "circle"])


@pytest.fixture
def scan(tmp_path):
    def run(samples, array, *flags):
        samples.astype("c8").tofile(tmp_path / "air.cf32")
        return estimates(tmp_path / "air.cf32", *array.flags, *TUNING, "--scan", *flags)

    return run


@pytest.fixture
def finds(scan):
    """Checks that the transmitters and no others are found, and returns their sources."""

    def run(array, transmitters, *flags, seed=1, **scene):
        samples, bandwidths = capture(np.random.default_rng(seed), array, transmitters, **scene)
        (estimate,) = scan(samples, array, *flags)
        found, left = match(estimate, transmitters, bandwidths)
        assert None not in found and not left, estimate["sources"]
        return found, bandwidths, estimate

    return run


@ARRAYS
def test_four_transmitters_have_their_frequencies_levels_and_times(finds, array):
    (fm, fsk, burst, carrier), bandwidths, estimate = finds(array, FOUR)
    assert not estimate["warnings"] and estimate["noise"] == pytest.approx(1, rel=0.02)
    for source, bandwidth, db in (fm, bandwidths[0], 0), (fsk, bandwidths[1], 5):
        assert source["bandwidth_hz"] == pytest.approx(bandwidth, rel=0.2)
        assert source["power"] == pytest.approx(10 ** (db / 10), rel=0.05)
        assert source["snr_db"] == pytest.approx(db + 10 * np.log10(RATE / bandwidth), abs=1)
    assert (carrier["start_s"], carrier["end_s"]) == (0, 0.05)
    assert (burst["start_s"], burst["end_s"]) == pytest.approx((0.01, 0.035), abs=0.003)


@ARRAYS
def test_a_weak_transmitter_allows_for_the_errors_that_a_strong_one_shows(finds, array):
    transmitters = [FOUR[1], FOUR[3]._replace(db=-25, angle=15)]
    (strong, weak), _, estimate = finds(array, transmitters, phase_deg=5)
    assert codes_of(estimate) == ["imperfect-array"]
    key = "angle_std_deg" if array is LINE else "azimuth_std_deg"
    assert weak[key] > strong[key]


@pytest.mark.parametrize("modulation", MODULATIONS)
@pytest.mark.parametrize("db", [-5, 35])
def test_sidebands_and_splatter_are_no_transmitters(finds, modulation, db):
    finds(LINE, [Transmitter(modulation, 310e3, db, 25)])


@pytest.mark.parametrize(("array", "spread_deg"), [(LINE, 50), (CIRCLE, 180)])
def test_five_antennas_follow_thirty_transmitters(finds, array, spread_deg):
    finds(array, thirty(np.random.default_rng(2), spread_deg))


@pytest.mark.parametrize("seed", range(6))
def test_random_arrays_and_bands(finds, seed):
    rng = np.random.default_rng(seed)
    sensors = rng.integers(5, 9)
    marks = [0, 1, *rng.choice(np.arange(2, 14), sensors - 2, replace=False)]
    array = circle(sensors, 0.08 * sensors) if seed % 2 else line(marks)
    transmitters = [
        Transmitter(rng.choice(list(MODULATIONS)), offset, rng.uniform(-5, 20), angle)
        for offset, angle in zip([-9e5, -4e5, 3e5, 8e5], rng.uniform(-55, 55, 4), strict=True)
    ]
    finds(array, transmitters, seed=seed)


@ARRAYS
@pytest.mark.parametrize("second", [("fm", 3e5, 0), ("fm", 3.03e5, -15), ("ofdm", 3.4e5, 10)])
def test_two_transmitters_may_share_a_channel(finds, array, second):
    finds(array, [Transmitter("fm", 3e5, 0, -20), Transmitter(*second, 30)])


def test_one_mast_may_send_on_several_channels(finds):
    offsets, levels = [2e5, 2.25e5, 3e5, 5e5], [10, 10, -10, 30]
    finds(LINE, [Transmitter("fm", *each, 20) for each in zip(offsets, levels, strict=True)])


def test_channels_that_touch_are_told_apart_by_direction(finds):
    angles = [-45, 10, -20, 35, -5, 50, 22]
    finds(LINE, [Transmitter("ofdm", 2e5 * i - 6.5e5, 5, each) for i, each in enumerate(angles)])


@pytest.mark.parametrize("seed", range(3))
def test_one_mast_may_fill_a_raster_of_narrow_channels(finds, seed):
    raster = [Transmitter("narrow fm", 2e5 + 12.5e3 * i, 10, 20) for i in range(4)]
    finds(LINE, raster, "--resolution", 300, seed=seed)


def test_touching_channels_a_few_degrees_apart_are_two(finds):
    finds(CIRCLE, [Transmitter("ofdm", 2e5, 15, 100), Transmitter("ofdm", 4e5, 15, 105)])


@ARRAYS
def test_a_wide_transmitter_does_not_hide_narrow_ones_within_it(finds, array):
    narrow = [Transmitter("fm", 2.4e5, 0, -35), Transmitter("carrier", 3.5e5, -5, 45)]
    finds(array, [Transmitter("ofdm", 3e5, 15, 5), *narrow])


@ARRAYS
def test_a_late_echo_is_no_second_transmitter(scan, array):
    rng, t = np.random.default_rng(7), np.arange(RATE // 20) / RATE
    wave = 3 * band(rng, t, 200e3) * np.exp(2j * np.pi * 3e5 * t)
    samples = normal(rng, len(t), 5)
    for angle, gain, delay in (-25, 1, 0), (30, 0.5, 6):
        samples += gain * np.outer(np.roll(wave, delay), steering_of(array, angle, 3e5))
    ((source,),) = (each["sources"] for each in scan(samples, array))
    assert error_of(source, -25)[0] < 0.5 and source["bandwidth_hz"] == pytest.approx(2e5, rel=0.1)
    ((direct, echo),) = (
        sorted(each["sources"], key=lambda source: -source["power"])
        for each in scan(samples, array, "--coherent")
    )
    assert error_of(direct, -25)[0] < 0.5 and error_of(echo, 30)[0] < 0.5


@ARRAYS
def test_the_image_of_unequal_i_and_q_is_named_and_not_listed(scan, array):
    transmitters = [Transmitter("fm", 4e5, 30, 25)]
    samples, bandwidths = capture(np.random.default_rng(8), array, transmitters)
    (estimate,) = scan(samples + 0.02 * samples.conj(), array)
    assert match(estimate, transmitters, bandwidths) == (estimate["sources"], [])
    assert codes_of(estimate) == ["iq-image"]


def test_a_dc_spike_that_wanders_is_no_transmitter(scan):
    rng, t = np.random.default_rng(9), np.arange(RATE // 20) / RATE
    spike = np.outer(3 + band(rng, t, 400), normal(rng, 5))
    assert not scan(normal(rng, len(t), 5) + spike, LINE)[0]["sources"]


def test_each_channel_has_its_own_wavelength(finds):
    found, *_ = finds(LINE, [Transmitter("fm", offset, 20, 50) for offset in (-1.1e6, 1.1e6)])
    # The centre's wavelength would move each by 0.17°.
    assert max(error_of(source, 50)[0] for source in found) < 0.02


def test_a_transmitter_is_heard_around_the_dc_spike(finds):
    finds(LINE, [Transmitter("fsk", 0, 0, 25)])


def test_coloured_noise_and_a_dc_spike_are_no_transmitters(scan):
    rng = np.random.default_rng(3)
    hertz = np.fft.fftfreq(RATE // 4, 1 / RATE)[:, None]
    slopes = 1 / (1 + (hertz / rng.uniform(0.9e6, 1.1e6, 5)) ** 12)
    humps = 1 + 30 * np.exp(-(((hertz - 3e5) / 2e4) ** 2))
    samples = np.fft.ifft(normal(rng, RATE // 4, 5) * slopes * humps * [1, 2, 1, 0.5, 1], axis=0)
    for estimate in scan(samples + normal(rng, 5), LINE, "--window", "25ms", "--hop", "25ms"):
        assert not estimate["sources"] and not estimate["warnings"]


def test_a_few_frames_are_enough(finds):
    finds(LINE, [Transmitter("ofdm", 4e5, 5, -30), Transmitter("ofdm", -5e5, 0, 10)], seconds=2e-3)


def test_a_dead_antenna_is_named(scan):
    samples, bandwidths = capture(np.random.default_rng(4), LINE, FOUR)
    samples[:, 2] = 0
    (estimate,) = scan(samples, LINE)
    assert None not in match(estimate, FOUR, bandwidths)[0] and len(estimate["sources"]) == 4
    assert [(each["code"], each["channels"]) for each in estimate["warnings"]] == [
        ("dead-sensor", [2])
    ]


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        (["--squelch", 21], [0, 1]),
        (["--max-sources", 1], [1]),
        (["--band", "433.3e6:433.34e6", "--band", "434.6e6:434.7e6"], [0, 3]),
        (["--band", "433.7e6:433.9e6"], []),
    ],
)
def test_what_is_reported_can_be_chosen(scan, flags, kept):
    samples, _ = capture(np.random.default_rng(5), LINE, [FOUR[0], FOUR[1], FOUR[3]])
    (estimate,) = scan(samples, LINE, *flags)
    offsets = [source["center_hz"] - CARRIER for source in estimate["sources"]]
    assert offsets == pytest.approx([FOUR[each].offset_hz for each in kept], abs=2e3)


def test_real_sound_is_scanned_too(tmp_path):
    t, places = np.arange(48_000)[:, None] / 48e3, 0.02 * np.array([0, 1, 4, 6])
    samples = 0.1 * np.random.default_rng(6).standard_normal((len(t), 4))
    for hertz, angle in (1500, -30), (6000, 40):
        samples += np.cos(2 * np.pi * hertz * (t + places * np.sin(np.radians(angle)) / 343))
    np.save(tmp_path / "tones.npy", samples)
    flags = ["--marks", "0,1,4,6", "--pitch", 0.02, "--speed", 343, "--sample-rate", 48e3, "--scan"]
    (estimate,) = estimates(tmp_path / "tones.npy", *flags)
    found = [(s["center_hz"], s["angle_deg"], s["power"]) for s in estimate["sources"]]
    np.testing.assert_allclose(found, [(1500, -30, 0.5), (6000, 40, 0.5)], rtol=0.01)


@pytest.mark.parametrize(
    ("sensors", "flags", "remedy"),
    [
        (5, [], "--sample-rate"),
        (5, [*TUNING, "--band", "430e6:431e6"], "centre frequency"),
        (33, TUNING, "--channels"),
        (5, [*TUNING, "--method", "average"], "ml"),
        (5, [*TUNING, "--window", 100], "at least"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, sensors, flags, remedy):
    np.ones((5000, sensors), "c8").tofile(tmp_path / "air.cf32")
    array = line(range(sensors)).flags
    done = vernier("estimate", tmp_path / "air.cf32", *array, "--scan", *flags, status=None)
    assert done.returncode != 0 and remedy in done.stderr
