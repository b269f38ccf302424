"""--room on public recordings of speech. docs/accuracy.md credits their makers."""

import json

import numpy as np
import pytest
from harness import RECORDINGS, estimates
from rooms import degrees_off, toward
from test_recordings import TALKERS

pytestmark = pytest.mark.skipif(
    not RECORDINGS.is_dir(), reason="the public recordings are not in ../shared/recordings"
)


def files_of(name, band):
    if name != "office":
        entries = json.loads((RECORDINGS / "field/truth.json").read_text())
        return [entry for entry in entries if entry["file"].startswith(name)]
    flags = ["--marks", "0,1,4,6", "--pitch", 0.03, "--speed", 343, "--band", band]
    return [
        {"file": f"../office-{each}.wav", "flags": flags, "angle_deg": angles}
        for each, angles in TALKERS.items()
    ]


def errors_of(source, entry):
    """To each talker. Where its elevation is not known, only the azimuth counts."""
    if "elevation_deg" in entry:
        truth = map(toward, entry["azimuth_deg"], entry["elevation_deg"])
        return np.array([degrees_off(source, direction) for direction in truth])
    key = "angle_deg" if "angle_deg" in entry else "azimuth_deg"
    return abs((source[key] - np.array(entry[key]) + 180) % 360 - 180)


@pytest.mark.parametrize(
    "name, band, window, within, least_found, most_ghosts",
    [
        ("office", "500:7000", "0.5s", 8, 0.9, 0.03),
        ("office", "300:3400", "0.5s", 8, 0.9, 0.03),
        ("leuven", None, "0.5s", 8, 0.9, 0.03),
        ("hexagon", None, None, 3, 1, 0),
        ("aira", None, "2s", 8, 0.9, 0.15),
        ("respeaker4", None, "2s", 8, 0.8, 0.2),
    ],
)
def test_talkers_are_found_with_few_ghosts(
    monkeypatch, name, band, window, within, least_found, most_ghosts
):
    monkeypatch.chdir(RECORDINGS / "field")
    windows = ["--window", window, "--hop", window] if window else []
    found, ghosts, errors, warned = [], [], [], 0
    for entry in files_of(name, band):
        count = len(entry.get("angle_deg") or entry["azimuth_deg"])
        for estimate in estimates(entry["file"], *entry["flags"], "--room", *windows):
            sources = estimate["sources"]
            off = np.reshape([errors_of(source, entry) for source in sources], (-1, count))
            heard = off[[source["active"] for source in sources]].min(0, initial=np.inf)
            found += list(heard < within)
            errors += list(heard[heard < within])
            ghosts.append(not (off < within).any(1).all())
            warned += any(each["code"] == "model-mismatch" for each in estimate["warnings"])
    print(name, band, f"found {sum(found)} of {len(found)}, ghosts {sum(ghosts)} of {len(ghosts)}")
    print("median and largest error", np.percentile(errors, [50, 100]).round(1))
    assert np.mean(found) >= least_found and np.mean(ghosts) <= most_ghosts and warned == 0
