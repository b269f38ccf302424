"""Four transmitters in 2.4 MHz, heard by five antennas."""

import numpy as np

RATE = 2_400_000
ANTENNAS = [0, 1, 4, 7, 9]
SCAN = ["--marks", "0,1,4,7,9", "--spacing", 0.5, "--sample-rate", RATE, "--scan"]
OFFSETS_HZ = [-600e3, -250e3, 200e3, 700e3]
ANGLES = [-40, -10, 15, 45]


def four_transmitters(seconds, seed=1):
    """Narrow FM, FSK, bursts of 25 ms in every 500 and a weak carrier, with noise and DC."""
    rng = np.random.default_rng(seed)
    t = np.arange(round(seconds * RATE)) / RATE

    def bits(baud):
        return rng.integers(2, size=int(seconds * baud) + 1)[(t * baud).astype(int)]

    envelopes = [
        np.exp(2.5j * np.sin(2 * np.pi * 1e3 * t)),
        10 ** (5 / 20) * np.exp(2j * np.pi * np.cumsum(2 * bits(9600) - 1) * 5e3 / RATE),
        bits(4800) * np.sqrt(2) * (t % 0.5 < 0.025),
        10 ** (-15 / 20),
    ]
    noise = rng.standard_normal((len(t), 2 * len(ANTENNAS)), np.float32) * np.sqrt(0.5)
    samples = noise.view(np.complex64) + np.complex64(0.5 + 0.3j)
    for envelope, hertz, angle in zip(envelopes, OFFSETS_HZ, ANGLES, strict=True):
        steering = np.exp(1j * np.pi * np.sin(np.radians(angle)) * np.array(ANTENNAS))
        samples += np.outer(envelope * np.exp(2j * np.pi * hertz * t), steering)
    return samples
