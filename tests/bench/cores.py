"""vernier estimate with a hop, on two cores against one."""

import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

VERNIER = str(Path(os.environ["VERNIER_BIN"]) / "vernier")
TEN = ["--marks", "0,1,4,10,16,22,28,30,33,35"]
THREE = ["--angles", "-31,4,42"]
FLAWS = ["--gain-error", "0.5", "--phase-error", "5"]
WIDE = ["--marks", ",".join(map(str, range(0, 192, 3)))]

# The array, the scene, and the number of windows.
SCENES = {
    "3 sources, 10 sensors": (TEN, THREE, 5000),
    "15 sources": (TEN, ["--angles", ",".join(str(8.5 * i - 60) for i in range(15))], 3000),
    "3 sources, off by 0.5 dB and 5°": (TEN, THREE + FLAWS, 3000),
    "3 sources that move": (TEN, [*THREE, "--end-angles", "-70,-15,10"], 3000),
    "Random phases": (TEN, [*THREE, "--phase-error", "360"], 200),
    "3 sources, 64 sensors": (WIDE, THREE, 1000),
}


def timed(command: list[str], cores: list[int]) -> float:
    os.sched_setaffinity(0, cores)
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main() -> None:
    cores = sorted(os.sched_getaffinity(0))[:2]
    print("| Windows of 200 snapshots | One core, ms a window | Times as fast on two |")
    print("| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/scene.cf32"
        for name, (array, scene, windows) in SCENES.items():
            made = [*scene, "--snapshots", str(200 * windows), "--output", path]
            subprocess.run([VERNIER, "simulate", *array, *made], check=True)
            ours = [VERNIER, "estimate", path, *array, "--window", "200", "--hop", "200", "--json"]
            turns = [(timed(ours, cores[:1]), timed(ours, cores)) for _ in range(5)]
            ratios = sorted(one / two for one, two in turns)
            each = 1e3 * statistics.median(one for one, _ in turns) / windows
            spread = f"{ratios[2]:.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
            print(f"| {name} | {each:.2f} | {spread} |", flush=True)


if __name__ == "__main__":
    main()
