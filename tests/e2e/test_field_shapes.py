"""Public recordings of arrays that are not lines. docs/accuracy.md credits their makers."""

import json

import numpy as np
import pytest
from harness import RECORDINGS, codes_of, estimates

FIELD = RECORDINGS / "field"
pytestmark = pytest.mark.skipif(
    not FIELD.is_dir(), reason="the public recordings are not in ../shared/recordings"
)


def measure(name, *more):
    """The file's truth, and its estimate with the strongest source first."""
    entries = json.loads((FIELD / "truth.json").read_text())
    (truth,) = (entry for entry in entries if entry["file"].startswith(name + "."))
    flags = [FIELD / flag if flag.endswith(".csv") else flag for flag in truth["flags"]]
    (estimate,) = estimates(FIELD / truth["file"], *flags, *more)
    estimate["sources"].sort(key=lambda source: -source["power"])
    return truth, estimate


def degrees_between(truth, sources):
    """A row for each true direction."""

    def toward(azimuth, elevation):
        a, e = np.radians(azimuth), np.radians(elevation)
        return np.c_[np.cos(e) * np.sin(a), np.cos(e) * np.cos(a), np.sin(e)]

    keys = "azimuth_deg", "elevation_deg"
    found = toward(*([source[key] for source in sources] for key in keys))
    return np.degrees(np.arccos(np.minimum(toward(*(truth[key] for key in keys)) @ found.T, 1)))


def azimuth_error(name):
    truth, estimate = measure(name)
    error = abs((estimate["sources"][0]["azimuth_deg"] - truth["azimuth_deg"][0] + 180) % 360 - 180)
    print(name, round(error, 2), len(estimate["sources"]), codes_of(estimate))
    return error


@pytest.mark.parametrize("number", range(3, 8))
def test_the_high_band_has_its_sources_on_all_antennas_and_on_a_quarter(number):
    quarter = np.sort(np.random.default_rng(number).choice(96, 24, replace=False))
    for more in [], ["--channels", ",".join(map(str, quarter))]:
        truth, estimate = measure(f"lofar-{number}", *more)
        errors = degrees_between(truth, estimate["sources"][:5]).min(axis=1)
        print(number, len(more), errors.round(2), codes_of(estimate))
        assert errors.max() < 1
        assert "model-mismatch" not in codes_of(estimate)


@pytest.mark.parametrize("number", [1, 2, 8])
def test_the_low_band_has_its_sources_and_a_dead_antenna(number):
    truth, estimate = measure(f"lofar-{number}")
    errors = degrees_between(truth, estimate["sources"][:10]).min(axis=1)
    print(number, errors.round(2), codes_of(estimate))
    assert errors.max() < 2
    quietest = np.load(FIELD / truth["file"]).diagonal().real.argmin()
    (dead,) = (warning for warning in estimate["warnings"] if warning["code"] == "dead-sensor")
    assert dead["channels"] == [quietest]


def test_the_ten_strongest_sources_are_satellites():
    truth, estimate = measure("tart-1")
    errors = degrees_between(truth, estimate["sources"][:10]).min(axis=0)
    print(errors.round(2), len(estimate["sources"]), codes_of(estimate))
    assert len(errors) == 10 and errors.max() < 2.5


def test_a_bluetooth_panel_finds_the_azimuth():
    assert np.median([azimuth_error(f"ble-panel-{number}") for number in range(1, 9)]) <= 2.5


def test_a_hexagon_of_microphones_finds_the_talker():
    assert max(azimuth_error(f"hexagon-{number}") for number in range(1, 6)) < 3
