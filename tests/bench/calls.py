"""What `vernier.estimate` costs, over the same pipeline in C++."""

import importlib
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

np: Any = importlib.import_module("numpy")
vernier: Any = importlib.import_module("vernier")

BIN = Path(os.environ["VERNIER_BIN"])
MARKS = [0, 1, 4, 10, 16, 22, 28, 30, 33, 35]
SECONDS = 0.2


def python_seconds(x: Any) -> float:
    start, calls = time.process_time(), 0
    while (spent := time.process_time() - start) < SECONDS:
        vernier.estimate(x, marks=MARKS, spacing=0.5)
        calls += 1
    return spent / calls


def main() -> None:
    print("| 3 sources on 10 sensors | C++, ms | Python, ms | Ratio |\n| --- | --- | --- | --- |")
    marks = list(map(str, MARKS))
    for snapshots in (200, 2000, 20_000, 1_000_000):
        with tempfile.NamedTemporaryFile(suffix=".cf32") as file:
            scene = ["--marks", ",".join(marks), "--angles", "-31,4,42", "--output", file.name]
            subprocess.run(
                [BIN / "vernier", "simulate", *scene, "--snapshots", str(snapshots)], check=True
            )
            x = np.fromfile(file.name, np.complex64).reshape(snapshots, -1)
            timer = [str(BIN / "vernier_bench"), "time-pipeline", file.name, *marks]
            turns = [(float(subprocess.check_output(timer)), python_seconds(x)) for _ in range(7)]
        theirs, ours = 1e3 * np.transpose(turns)
        cells = f"{np.median(theirs):.3g} | {np.median(ours):.3g} | {np.median(ours / theirs):.2f}"
        print(f"| {snapshots:,} snapshots | {cells} |", flush=True)


if __name__ == "__main__":
    main()
