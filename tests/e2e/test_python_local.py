"""The wheels, installed outside the checkout."""

import json
import os
import pickle
import re
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest
from harness import ARRAY, MARKS, ROOT, THREE, angles_of, estimates, scene, vernier
from peaks import TWENTY, covariance_of, draw, lags_of
from python_checks import assert_same
from scipy.linalg import toeplitz
from scipy.sparse.linalg import aslinearoperator, cg, eigsh

PEAKS = lags_of([(-0.2, 0.015, 1, "gaussian"), (0.15, 0, 0.5, "flat")])


def test_the_tutorial_prints_what_it_shows(site, tmp_path):
    page = (ROOT / "docs" / "tutorial.md").read_text()
    code, shown = (
        "".join(re.findall(rf"```{kind}\n(.*?)```", page, re.S)) for kind in ("python", "text")
    )
    variables = os.environ | {"PYTHONPATH": str(site), "MPLBACKEND": "agg"}
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=variables, text=True
    )
    assert printed == shown
    assert (tmp_path / "spectrum.png").stat().st_size > 1000


def test_each_wheel_has_its_own_licence(site):
    for name, licence in (("client", "Apache-2.0"), ("core", "GPL-3.0-or-later")):
        assert f"License: {licence}" in next(site.glob(f"vernier_{name}-*/METADATA")).read_text()


def test_a_pipeline_gives_every_field_that_watch_does(local, daemon):
    x = draw(PEAKS, MARKS, 1000).astype("c8")
    settings = {"spacing": 0.7, "heading": 30, "sector": (-30, 30), "hop": 400, "sample_rate": 100}
    view = {"lags": True, "levels": True, "toeplitz": 20}
    with local.Producer("roof", MARKS, server=daemon.server[1], **settings) as producer:
        producer.push(x, time_ns=5)
    live = local.watch("roof", server=daemon.server[1], from_sequence=1, until_end=True, **view)
    pipeline = local.Pipeline(MARKS, stream="roof", **settings, **view)
    found = pipeline.push(x[:500], time_ns=5) + pipeline.push(x[500:]) + pipeline.flush(end=True)
    for ours, theirs in zip(found, live, strict=True):
        assert_same(ours, theirs)


def test_any_layout_and_a_covariance_give_one_estimate(local):
    x = scene(snapshots=30000).astype(complex)
    expected = local.estimate(x, marks=MARKS, spacing=0.5)
    assert expected.angle_deg == pytest.approx(THREE, abs=0.01)
    for same in (x.T, np.asfortranarray(x), x.astype(">c16"), x.tolist(), np.c_[x, x][:, :10]):
        assert list(local.estimate(same, MARKS, spacing=0.5).angle_deg) == list(expected.angle_deg)
    summed = local.estimate(covariance=covariance_of(x), snapshots=len(x), marks=MARKS, spacing=0.5)
    assert summed.angle_deg == pytest.approx(expected.angle_deg, abs=1e-8)


def test_samples_are_not_copied_and_other_threads_run_meanwhile(local):
    x, ticks = np.tile(scene(snapshots=100_000), (10, 1)), []
    pipeline, done = local.Pipeline(MARKS), threading.Event()
    tracemalloc.start()
    local.estimate(x, MARKS)
    assert tracemalloc.get_traced_memory()[1] < x.nbytes / 100
    tracemalloc.stop()

    def tick():
        while not done.wait(1e-4):
            ticks.append(0)

    # The interpreter then never takes the lock from a thread by itself.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    (other := threading.Thread(target=tick)).start()
    try:
        for _ in range(1000):
            if not pipeline.push(x) and ticks:
                break
        assert ticks
    finally:
        done.set()
        sys.setswitchinterval(usual)
        other.join()


@pytest.mark.parametrize("real", [False, True])
def test_the_matrix_is_a_linear_operator(local, real):
    matrix = local.estimate(draw(PEAKS, TWENTY, real=real), TWENTY).matrix
    full, b = toeplitz(matrix.column), np.random.default_rng(1).standard_normal((128, 3))
    assert matrix.dtype == full.dtype == (float if real else complex)
    assert (pickle.loads(pickle.dumps(matrix)).toarray() == full).all()
    assert aslinearoperator(matrix).H @ b == pytest.approx(full @ b)
    assert b.T @ matrix == pytest.approx(b.T @ full)
    assert matrix.solve(b) == pytest.approx(np.linalg.solve(full, b))
    assert cg(matrix, b[:, 0], atol=0)[0] == pytest.approx(matrix.solve(b[:, 0]), abs=0.01)
    values, vectors = matrix.eigenpairs(4)
    assert values == pytest.approx(np.sort(eigsh(matrix, 4)[0])[::-1])
    assert full @ vectors == pytest.approx(vectors * values, abs=1e-7)


def test_rulers_and_calibrations_are_those_of_the_command(local, daemon, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = vernier("ruler", "--aperture", 500, "--kind", "type2", "--sources", 3, "--json").stdout
    (tmp_path / "ruler.json").write_bytes(made)
    ruler = local.design_ruler(500, kind="type2", sources=3)
    assert ruler == local.Ruler.load("ruler.json")
    ruler.save("again.json")
    assert (
        json.loads(vernier("ruler", "--ruler", "again.json", "--json").stdout)["blocks"]
        == json.loads(made)["blocks"]
    )
    voting = {"spacing": 0.5, "method": "vote", "server": daemon.server[1]}
    with local.Producer("vote", ruler="ruler.json", **voting) as producer:
        producer.push(scene(marks=ruler.marks))
    assert angles_of(daemon.latest("vote")) == pytest.approx(THREE, abs=0.02)

    gains = np.exp(2j * np.pi * np.random.default_rng(1).random(10)).astype("c8")
    beacons = [scene([angle], seed=angle) * gains for angle in (10, 40)]
    calibration = local.calibrate(beacons, MARKS, spacing=0.5, angle=[10, 40])
    assert calibration.gains == pytest.approx(gains / gains[0], abs=0.03)
    calibration.save("roof.cal")
    np.save("x.npy", x := scene() * gains)
    (expected,) = estimates("x.npy", *ARRAY, "--calibration", "roof.cal")
    in_metres = {"positions": 0.1 * np.array(MARKS), "speed": 343, "center_frequency": 1715}
    with local.Producer("roof", calibration="roof.cal", server=daemon.server[1], **in_metres) as p:
        p.push(x)
    assert angles_of(daemon.latest("roof")) == pytest.approx(angles_of(expected))
    with pytest.raises(ValueError, match="is for the marks"):
        local.estimate(x, MARKS[::-1], calibration=calibration)


def test_refusals_name_keywords(local):
    x = scene()
    for kind, words, call in (
        (ValueError, "Give it as `covariance`", {"x": covariance_of(x)}),
        (TypeError, "`snapshots`", {"covariance": covariance_of(x)}),
        (local.VernierError, "not Hermitian", {"covariance": x[:10], "snapshots": 5}),
        (local.VernierError, "Snapshot 0, channel 0 is NaN", {"x": x * np.nan}),
        (ValueError, "series=True", {"x": x[:, 0]}),
        (TypeError, "no setting 'spacng'", {"x": x, "spacng": 0.5}),
        (TypeError, "`sources` cannot be -1", {"x": x, "sources": -1}),
        (TypeError, "Pipeline", {"x": x, "hop": 100}),
    ):
        with pytest.raises(kind, match=words):
            local.estimate(marks=MARKS, **call)
