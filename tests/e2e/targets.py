"""A radar's detections, each one snapshot of a few targets, and how well they were found."""

from typing import NamedTuple

import numpy as np

VIRTUAL = np.array([sent + heard for sent in (0, 10, 23) for heard in (0, 1, 4, 6)])


class Truth(NamedTuple):
    angles: np.ndarray
    amplitudes: np.ndarray
    bounds: np.ndarray  # degrees: Cramér and Rao's, for amplitudes that are not random
    motion_deg: float


def detection(rng, count, marks=VIRTUAL, snr_db=(14, 20), angles=None, phase_deg=0, transmitters=1):
    """Targets within ±50° and at least 3° apart, at half a wavelength, in noise of power 1."""
    while angles is None or np.diff(angles).min(initial=3) < 3:
        angles = np.sort(rng.uniform(-50, 50, count))
    amplitudes = 10 ** (rng.uniform(*snr_db, count) / 20) * np.exp(2j * np.pi * rng.random(count))
    steering = np.exp(1j * np.pi * np.outer(marks, np.sin(np.radians(angles))))
    signal = steering @ amplitudes
    turns = np.arange(len(marks)) * transmitters // len(marks)
    slopes = 1j * np.pi * np.outer(marks, np.cos(np.radians(angles)) * amplitudes) * steering
    if transmitters > 1:
        slopes = np.c_[slopes, 1j * turns * signal]
    slopes -= steering @ np.linalg.pinv(steering) @ slopes
    variances = np.diag(np.linalg.pinv(2 * (slopes.conj().T @ slopes).real))[:count]
    motion = rng.uniform(-180, 180)
    phases = np.radians(motion * turns + phase_deg * rng.standard_normal(len(marks)))
    noise = rng.standard_normal((len(marks), 2)) @ [1, 1j] / np.sqrt(2)
    truth = Truth(np.array(angles), amplitudes, np.degrees(np.sqrt(variances)), motion)
    return signal * np.exp(1j * phases) + noise, truth


def frame(rng, counts, **scene):
    snapshots, truths = zip(*(detection(rng, count, **scene) for count in counts), strict=True)
    return np.array(snapshots, np.complex64), truths


def by_detection(estimate, detections):
    found = [[] for _ in range(detections)]
    for source in estimate["sources"]:
        found[source["detection"]].append(source)
    return found


class Score(NamedTuple):
    found: float  # the share of the targets
    false: float  # in a detection
    over_bound: float  # rms
    pairs: list  # of each found source, its truth and its index there


def score(found, truths, within_deg=1.5):
    pairs, false = [], 0
    for sources, truth in zip(found, truths, strict=True):
        left = list(sources)
        for index, angle in enumerate(truth.angles):
            misses = [abs(source["angle_deg"] - angle) for source in left]
            if min(misses, default=np.inf) < max(within_deg, 4 * truth.bounds[index]):
                pairs.append((left.pop(np.argmin(misses)), truth, index))
        false += len(left)
    errors = [(s["angle_deg"] - truth.angles[i]) / truth.bounds[i] for s, truth, i in pairs]
    targets = sum(len(truth.angles) for truth in truths)
    rms = np.sqrt(np.mean(np.square(errors or [np.nan])))
    return Score(len(pairs) / max(targets, 1), false / len(truths), rms, pairs)
