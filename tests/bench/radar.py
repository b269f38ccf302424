"""Targets in single snapshots, beside an FFT with RELAX."""

import importlib
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from shapes import BIN, SHARED, run_cli, unit_seconds

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))
np: Any = importlib.import_module("numpy")
targets: Any = importlib.import_module("targets")

MARKS = [str(mark) for mark in targets.VIRTUAL]
FLAGS = ["--marks", ",".join(MARKS), "--spacing", 0.5, "--detections", "--max-sources", 3]
DETECTIONS = 2000


def beside_relax(path: Path) -> tuple[list[float], list[list[dict[str, float]]]]:
    """The seconds that Vernier and RELAX take for a detection, and what RELAX finds."""
    timer = [str(BIN / "vernier_bench"), "time-detections", str(path), *MARKS]
    times, *lines = subprocess.check_output(timer, text=True).splitlines()
    angles = [np.degrees(np.arcsin(2 * np.array(line.split(), float))) for line in lines]
    return list(map(float, times.split())), [[{"angle_deg": a} for a in each] for each in angles]


def accuracy(path: Path) -> None:
    off: dict[str, object] = {"snr_db": (30, 30), "phase_deg": 3}
    trials: list[tuple[str, int, dict[str, object]]] = [("14 to 20 dB", n, {}) for n in range(4)]
    trials += [("30 dB, phases off by 3°", count, off) for count in (1, 2, 3)]
    trials += [("14 to 20 dB, `--transmitters 3`", 3, {"transmitters": 3})]
    print("| Scene | Targets | Found, % | False | Error over the bound | RELAX: found, % | False |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for seed, (name, count, scene) in enumerate(trials):
        samples, truths = targets.frame(np.random.default_rng(seed), [count] * DETECTIONS, **scene)
        samples.tofile(path)
        estimate, *_ = run_cli(path, *FLAGS, "--transmitters", scene.get("transmitters", 0))
        ours = targets.score(targets.by_detection(estimate, DETECTIONS), truths)
        theirs = targets.score(beside_relax(path)[1], truths)
        print(
            f"| {name} | {count} | {100 * ours.found:.1f} | {ours.false:.3f} "
            f"| {ours.over_bound:.2f} | {100 * theirs.found:.1f} | {theirs.false:.3f} |",
            flush=True,
        )


def speed(path: Path) -> None:
    if not SHARED.is_dir():
        return print("\nThe NumPy reference is not in ../shared, so there is no unit.")
    print(
        "\n| One detection | Vernier, µs | Detections in u | RELAX, µs |\n| --- | --- | --- | --- |"
    )
    for name, counts in ("0 to 3 targets", [0, 1, 2, 3] * 100), ("3 targets", [3] * 400):
        rounds = []
        for seed in range(9):
            targets.frame(np.random.default_rng(seed), counts)[0].tofile(path)
            rounds.append([*beside_relax(path)[0], unit_seconds()])
        ours, theirs, units = np.transpose(rounds)
        rates = units / ours
        print(
            f"| {name} | {1e6 * np.median(ours):.0f} | {np.median(rates):.0f} ({rates.min():.0f} "
            f"to {rates.max():.0f}) | {1e6 * np.median(theirs):.0f} |"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        accuracy(Path(folder) / "frame.cf32")
        speed(Path(folder) / "frame.cf32")
