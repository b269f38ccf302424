"""Talkers in a shoebox room, by the image-source method. NumPy and SciPy alone make them."""

import itertools
from dataclasses import dataclass

import numpy as np
from ambience import RATE, SPEED, toward
from scipy import signal
from scipy.io import wavfile

FINE = 8  # echoes are laid on a grid this much finer than the samples


def line(count=8, pitch=0.04):
    return np.outer(pitch * np.arange(count), [1, 0, 0])


def circle(count=6, radius=0.045):
    turns = 2 * np.pi * np.arange(count) / count
    return radius * np.c_[np.sin(turns), np.cos(turns), 0 * turns]


def syllable(rng, pitch_hz):
    """A vowel with three formants, at times after a hiss."""
    count = int(rng.uniform(0.12, 0.28) * RATE)
    hertz = pitch_hz * np.geomspace(*rng.uniform(0.85, 1.2, 2), count)
    sound = np.diff(np.floor(np.cumsum(hertz) / RATE), prepend=0)
    sound += 0.01 * rng.standard_normal(count)
    vowel = np.zeros(count)
    for low, high, level in [(300, 850, 1), (900, 2300, 0.5), (2400, 3600, 0.25)]:
        pole = np.exp((2j * rng.uniform(low, high) - 120) * np.pi / RATE)
        vowel += level * signal.lfilter([1], [1, -pole], sound).real
    vowel *= signal.windows.tukey(count, 0.4) / vowel.std()
    hiss = np.diff(rng.standard_normal(int(rng.choice([0.002, 0.03, 0.08]) * RATE)))
    return rng.uniform(0.4, 1) * np.r_[0.2 * hiss * signal.windows.tukey(len(hiss), 0.3), vowel]


def speech(rng, seconds):
    pitch_hz, parts = rng.uniform(100, 220), []
    while sum(map(len, parts)) < seconds * RATE:
        parts += [syllable(rng, pitch_hz), np.zeros(int(rng.uniform(0, 0.06) * RATE))]
    return np.concatenate(parts)[: int(seconds * RATE)]


def turns(rng, seconds, longest_pause):
    """(start, end) of each utterance, in seconds."""
    now, spans = rng.uniform(0.1, 1), []
    while now < seconds - 0.5:
        spans.append((now, min(now + rng.uniform(1, 3), seconds)))
        now = spans[-1][1] + rng.uniform(0.3, longest_pause)
    return spans


def diffuse(rng, mics, count):
    """Pink sound of power 1 from all sides, whose coherence is sinc(2 f d / c)."""
    hertz = np.fft.rfftfreq(count, 1 / RATE)
    apart = np.linalg.norm(mics[:, None] - mics, axis=-1)
    spectra = rng.standard_normal((len(hertz), len(mics), 2)) @ [1, 1j]
    for bins in np.array_split(np.arange(len(hertz)), 400):
        coherence = np.sinc(2 * hertz[bins].mean() * apart / SPEED) + 1e-3 * np.eye(len(mics))
        spectra[bins] = spectra[bins] @ np.linalg.cholesky(coherence).T
    sound = np.fft.irfft(spectra / np.sqrt(hertz + 100)[:, None], count, axis=0)
    return sound / sound.std()


@dataclass
class Talker:
    """Its azimuth goes evenly from the first to the last. It speaks within the spans."""

    azimuths: tuple
    spans: list
    elevation: float = 0.0
    distance: float = 2.0

    def direction(self, share):
        stops = np.linspace(0, 1, len(self.azimuths))
        return toward(np.interp(share, stops, self.azimuths), self.elevation)

    def speaks(self, start, end):
        """For how many of the seconds between the two."""
        return sum(max(min(end, b) - max(start, a), 0) for a, b in self.spans)


class Room:
    def __init__(self, mics, size=(6, 5, 3), reverberation=0.4, centre=(3.1, 1.4, 1.2)):
        self.size, self.centre = np.array(size), np.array(centre)
        self.mics = mics - mics.mean(0)
        self.length = int((0.6 * reverberation + 0.02) * RATE)
        x, y, z = size
        # Eyring's formula gives the share of the amplitude that a wall returns.
        self.wall = np.exp(-0.161 * x * y * z / (2 * (x * y + y * z + z * x)) / reverberation / 2)
        reach = np.ceil(self.length / RATE * SPEED / self.size).astype(int)
        cells = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach))))
        near = np.linalg.norm(cells * self.size, axis=1) < self.length / RATE * SPEED
        self.cells = cells[near]

    def responses(self, place):
        """Samples x microphones."""
        odd = self.cells % 2 == 1
        images = self.cells * self.size + np.where(odd, self.size - place, place) - self.centre
        levels = self.wall ** abs(self.cells).sum(1)
        fine = np.zeros((len(self.mics), 2 * FINE * self.length))
        for row, mic in zip(fine, self.mics, strict=True):
            metres = np.linalg.norm(images - mic, axis=1)
            whole, part = np.divmod(metres / SPEED * RATE * FINE, 1)
            for step, weight in [(0, 1 - part), (1, part)]:
                row += np.bincount(whole.astype(int) + step, weight * levels / metres, len(row))
        spectra = np.fft.rfft(fine)[:, : self.length + 1]
        # Images all have one sign, which no real room's lowest notes share.
        spectra *= np.minimum(np.fft.rfftfreq(2 * self.length, 1 / RATE) / 150, 1) ** 2
        return np.fft.irfft(spectra)[:, : self.length].T

    def hear(self, talker, voice):
        """A walker's voice fades from each place to the next, half a degree on."""
        count = len(voice)
        gate = sum(
            (a * RATE <= np.arange(count)) & (np.arange(count) < b * RATE) for a, b in talker.spans
        )
        voice = voice * signal.lfilter([0.01], [1, -0.99], gate)
        stops = np.linspace(0, count, 1 + int(2 * abs(np.diff(talker.azimuths)).sum()))
        apart = stops[1] if len(stops) > 1 else np.inf
        sound = np.zeros((count + self.length, len(self.mics)))
        for stop in stops:
            first, end = int(max(stop - apart, 0)), int(min(stop + apart, count))
            if not gate[first:end].any():
                continue
            part = voice[first:end] * (1 - abs(np.arange(first, end) - stop) / apart)
            place = self.centre + talker.distance * talker.direction(stop / count)
            echoes = signal.fftconvolve(part[:, None], self.responses(place), axes=0)
            sound[first : first + len(echoes)] += echoes
        return sound[:count] / np.sqrt(np.mean(sound[:count][gate > 0] ** 2))

    def record(self, rng, talkers, seconds, noise_db=-25, voice=speech):
        sound = 10 ** (noise_db / 20) * diffuse(rng, self.mics, int(seconds * RATE))
        return sum((self.hear(talker, voice(rng, seconds)) for talker in talkers), sound)


def save(path, sound, mics):
    """Returns the flags that describe the recording."""
    wavfile.write(path, RATE, np.round(sound / abs(sound).max() * 20000).astype("i2"))
    np.savetxt(places := path.with_suffix(".csv"), mics, delimiter=",")
    return [path, "--geometry", places, "--speed", SPEED]


def degrees_off(source, direction):
    if source.get("azimuth_deg") is None:
        return abs(source["angle_deg"] - np.degrees(np.arcsin(direction[0])))
    heard = toward(source["azimuth_deg"], source["elevation_deg"])
    return np.degrees(np.arccos(min(heard @ direction, 1)))


def active(estimate):
    return [source for source in estimate["sources"] if source["active"]]


def score(estimates, talkers, seconds, within=8):
    """The shares of speaking talkers found and of windows with a ghost, the number of ids, and the
    windows with a source that is active in silence."""
    found, ghosts, restless = [], [], 0
    for estimate in estimates:
        start = estimate["first"] / RATE
        end = start + estimate["snapshots"] / RATE
        near = np.array(
            [
                [degrees_off(s, t.direction((start + end) / 2 / seconds)) < within for t in talkers]
                for s in active(estimate)
            ]
        ).reshape(-1, len(talkers))
        found += [
            near[:, t].any()
            for t, talker in enumerate(talkers)
            if talker.speaks(start, end) > (end - start) / 2
        ]
        ghosts.append(not near.any(1).all())
        restless += len(near) > 0 and not any(t.speaks(start - 0.1, end) for t in talkers)
    ids = {source["id"] for estimate in estimates for source in estimate["sources"]}
    return np.mean(found), np.mean(ghosts), len(ids), restless
