"""Checks that a file's samples reach the estimate exactly, against NumPy's own products."""

import numpy as np
import pytest
from harness import lines, scene, vernier

MARKS = [0, 1, 4, 6]
FOUR = ["--marks", "0,1,4,6"]
PAIR_AT_LAG = {1: (1, 0), 2: (3, 2), 3: (2, 1), 4: (2, 0), 5: (3, 1), 6: (3, 0)}


def exact_scene(angle=25, snapshots=2400, seed=1):
    """In steps of 1/128, which every format holds without rounding."""
    samples = scene([angle], snapshots, marks=MARKS, seed=seed)
    return (np.round(samples * 24) / 128).astype("c8")


X = exact_scene()


def lags_of(samples):
    x = samples.astype("c16")
    cross = [np.vdot(x[:, low], x[:, high]) / len(x) for high, low in PAIR_AT_LAG.values()]
    return [np.mean(abs(x) ** 2), *cross]


def assert_reads(args, *windows, stdin=None, warning=""):
    """The estimates are those of these windows of samples, and there is no other message."""
    size = len(windows[0])
    flags = [*FOUR, "--method", "average", "--json", "--window", size, "--hop", size]
    done = vernier("estimate", *args, *flags, stdin=stdin)
    assert warning in done.stderr if warning else done.stderr == ""
    found = lines(done.stdout)
    assert found[-1]["total"] == size * len(windows)
    for estimate, samples in zip(found[: len(windows)], windows, strict=True):
        column = estimate["toeplitz"]
        lags = np.add(column["re"], 1j * np.array(column["im"] or 0))
        assert lags == pytest.approx(lags_of(samples), rel=3e-6, abs=1e-7)


def refusal(*args, stdin=None, **variables):
    return vernier("estimate", *args, *FOUR, status=1, stdin=stdin, **variables).stderr
