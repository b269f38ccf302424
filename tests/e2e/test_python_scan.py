"""Scans, and lengths given as times, from Python."""

from datetime import timedelta

import numpy as np
import pytest
from harness import MARKS, scene
from python_checks import assert_same
from shapes import CIRCLE, LIGHT

RATE, CARRIER = 2.4e6, 433e6
LINE = np.array([0, 1, 4, 7, 9])
PITCH = LIGHT / CARRIER / 2
RADIO = {"sample_rate": RATE, "center_frequency": CARRIER}

# Each is flat noise 24 kHz wide, with its power over the noise of the whole capture.
OFFSETS, ANGLES, POWERS = np.array([-600e3, 200e3, 700e3]), np.array([-30, 10, 45]), [1, 0.1, 1]
WIDTH = 24e3


def capture(places=np.c_[PITCH * LINE, 0 * LINE], samples=120_000):
    rng = np.random.default_rng(1)
    hertz = np.fft.fftfreq(samples, 1 / RATE)
    spectrum = rng.standard_normal((samples, 5, 2)) @ [1, 1j]
    for offset, angle, power in zip(OFFSETS, np.radians(ANGLES), POWERS, strict=True):
        bins = abs(hertz - offset) < WIDTH / 2
        signal = np.sqrt(power * RATE / WIDTH) * rng.standard_normal((bins.sum(), 1, 2)) @ [1, 1j]
        leads = places[:, :2] @ [np.sin(angle), np.cos(angle)] / LIGHT
        spectrum[bins] += signal * np.exp(2j * np.pi * np.outer(CARRIER + hertz[bins], leads))
    return np.fft.ifft(spectrum, axis=0, norm="ortho").astype("c8")


@pytest.mark.parametrize(
    "array",
    [
        {"marks": LINE, "spacing": 0.5},
        {"marks": LINE, "pitch": PITCH},
        {"marks": LINE, "pitch": PITCH, "wavelength": 2 * PITCH},
        {"positions": PITCH * LINE},
    ],
)
def test_a_scan_finds_each_transmitter(local, array):
    found = local.estimate(capture(), scan=True, **array, **RADIO)
    assert found.center_hz == pytest.approx(CARRIER + OFFSETS, abs=2e3)
    assert found.bandwidth_hz == pytest.approx(WIDTH, rel=0.2)
    assert found.snr_db == pytest.approx([20, 10, 20], abs=1.5)
    assert found.angle_deg == pytest.approx(ANGLES, abs=0.2)


def test_a_scan_on_a_circle(local):
    radius = 0.4 * LIGHT / CARRIER
    x = capture(CIRCLE * radius / 0.4)
    found = local.estimate(x, circle=(5, radius), elevation=0, scan=True, **RADIO)
    assert found.azimuth_deg == pytest.approx(ANGLES % 360, abs=0.6)


@pytest.mark.parametrize(
    "choice, kept",
    [
        ({"band": [(432.3e6, 432.5e6), (433.6e6, 433.8e6)]}, [0, 2]),
        ({"band": [(433e6, 434e6)]}, [1, 2]),
        ({"scan": True, "band": (433.1e6, 433.3e6), "resolution": 3e3}, [1]),
        ({"scan": True, "squelch": 15}, [0, 2]),
        ({"scan": True, "max_sources": 2}, [0, 2]),
    ],
)
def test_bands_and_bounds_choose_among_the_transmitters(local, choice, kept):
    found = local.estimate(capture(), LINE, spacing=0.5, **choice, **RADIO)
    assert found.angle_deg == pytest.approx(ANGLES[kept], abs=0.2)


def test_a_producer_scans_as_a_pipeline_does(local, daemon):
    x = capture()
    settings = {"scan": True, "pitch": PITCH, "window": "25ms", "hop": "25ms", "hold": "1min"}
    with local.Producer("air", LINE, server=daemon.server[1], **settings, **RADIO) as producer:
        producer.push(x, time_ns=5)
    live = local.watch("air", server=daemon.server[1], from_sequence=1, until_end=True)
    pipeline = local.Pipeline(LINE, stream="air", **settings, **RADIO)
    first, _, last = pipeline.push(x, time_ns=5) + pipeline.flush(end=True)
    assert first.id.tolist() == last.id.tolist() == [1, 2, 3]
    for ours, theirs in zip([first, last], live, strict=True):
        assert_same(ours, theirs)


@pytest.mark.parametrize(
    "hop", ["50ms", "0.05 s", "5e4us", timedelta(milliseconds=50), np.timedelta64(50, "ms"), 500]
)
def test_a_hop_may_be_a_time(local, hop):
    found = local.Pipeline(MARKS, hop=hop, window="0.1s", sample_rate=10_000).push(scene())
    assert [each.snapshots for each in found] == [500, 1000, 1000, 1000]


def test_a_time_in_a_series_counts_its_samples(local):
    pipeline = local.Pipeline([0, 1, 3], series=True, format="rf64", hop="1s", sample_rate=400)
    found = pipeline.push(np.random.default_rng(1).standard_normal(800))
    assert [each.total for each in found] == [100, 200]


def test_refusals_name_keywords(local):
    line, ring = {"marks": LINE, "spacing": 0.5}, {"circle": (5, 0.3), "scan": True}
    for kind, words, settings in (
        (local.VernierError, "Give `sample_rate`", line | {"scan": True}),
        (local.VernierError, "Give `sample_rate`", ring),
        (local.VernierError, "Give `center_frequency`", ring | {"sample_rate": RATE}),
        (local.VernierError, "not within", line | RADIO | {"band": [(1e6, 2e6)]}),
        (local.VernierError, "not within", ring | RADIO | {"band": [(-2e5, -1e5)]}),
        (local.VernierError, "32 channels.*NumPy", RADIO | {"marks": range(33), "scan": True}),
        (local.VernierError, "`resolution`", line | RADIO | {"scan": True, "resolution": 1}),
        (ValueError, "`speed`", ring | {"format": "rf32", "sample_rate": 16000}),
        (ValueError, "Add `scan=True`", line | RADIO | {"resolution": 1e3}),
        (ValueError, "or a list of such", line | RADIO | {"band": [(1, 2), (3,)]}),
        (ValueError, "or a list of such", line | RADIO | {"band": []}),
        (ValueError, "needs the `sample_rate`", line | {"window": "50ms"}),
        (ValueError, "such as '50ms'", line | RADIO | {"hop": "50 minutes"}),
        (ValueError, "such as '50ms'", line | RADIO | {"hold": -1}),
        (ValueError, "0.24 snapshots", line | RADIO | {"hop": "0.1us"}),
        (TypeError, "such as '50ms'", line | RADIO | {"hop": 0.05}),
    ):
        with pytest.raises(kind, match=words):
            local.Pipeline(**settings)
