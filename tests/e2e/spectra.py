"""Captures of any transmitters on any array, and which of them a scan has found."""

from typing import NamedTuple

import numpy as np
from airwaves import RATE

CARRIER = 433.92e6


class Array(NamedTuple):
    flags: list
    places: np.ndarray  # x and y, in wavelengths at the carrier


def line(marks):
    flags = ["--marks", ",".join(map(str, marks)), "--spacing", 0.5]
    return Array(flags, np.outer(marks, [0.5, 0]))


def circle(sensors, radius):
    turns = 2 * np.pi * np.arange(sensors) / sensors
    flags = ["--circle", f"{sensors}:{radius * 299_792_458 / CARRIER}"]
    return Array(flags, radius * np.c_[np.sin(turns), np.cos(turns)])


LINE, CIRCLE = line([0, 1, 4, 7, 9]), circle(5, 0.4)
TUNING = ["--sample-rate", RATE, "--center-frequency", CARRIER]


def normal(rng, *shape):
    return (rng.standard_normal((*shape, 2), np.float32) / np.float32(2**0.5)).view("c8")[..., 0]


def band(rng, t, width):
    heard = np.fft.ifft(normal(rng, len(t)) * (abs(np.fft.fftfreq(len(t), 1 / RATE)) < width / 2))
    return heard / heard.std()


def keyed(rng, t, baud, levels):
    return rng.choice(levels, int(t[-1] * baud) + 1)[(t * baud).astype(int)]


def turned(hertz):
    return np.exp(2j * np.pi * np.cumsum(hertz) / RATE)


# Envelopes of power 1, while they are on.
MODULATIONS = {
    "carrier": lambda _, t: np.ones(len(t)),
    "fm": lambda rng, t: turned(2e3 * band(rng, t, 6e3).real),
    "narrow fm": lambda rng, t: turned(800 * band(rng, t, 3e3).real),
    "am": lambda _, t: (1 + 0.8 * np.sin(2 * np.pi * 9e3 * t)) / np.sqrt(1.32),
    "fsk": lambda rng, t: turned(keyed(rng, t, 9600, [-10e3, 10e3])),
    "wide fsk": lambda rng, t: turned(keyed(rng, t, 4800, [-25e3, 25e3])),
    "subcarrier": lambda rng, t: turned(
        2e3 * band(rng, t, 6e3).real + 3e3 * np.sin(2 * np.pi * 57e3 * t)
    ),
    "bpsk": lambda rng, t: keyed(rng, t, 20e3, [-1, 1]),
    "ook": lambda rng, t: keyed(rng, t, 10e3, [0, 2**0.5]),
    "ofdm": lambda rng, t: band(rng, t, 200e3),
    "bursts": lambda rng, t: keyed(rng, t, 4800, [0, 2**0.5]) * ((t - 0.01) % 0.5 < 0.025),
}


class Transmitter(NamedTuple):
    modulation: str
    offset_hz: float
    db: float  # over the noise of the whole capture
    angle: float


FOUR = [
    Transmitter("fm", -600e3, 0, -40),
    Transmitter("fsk", -250e3, 5, 12),
    Transmitter("bursts", 200e3, 0, 33),
    Transmitter("carrier", 700e3, -15, -8),
]


def thirty(rng, spread_deg):
    """One of them is 25 kHz from a neighbour that is 40 dB louder."""
    kinds = rng.choice(["carrier", "fm", "fsk"], 30)
    offsets = np.linspace(-1.04e6, 1.06e6, 30)
    levels = rng.uniform(-12, 5, 30)
    kinds[7:9], offsets[8], levels[7:9] = "fm", offsets[7] + 25e3, (30, -10)
    angles = rng.uniform(-spread_deg, spread_deg, 30)
    return [Transmitter(*each) for each in zip(kinds, offsets, levels, angles, strict=True)]


def bandwidth_of(envelope):
    powers = np.cumsum(np.fft.fftshift(abs(np.fft.fft(envelope * np.hanning(len(envelope))))) ** 2)
    return np.ptp(np.searchsorted(powers / powers[-1], [0.005, 0.995])) * RATE / len(envelope)


def steering_of(array, angle, offset_hz):
    toward = np.sin(np.radians([angle, angle + 90])) * (1 + offset_hz / CARRIER)
    return np.exp(2j * np.pi * array.places @ toward)


def capture(rng, array, transmitters, seconds=0.05, phase_deg=0):
    """The samples, with noise of power 1 and a DC spike, and each transmitter's bandwidth."""
    t = np.arange(round(seconds * RATE)) / RATE
    sensors = len(array.places)
    gains = np.exp(1j * np.radians(phase_deg) * rng.standard_normal(sensors))
    samples, bandwidths = normal(rng, len(t), sensors) + normal(rng, sensors), []
    for modulation, offset, db, angle in transmitters:
        envelope = MODULATIONS[modulation](rng, t)
        bandwidths.append(bandwidth_of(envelope[: RATE // 20]))
        steering = 10 ** (db / 20) * gains * steering_of(array, angle, offset)
        wave = envelope * np.exp(2j * np.pi * (offset * t + rng.random()))
        samples += np.outer(wave.astype("c8"), steering.astype("c8"))
    return samples, bandwidths


def error_of(source, angle):
    """In degrees, and in error bars."""
    key = "angle" if "angle_deg" in source else "azimuth"
    error = abs((source[f"{key}_deg"] - angle + 180) % 360 - 180)
    return error, error / source[f"{key}_std_deg"]


def match(estimate, transmitters, bandwidths, bars=4):
    """A source or None for each transmitter, and the sources that are left."""
    left, found = list(estimate["sources"]), []
    for (_, offset, _, angle), bandwidth in zip(transmitters, bandwidths, strict=True):
        near = [
            source
            for source in left
            if abs(source["center_hz"] - CARRIER - offset) < max(bandwidth / 5, 1e3)
            and np.less(error_of(source, angle), (0.3, bars)).any()
        ]
        found.append(left.pop(left.index(near[0])) if near else None)
    return found, left
