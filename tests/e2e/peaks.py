"""Scenes whose sources have a width, from NumPy alone."""

import numpy as np

# Every distance below 36, and 20 marks that have every one below 128.
TEN = [0, 1, 4, 10, 16, 22, 28, 30, 33, 35]
TWENTY = [0, 1, 2, 3, 7, 14, 21, 28, 43, 58, 73, 88, 96, 104, 112, 120, 121, 122, 123, 127]
TAPERS = {
    "gaussian": lambda x: np.exp(-2 * (np.pi * x) ** 2),
    "laplacian": lambda x: 1 / (1 + 2 * (np.pi * x) ** 2),
    "flat": lambda x: np.sinc(np.sqrt(12) * x),
}


def lags_of(peaks, noise=0.1):
    """t[s] as a function, for rows of frequency, rms width, power and shape."""
    return lambda s: noise * (s == 0) + sum(
        power * TAPERS[shape](width * s) * np.exp(2j * np.pi * frequency * s)
        for frequency, width, power, shape in peaks
    )


def draw(lags, marks, snapshots=500, seed=1, real=False):
    covariance = lags(np.subtract.outer(marks, marks))
    normal = np.random.default_rng(seed).standard_normal((snapshots, len(marks), 2))
    if real:
        return normal[..., 0] @ np.linalg.cholesky(covariance.real).T
    return normal @ [1, 1j] @ np.linalg.cholesky(covariance).T / np.sqrt(2)


def covariance_of(x):
    return x.T @ x.conj() / len(x)


def error_of(column, lags):
    s = np.arange(len(column))
    entries = (len(s) - s) * (1 + (s > 0))
    return np.sqrt(entries @ abs(column - lags(s)) ** 2 / (entries @ abs(lags(s)) ** 2))
