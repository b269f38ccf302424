"""Captures with several transmitters, made with NumPy alone."""

from dataclasses import dataclass

import numpy as np

RATE, CARRIER, LIGHT = 200_000, 433.92e6, 299_792_458
MARKS = np.array([0, 1, 4, 6])
LINE = np.outer(MARKS / 2 * LIGHT / CARRIER, [1, 0])  # in metres
TURNS = np.arange(5) * 2 * np.pi / 5
CIRCLE = 0.25 * np.column_stack([np.sin(TURNS), np.cos(TURNS)])

ON_LINE = ["--marks", "0,1,4,6", "--spacing", 0.5]
ON_CIRCLE = ["--circle", "5:0.25"]
SAMPLED = ["--sample-rate", RATE]
TUNED = [*SAMPLED, "--carrier", CARRIER]


@dataclass
class Transmitter:
    offset: float
    azimuth: float
    width: float = 5000
    power: float = 0.1
    on: tuple = ((0, np.inf),)  # in seconds


TWO = [Transmitter(-50e3, -30), Transmitter(30e3, 20, power=0.3)]


def capture(transmitters, seconds=0.2, places=LINE, carrier=CARRIER, speed=LIGHT):
    """Flat spectra with true delays, in noise of power 0.1."""
    rng = np.random.default_rng(1)
    count = round(seconds * RATE)
    time, hertz = np.arange(count) / RATE, np.fft.fftfreq(count, 1 / RATE)

    def normal(*shape):
        return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)

    samples = np.sqrt(0.1) * normal(count, len(places))
    for each in transmitters:
        held = np.abs(hertz - each.offset) <= each.width / 2
        spectrum = held * normal(count) * count * np.sqrt(each.power / held.sum())
        azimuth = np.radians(each.azimuth)
        leads = places @ [np.sin(azimuth), np.cos(azimuth)] / speed
        phases = np.exp(2j * np.pi * np.outer(carrier + hertz, leads))
        gate = sum((start <= time) & (time < end) for start, end in each.on)
        samples += gate[:, None] * np.fft.ifft(spectrum[:, None] * phases, axis=0)
    return samples.astype(np.complex64)


def channels_of(estimate, key="angle_deg"):
    """A row for each source: its centre in kHz, and its direction."""
    return np.array([[each["center_hz"] / 1e3, each[key]] for each in estimate["sources"]])
