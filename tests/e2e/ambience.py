"""Talkers, diffuse noise and hum, at any microphones. Places are in metres."""

import numpy as np
from scipy.io import wavfile
from scipy.special import j0

RATE, SPEED = 16000, 343


def toward(azimuth, elevation=0):
    """A line lies along x, so its angle is an azimuth."""
    a, e = np.radians([azimuth, elevation])
    return np.array([np.cos(e) * np.sin(a), np.cos(e) * np.cos(a), np.sin(e)])


def line(positions):
    return np.outer(positions, [1, 0, 0])


def ring(count, radius):
    return radius * np.array([toward(360 * i / count) for i in range(count)])


def hertz_of(count):
    return np.fft.rfftfreq(count, 1 / RATE)


def speech(rng, seconds=2):
    """Syllables of noise, each with its own level and three formants. The power is 1."""
    syllables = []
    while sum(map(len, syllables)) < seconds * RATE:
        count = 2 * int(rng.uniform(0.07, 0.2) * RATE)
        hertz = hertz_of(count)
        formants = rng.uniform([300, 900, 2200], [900, 2200, 5000])
        colour = 0.2 + (1 / np.hypot(1, (hertz[:, None] - formants) / 150)).sum(axis=1)
        spectrum = np.fft.rfft(rng.standard_normal(count)) * colour / np.hypot(1, hertz / 800)
        syllables.append(np.fft.irfft(spectrum) * np.hanning(count) * rng.uniform(0.2, 1))
    samples = np.concatenate(syllables)[: int(seconds * RATE)]
    return samples / samples.std()


def plane_wave(samples, places, direction):
    leads = np.exp(2j * np.pi * np.outer(hertz_of(len(samples)), places @ direction) / SPEED)
    return np.fft.irfft(np.fft.rfft(samples)[:, None] * leads, axis=0)


def diffuse(rng, places, seconds=2, cylindrical=False):
    """Noise of power 1, with the coherence sin(kd) / kd, or from the horizon J₀(kd)."""
    hertz = hertz_of(int(seconds * RATE))
    distances = np.linalg.norm((places[:, None] - places) * [1, 1, not cylindrical], axis=2)
    phases = 2 * np.pi * hertz[:, None, None] * distances / SPEED
    coherence = j0(phases) if cylindrical else np.sinc(phases / np.pi)
    root = np.linalg.cholesky(coherence + 1e-9 * np.eye(len(places)))
    white = rng.standard_normal((len(hertz), len(places), 2)) @ [1, 1j]
    bins = np.einsum("fij,fj->fi", root, white) / np.hypot(1, hertz / 800)[:, None]
    samples = np.fft.irfft(bins, axis=0)
    return samples / samples.std()


def hum(rng, hertz, seconds=2):
    """One column of power 1. The n-th tone has 1 / n of the first one's amplitude."""
    time = np.arange(int(seconds * RATE)) / RATE
    tones = (np.cos(2 * np.pi * (f * time + rng.random())) / n for n, f in enumerate(hertz, 1))
    samples = sum(tones)
    return samples[:, None] / samples.std()


def save(path, rng, samples, floor=0.01):
    """With white noise whose amplitude is `floor` of theirs."""
    samples = samples / samples.std() + floor * rng.standard_normal(samples.shape)
    wavfile.write(path, RATE, np.round(samples * 1500).astype("i2"))
    return path


def flags_for(places, band="300:4000"):
    columns = places if places[:, 1:].any() else places[:, :1]
    listed = ",".join(":".join(f"{value:.5f}" for value in place) for place in columns)
    return [f"--positions={listed}", "--speed", SPEED, "--band", band]
