"""Public recordings of radio, speech and radar. docs/accuracy.md credits their makers."""

import json

import numpy as np
import pytest
from harness import RECORDINGS, angles_of, codes_of, estimates

pytestmark = pytest.mark.skipif(
    not RECORDINGS.is_dir(), reason="the public recordings are not in ../shared/recordings"
)

SURVEYED = [-11.8, -5.2, 3.6, 13.1, 21.1, 24.2, 26.6, 28.3]
FOUR = ["--marks", "3,2,1,0"]
RULER = ["--channels", "0,1,3", "--marks", "3,2,0"]


def errors_of_strongest(daemon, *flags):
    errors = []
    for number, truth in enumerate(SURVEYED, 1):
        daemon.replay(RECORDINGS / f"powder-{number}.npy", *flags, "--spacing", 0.9396, "--fast")
        sources = daemon.latest(f"powder-{number}")["sources"]
        strongest = max(sources, key=lambda source: source["power"], default={"angle_deg": np.inf})
        errors.append(abs(strongest["angle_deg"] - truth))
    print(flags, np.round(errors, 2), "median", np.median(errors))
    return np.array(errors)


@pytest.mark.parametrize("array", [FOUR, RULER])
def test_one_source_is_within_two_degrees_of_the_survey(daemon, array):
    assert np.median(errors_of_strongest(daemon, *array, "--sources", 1)) <= 2


def test_the_strongest_source_is_the_transmitter(daemon):
    assert (errors_of_strongest(daemon, *FOUR) <= 4).sum() >= 6


def test_error_bars_cover_the_survey_with_few_ghosts():
    covered = 0
    for number, truth in enumerate(SURVEYED, 1):
        (estimate,) = estimates(RECORDINGS / f"powder-{number}.npy", *FOUR, "--spacing", 0.9396)
        if 1 <= len(estimate["sources"]) <= 2:
            strongest = max(estimate["sources"], key=lambda source: source["power"])
            covered += abs(strongest["angle_deg"] - truth) <= 3 * strongest["angle_std_deg"]
    print("covered", covered)
    assert covered >= 6


def test_unequal_gains_leave_one_trusted_bluetooth_source():
    right = 0
    for entry in json.loads((RECORDINGS / "field/truth.json").read_text()):
        if entry["file"].startswith("ble-line"):
            (estimate,) = estimates(RECORDINGS / "field" / entry["file"], *entry["flags"])
            print(entry["angle_deg"], np.round(angles_of(estimate), 1), codes_of(estimate))
            is_near = angles_of(estimate) == pytest.approx(entry["angle_deg"], abs=6)
            right += is_near and "model-mismatch" not in codes_of(estimate)
    assert right >= 6


TALKERS = {
    "one-a": [37.9],
    "one-b": [-0.7],
    "one-c": [-33.3],
    "one-d": [-15.1],
    "two": [-21.4, 20.5],
    "three": [-21.4, -0.7, 20.5],
}


def talkers_in(name, *flags):
    office = ["--marks", "0,1,4,6", "--pitch", 0.03, "--speed", 343, "--band", "500:7000"]
    return angles_of(*estimates(RECORDINGS / f"office-{name}.wav", *office, *flags))


@pytest.mark.parametrize("name", TALKERS)
def test_every_talker_is_found_when_the_count_is_told(name):
    found = talkers_in(name, "--sources", len(TALKERS[name]))
    print(name, np.round(np.subtract(found, TALKERS[name]), 2))
    assert found == pytest.approx(TALKERS[name], abs=2.5)


@pytest.mark.parametrize("name", TALKERS)
def test_talkers_are_counted(name):
    assert talkers_in(name) == pytest.approx(TALKERS[name], abs=2.5)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_strong_echoes_are_no_talkers(number):
    entries = json.loads((RECORDINGS / "field/truth.json").read_text())
    (truth,) = (entry for entry in entries if entry["file"] == f"leuven-{number}.wav")
    found = angles_of(*estimates(RECORDINGS / "field" / truth["file"], *truth["flags"]))
    assert sorted(found) == pytest.approx(sorted(truth["angle_deg"]), abs=8)


@pytest.mark.parametrize(
    "channels", [[0, 1, 2, 5, 10, 15, 26, 37, 48, 59, 65, 71, 77, 78, 79], range(86)]
)
def test_one_radar_snapshot_gives_both_reflectors(channels):
    listed = ",".join(map(str, channels))
    flags = ["--channels", listed, "--marks", listed, "--spacing", 0.5, "--coherent"]
    (estimate,) = estimates(RECORDINGS / "radar.mat", *flags)
    strongest = sorted(estimate["sources"], key=lambda source: source["power"])[-2:]
    print("radar", angles_of(estimate))
    assert sorted(angles_of({"sources": strongest})) == pytest.approx([-0.06, 7.03], abs=0.3)
