"""How well --room follows talkers in simulated rooms, and what it costs."""

import importlib
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT.parent / "shared" / "reference"
sys.path += [str(ROOT / "tests" / "e2e"), str(REFERENCE)]
np: Any = importlib.import_module("numpy")
rooms: Any = importlib.import_module("rooms")

VERNIER = Path(os.environ["VERNIER_BIN"]) / "vernier"
SECONDS, TRIALS = 20, 12
ARRAYS = {
    "A line of 28 cm": rooms.line(),
    "A circle of 10 cm": rooms.circle(8, 0.05),
    "A circle of 20 cm": rooms.circle(8, 0.1),
}


def walk_and_sit(seed: int, reverberation: float) -> tuple[Any, list[Any]]:
    """The walker covers 40° to 80°, and ends at least 20° from the one who sits. Both are level
    with the array, which is 1 to 1.6 m high."""
    rng = np.random.default_rng(seed)
    side = rng.choice([-1, 1])
    path = side * rng.permutation([rng.uniform(-60, -40), rng.uniform(0, 20)])
    talkers = [
        rooms.Talker(tuple(path), rooms.turns(rng, SECONDS, 4)),
        rooms.Talker((side * rng.uniform(40, 55),), rooms.turns(rng, SECONDS, 4)),
    ]
    room = rooms.Room(rooms.line(), (6, 5, 3), reverberation, (3.1, 1.4, rng.uniform(1, 1.6)))
    return room.record(rng, talkers, SECONDS), talkers


def listen(flags: list[Any], band: tuple[int, int], hop: str) -> list[Any]:
    windows = ["--band", f"{band[0]}:{band[1]}", "--window", "0.5s", "--hop", hop]
    command = [VERNIER, "estimate", *flags, "--room", *windows, "--json"]
    output = subprocess.check_output(list(map(str, command)))
    return [json.loads(line) for line in output.splitlines()]


def follow(folder: Path, reverberation: float) -> None:
    scores: dict[str, list[Any]] = {"0.5s": [], "0.1s": []}
    for seed in range(TRIALS):
        sound, talkers = walk_and_sit(1000 + seed, reverberation)
        flags = rooms.save(folder / "room.wav", sound, rooms.line())
        for hop, rows in scores.items():
            rows.append(rooms.score(listen(flags, (300, 4000), hop), talkers, SECONDS))
    for hop, rows in scores.items():
        found, ghosts, ids, restless = np.transpose(rows)
        print(
            f"| {reverberation} | {hop} | {100 * found.mean():.1f} | {100 * ghosts.mean():.1f} | "
            f"{100 * ghosts.max():.1f} | {sum(ids == 2)} of {TRIALS} | {ids.max():.0f} | "
            f"{restless.sum():.0f} |",
            flush=True,
        )


def reference_seconds(sound: Any, mics: Any, band: tuple[int, int]) -> float:
    """For each window, with a direction every 2° on a line, or every 5° up to 60° high."""
    if not REFERENCE.is_dir():
        return float("nan")
    reference: Any = importlib.import_module("talkers")
    angles = [(azimuth, 0) for azimuth in range(-90, 91, 2)]
    if mics[:, 1].any():
        angles = [(azimuth, up) for azimuth in range(0, 360, 5) for up in range(0, 61, 5)]
    toward = np.array([rooms.toward(*each) for each in angles])
    windows = np.split(sound, 2 * len(sound) // rooms.RATE)
    start = time.process_time()
    for window in windows:
        reference.talkers(reference.shares(window, rooms.RATE, mics, toward, band), toward)
    return (time.process_time() - start) / len(windows)


def time_of(folder: Path, name: str, band: tuple[int, int]) -> None:
    """Both talk all the time, which is the most work."""
    mics = ARRAYS[name]
    talkers = [rooms.Talker((angle,), [(0, SECONDS)]) for angle in (-30, 25)]
    sound = rooms.Room(mics).record(np.random.default_rng(1), talkers, SECONDS)
    flags = rooms.save(folder / "room.wav", sound, mics)
    ours, theirs = [], []
    for _ in range(3):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        estimates = len(listen(flags, band, "0.1s"))
        ours.append((sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before) / estimates)
        theirs.append(reference_seconds(sound[: 5 * rooms.RATE], mics, band))
    own, peer = np.median(ours), np.median(theirs)
    print(
        f"| {name} | {band[0]}:{band[1]} | {1e3 * own:.2f} | 1/{0.1 / own:.0f} | "
        f"{1e3 * peer:.1f} | {peer / own:.1f} |",
        flush=True,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print("| Array | Band, Hz | ms an estimate | Of real time | NumPy, ms | Ratio |")
        print("| --- | --- | --- | --- | --- | --- |")
        for array in ARRAYS:
            for each in (300, 4000), (500, 7000):
                time_of(Path(name), array, each)
        print(
            "\n| Reverberation, s | Hop | Found, % | Windows with a ghost, % | In the worst room |"
            " Rooms with two ids | Most ids | Active in silence |"
        )
        print("| --- | --- | --- | --- | --- | --- | --- | --- |")
        for seconds in 0.2, 0.4, 0.7:
            follow(Path(name), seconds)
