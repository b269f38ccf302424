"""vernier ruler, and each method on its ruler file, offline and live."""

import json

import numpy as np
import pytest
from harness import ROOT, estimates, scene, vernier


def frequencies_of(estimate):
    return [source["frequency"] for source in estimate["sources"]]


def save_scene(path, frequencies, marks):
    angles = np.degrees(np.arcsin(2 * np.array(frequencies)))
    np.save(path, scene(angles, snapshots=3000, marks=marks))


@pytest.mark.parametrize(
    ("kind", "method"),
    [
        ("complete", "music"),
        ("prefix", "music"),
        ("type1", "music"),
        ("type2", "vote"),
        ("sft", "sft"),
        ("planned", "ml"),
    ],
)
def test_a_ruler_file_carries_what_its_method_needs(daemon, tmp_path, kind, method):
    design = ["ruler", "--aperture", 1024, "--kind", kind, "--sources", 4, "--json"]
    ruler, capture = tmp_path / "ruler.json", tmp_path / "capture.npy"
    ruler.write_bytes(vernier(*design).stdout)
    truth = [-300 / 1024, 77 / 1024]
    save_scene(capture, truth, json.loads(ruler.read_text())["marks"])

    flags = [capture, "--ruler", ruler, "--method", method]
    (offline,) = estimates(*flags, "--toeplitz", 5000)
    assert frequencies_of(offline) == pytest.approx(truth, abs=5e-4)
    assert len(offline["toeplitz"]["re"]) == 1024
    daemon.replay(*flags)
    live = daemon.latest("capture", "--toeplitz", 5000)
    assert (live["sources"], live["toeplitz"]) == (offline["sources"], offline["toeplitz"])


def test_a_version_1_ruler_file_opens_whole(tmp_path):
    ruler = ROOT / "tests" / "fixtures" / "ruler-v1.json"
    save_scene(tmp_path / "x.npy", [5 / 16], [0, 3, 6, 12])
    (estimate,) = estimates(tmp_path / "x.npy", "--ruler", ruler, "--method", "music")
    assert frequencies_of(estimate) == [5 / 16]


def test_the_report_on_your_own_array():
    shown = vernier("ruler", "--marks", "0,1,3,9", "--snr", 0).stdout.decode()
    for fact in ("4 used, 6 saved", "6 of 9 covered", "3, the first at 4", "hardly check itself"):
        assert fact in shown


def test_the_expected_accuracy_is_what_estimates_reach(tmp_path):
    marks = ["--marks", "0,1,4,6"]
    report = vernier("ruler", *marks, "--snr", 10, "--snapshots", 100, "--json").stdout
    np.save(tmp_path / "x.npy", scene([0], snapshots=30_000, marks=[0, 1, 4, 6]))
    windows = estimates(tmp_path / "x.npy", *marks, "--window", 100, "--hop", 100, "--sources", 1)
    spread = np.std([frequencies_of(estimate) for estimate in windows])
    assert json.loads(report)["expected"]["frequency_std"] == pytest.approx(spread, rel=0.15)


def test_an_impossible_request_names_the_nearest_that_works():
    refused = vernier("ruler", "--aperture", 1000, "--kind", "sft", status=2)
    assert "--aperture 1024" in refused.stderr


@pytest.mark.parametrize(("sources", "is_doubted"), [(3, False), (10, True)])
def test_a_budget_too_small_for_its_sources_is_warned_of(sources, is_doubted):
    design = vernier("ruler", "--aperture", 256, "--sensors", 5, "--sources", sources, "--json")
    assert ("too few to find" in design.stderr) == is_doubted
    assert ("warnings" in json.loads(design.stdout)) == is_doubted
