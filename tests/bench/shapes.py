"""Arrays of any shape, beside the NumPy reference. Usage: shapes.py [TRIALS]"""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

np: Any = importlib.import_module("numpy")

BIN = Path(os.environ["VERNIER_BIN"])
SHARED = Path(__file__).resolve().parents[3] / "shared"
TEN_IN_PLANE = [[0, 0], [1, 0], [4, 0], [6, 0], [0, 1], [0, 4], [0, 6], [2, 5], [5, 3], [6, 6]]


def measure(rng: Any, steering: Any, noise: float, snapshots: int) -> Any:
    """The covariance of sources of power 1."""

    def normal(rows: int) -> Any:
        return rng.standard_normal((rows, snapshots, 2)) @ [1, 1j] / np.sqrt(2)

    x = steering @ normal(steering.shape[1]) + np.sqrt(noise) * normal(len(steering))
    return x @ x.conj().T / snapshots


def seconds_per_call(call: Callable[..., object], *arguments: object) -> float:
    start, calls = time.process_time(), 0
    while (spent := time.process_time() - start) < 0.2:
        call(*arguments)
        calls += 1
    return spent / calls


def run_cli(*arguments: object) -> tuple[Any, float, float]:
    """An estimate, its processor seconds and its MiB."""
    command = [str(BIN / "vernier"), "estimate", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        estimate = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    return estimate, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def small_scenes(anywhere: Any) -> None:
    turns = 2 * np.pi * np.arange(5) / 5
    ring = anywhere.on_horizon(0.4 * np.c_[np.sin(turns), np.cos(turns)])
    axis = np.linspace(-1, 1, 29)
    disc = np.array([(x, y) for x in axis for y in axis if x * x + y * y <= 1])
    azimuths, elevations = np.radians([[30, 150, 280], [25, 60, 40]])
    sky = (np.cos(elevations) * [np.sin(azimuths), np.cos(azimuths)]).T
    scenes = {
        "circle": (
            ring,
            np.radians(np.arange(0, 360, 5))[:, None],
            np.radians([[20], [140], [255]]),
        ),
        "sky": (anywhere.in_sky(np.array(TEN_IN_PLANE) / 2), disc, sky),
    }
    print("| One estimate | Vernier, ms | NumPy, ms | Ratio |\n| --- | --- | --- | --- |")
    for name, (steer, grid, truth) in scenes.items():
        ours, theirs = np.zeros((2, 15))
        for seed in range(len(ours)):
            timer = [str(BIN / "vernier_bench"), "time-shape", name, str(seed)]
            ours[seed] = float(subprocess.check_output(timer))
            r = measure(np.random.default_rng(seed), steer(truth), 0.1, 500)
            theirs[seed] = seconds_per_call(anywhere.estimate, steer, grid, r, 500)
        ratios = theirs / ours
        print(
            f"| {name} | {1e3 * np.median(ours):.2f} | {1e3 * np.median(theirs):.1f} "
            f"| {np.median(ratios):.0f} ({ratios.min():.0f} to {ratios.max():.0f}) |",
            flush=True,
        )


def unit_seconds() -> float:
    """u: what the NumPy reference takes for three sources on ten sensors."""
    if (folder := str(SHARED / "reference")) not in sys.path:
        sys.path.insert(0, folder)
    likelihood = importlib.import_module("likelihood")
    marks = np.array([0, 1, 4, 10, 16, 22, 28, 30, 33, 35])
    three = np.exp(1j * np.pi * np.outer(marks, np.sin(np.radians([-31, 4, 42]))))
    covariances = [measure(np.random.default_rng(seed), three, 0.1, 200) for seed in range(3)]
    times = [seconds_per_call(likelihood.estimate, marks, r, 200) for r in covariances]
    return float(np.median(times))


def telescopes() -> None:
    field = SHARED / "recordings" / "field"
    print("\n| File | Sources | Seconds | u |\n| --- | --- | --- | --- |")
    for entry in json.loads((field / "truth.json").read_text()):
        if not entry["file"].startswith(("lofar", "tart")):
            continue
        flags = [field / flag if flag.endswith(".csv") else flag for flag in entry["flags"]]
        estimate, seconds, _ = run_cli(field / entry["file"], *flags)
        unit = unit_seconds()
        count = len(estimate["sources"])
        print(f"| {entry['file']} | {count} | {seconds:.2f} | {seconds / unit:.0f} |", flush=True)


def large_grid(trials: int, folder: Path) -> None:
    """Two clusters of three, each within ±4 lobes, on 20 random points of 1,024 × 1,024."""
    right, costs = 0, []
    for seed in range(trials):
        rng = np.random.default_rng(seed)
        places = np.transpose(divmod(rng.choice(1024**2, 20, replace=False), 1024))
        centres = rng.uniform(-0.33, 0.33, (2, 2)).repeat(3, axis=0)
        truth = centres + rng.uniform(-4, 4, (6, 2)) / 1024
        np.save(folder / "r.npy", measure(rng, np.exp(2j * np.pi * places @ truth.T), 1, 1000))
        positions = ",".join(f"{x}:{y}" for x, y in places)
        array = ["--positions", positions, "--aperture", "1024x1024", "--spacing", 0.5]
        estimate, *cost = run_cli(folder / "r.npy", "--covariance", 1000, *array)
        costs.append(cost)
        found = np.array([source["grid_frequencies"] for source in estimate["sources"]])
        if len(found) == 6:
            right += np.linalg.norm(truth[:, None] - found, axis=2).min(axis=1).max() < 0.1 / 1024
    seconds, mebibytes = np.transpose(costs)
    print(
        f"\nOn 1,024 × 1,024, all six sources are within a tenth of a lobe in {right} of {trials}. "
        f"The median takes {np.median(seconds):.2f} s, the longest {seconds.max():.1f} s, "
        f"and the largest {mebibytes.max():.0f} MiB."
    )


def main() -> None:
    subprocess.run([BIN / "vernier_bench", "shapes"], check=True)
    if SHARED.is_dir():
        sys.path.insert(0, str(SHARED / "reference"))
        print()
        small_scenes(importlib.import_module("anywhere"))
        telescopes()
    else:
        print("\nThe references and recordings are not in ../shared, so there are no ratios.")
    with tempfile.TemporaryDirectory() as folder:
        large_grid(int(sys.argv[1]) if len(sys.argv) > 1 else 100, Path(folder))


if __name__ == "__main__":
    main()
