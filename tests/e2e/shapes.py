"""Arrays that are not lines, and what they hear, in the contract's frame and with NumPy alone."""

import numpy as np
import pytest

LIGHT = 299_792_458
METRE = ["--carrier", LIGHT]  # a wavelength of 1 m
CIRCLE_FLAGS = ["--circle", "5:0.4", *METRE]
NO_GRID = np.outer([0, 0.43, 1.01, 1.77, 2.9], [1, 0, 0])
TWO = [(20, 10), (255, 40)]


def toward(directions):
    azimuth, elevation = np.radians(np.reshape(directions, (-1, 2))).T
    level = np.cos(elevation)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)], axis=1)


def circle(sensors, radius):
    return radius * toward([(360 * k / sensors, 0) for k in range(sensors)])


CIRCLE = circle(5, 0.4)
SKY = np.array([[0, 1, 4, 6, 0, 0, 0, 2, 5, 6], [0, 0, 0, 0, 1, 4, 6, 5, 3, 6], [0] * 10]).T
VOLUME = np.random.RandomState(3).uniform(-0.7, 0.7, (8, 3))


def steering(wavelengths, directions):
    return np.exp(2j * np.pi * toward(directions) @ np.transpose(wavelengths))


def heard(wavelengths, directions=TWO, snapshots=2000, noise=0.1, seed=1):
    """Snapshots x channels. RandomState's numbers never change, so fixtures may rest on them."""
    sensors = len(wavelengths)
    draws = np.random.RandomState(seed).standard_normal((snapshots, sensors + len(directions), 2))
    normal = draws @ [1, 1j] / np.sqrt(2)
    signal = normal[:, sensors:] @ steering(wavelengths, directions)
    return (signal + np.sqrt(noise) * normal[:, :sensors]).astype("c8")


def positions(places):
    return ["--positions=" + ",".join(":".join(map(repr, p)) for p in np.asarray(places).tolist())]


def directions_of(estimate):
    return sorted((each["azimuth_deg"], each["elevation_deg"]) for each in estimate["sources"])


def assert_finds(estimate, directions, within=1.5):
    assert np.ravel(directions_of(estimate)) == pytest.approx(
        np.ravel(sorted(directions)), abs=within
    )
