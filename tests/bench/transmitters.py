"""How often a scan finds each transmitter, and how often a false one."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))
np: Any = importlib.import_module("numpy")
spectra: Any = importlib.import_module("spectra")

VERNIER = Path(os.environ["VERNIER_BIN"]) / "vernier"
ARRAYS = {"line": (spectra.LINE, 50), "circle": (spectra.CIRCLE, 180)}


def scan(samples: Any, array: Any, window_s: float) -> list[Any]:
    flags = [*array.flags, *spectra.TUNING, "--window", f"{window_s}s", "--hop", f"{window_s}s"]
    command = [VERNIER, "estimate", "-", "--format", "cf32", "--scan", "--json", *flags]
    output = subprocess.check_output(list(map(str, command)), input=samples.tobytes())
    return [json.loads(line) for line in output.splitlines()]


def four(name: str, seconds: float, window_s: float, phase_deg: float, captures: int) -> None:
    array, spread_deg = ARRAYS[name]
    found, sent, false, windows, ids = np.zeros(4), np.zeros(4), 0, 0, []
    for seed in range(captures):
        rng = np.random.default_rng(seed)
        angles = rng.uniform(-spread_deg, spread_deg, 4)
        scene = [each._replace(angle=a) for each, a in zip(spectra.FOUR, angles, strict=True)]
        samples, bandwidths = spectra.capture(rng, array, scene, seconds, phase_deg)
        estimates = scan(samples, array, window_s)
        for number, estimate in enumerate(estimates):
            sources, left = spectra.match(estimate, scene, bandwidths, bars=3)
            found += [source is not None for source in sources]
            sent += [1, 1, round(number * window_s, 6) % 0.5 == 0, 1]
            # One that is only a little off has been counted as missed.
            false += len(left) > sources.count(None) or len(estimate["sources"]) > 4
        windows += len(estimates)
        ids.append(len({source["id"] for each in estimates for source in each["sources"]}))
    shares = ", ".join(f"{share:.1f}" for share in 100 * found / sent)
    print(
        f"| {name} | {window_s:g} | {phase_deg} | {windows} | {shares} | {false} | {max(ids)} |",
        flush=True,
    )


def crowds(name: str) -> None:
    array, spread_deg = ARRAYS[name]
    counts, false = [], 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        scene = spectra.thirty(rng, spread_deg)
        samples, bandwidths = spectra.capture(rng, array, scene)
        (estimate,) = scan(samples, array, 0.05)
        counts.append(30 - spectra.match(estimate, scene, bandwidths)[0].count(None))
        false += len(estimate["sources"]) > 30
    captures = (spectra.capture(np.random.default_rng(seed), array, [], 1)[0] for seed in range(15))
    empty = [not each["sources"] for noise in captures for each in scan(noise, array, 0.05)]
    print(
        f"\nOn the {name}, at least {min(counts)} of 30 transmitters are found in each of "
        f"{len(counts)} windows, all in {counts.count(30)}, and more in {false}. "
        f"Noise alone gives none in {sum(empty)} of {len(empty)}.",
        flush=True,
    )


if __name__ == "__main__":
    print("| Array | Window, s | Phases off, ° | Windows | Found, % | With a false one | Ids |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for shape in ARRAYS:
        for trial in (1, 0.05, 0, 10), (1, 0.05, 5, 10), (2, 2, 0, 3), (2, 2, 5, 5):
            four(shape, *trial)
    for shape in ARRAYS:
        crowds(shape)
