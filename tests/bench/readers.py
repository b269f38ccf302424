"""Each reader's processor time and peak memory, on a file and on one ten times as long.

Usage: readers.py [PARTS OF NAMES]
"""

import importlib
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
np: Any = importlib.import_module("numpy")
harness: Any = importlib.import_module("harness")
readings: Any = importlib.import_module("readings")
FORMATS: dict[str, Any] = importlib.import_module("container_writers").FORMATS

SNAPSHOTS = 480_000  # of four channels, so 15 MB as cf32
ROUNDS = 3
LARGEST_RATIO = 15  # a reader whose time grows as the square gives up to 100
MOST_MIB = 64


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(name: str, samples: Any) -> tuple[float, float]:
    """The least processor time in seconds, and the peak memory in MiB."""
    with tempfile.TemporaryDirectory() as folder:
        args = FORMATS[name](Path(folder, "x"), samples)
        estimate = harness.command("estimate", *args, *readings.FOUR, "--method", "average")
        seconds, kib = [], []
        for _ in range(ROUNDS):
            start = children_seconds()
            # A child's peak memory starts from its parent's, so a small parent stands between.
            timed = ["time", "--format", "%M", *estimate, "--json"]
            done = subprocess.run(timed, capture_output=True, check=True)
            seconds.append(children_seconds() - start)
            kib.append(int(done.stderr.split()[-1]))
            assert json.loads(done.stdout)["total"] == len(samples)
    return min(seconds), max(kib) / 1024


def main() -> None:
    samples = np.concatenate([readings.exact_scene(25, SNAPSHOTS, seed) for seed in range(10)])
    print("| Reader | Short, s | Ten times as long, s | Ratio | Peak MiB |")
    print("| --- | --- | --- | --- | --- |")
    missed = []
    for name in FORMATS:
        if sys.argv[1:] and not any(part in name for part in sys.argv[1:]):
            continue
        count = SNAPSHOTS // 4 if "csv" in name else SNAPSHOTS  # text takes more bytes
        short, _ = measure(name, samples[:count])
        long, mib = measure(name, samples[: 10 * count])
        print(f"| {name} | {short:.3f} | {long:.3f} | {long / short:.1f} | {mib:.0f} |", flush=True)
        if long > LARGEST_RATIO * short or mib >= MOST_MIB:
            missed.append(name)
    if missed:
        sys.exit(f"Out of proportion, or over {MOST_MIB} MiB: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
