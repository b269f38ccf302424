"""How near vernier steer comes to the best beam, and how far it turns another talker down."""

import importlib
import itertools
import sys
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1] / "e2e"))
np: Any = importlib.import_module("numpy")
beams: Any = importlib.import_module("beams")


def narrowband() -> None:
    print("| Source, interferer, dB | Sensors off by | Median loss, dB | Worst | Sample MVDR |")
    print("| --- | --- | --- | --- | --- |")
    for levels, phase_deg, gain_db in (
        ((10, 30), 0, 0),
        ((10, 30), 5, 0),
        ((10, 30), 5, 0.5),
        ((30, 10), 5, 0),
    ):
        powers = 10 ** (np.array(levels) / 10)
        pairs = [beams.Pair(seed, phase_deg, gain_db, powers) for seed in range(100)]
        ours = [pair.loss_db(pair.weights_of_steer()) for pair in pairs]
        plain = [pair.loss_db(pair.weights_of_the_samples()) for pair in pairs]
        print(
            f"| {levels[0]}, {levels[1]} | {phase_deg}°, {gain_db} dB | {np.median(ours):.2f} | "
            f"{max(ours):.2f} | {np.median(plain):.1f} |",
            flush=True,
        )


def echo() -> None:
    print("\n| Sensors off by | Median loss, dB | With `--coherent` | Trials that warn |")
    print("| --- | --- | --- | --- |")
    for phase_deg, gain_db in ((0, 0), (1, 0.1), (5, 0.5)):
        pairs = [beams.Pair(seed, phase_deg, gain_db, echo=0.5) for seed in range(100)]
        plain, coherent = (
            np.median([p.loss_db(p.weights_of_steer("--angle", p.angle, *flags)) for p in pairs])
            for flags in ([], ["--coherent"])
        )
        told = sum(pair.is_told_of_an_echo() for pair in pairs)
        print(f"| {phase_deg}°, {gain_db} dB | {plain:.1f} | {coherent:.1f} | {told} |", flush=True)


def office() -> None:
    print(
        "\n| Flags | Other talker falls, dB | Least | Most | Pairs at 6 dB | Wanted | Artefacts |"
    )
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for flags in ("", "--mask", "--room", "--room --mask", "--room --mask --window 0.5s"):
        pairs = itertools.permutations(beams.TALKERS, 2)
        wanted, other, rest = np.array([beams.office_pair(*p, *flags.split()) for p in pairs]).T
        fall = wanted - other
        print(
            f"| {flags or 'none'} | {fall.mean():.1f} | {fall.min():.1f} | {fall.max():.1f} | "
            f"{(fall >= 6).sum()} of {len(fall)} | {wanted.mean():.1f} | {rest.mean():.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    narrowband()
    echo()
    if beams.RECORDINGS.is_dir():
        office()
    else:
        print("\nThe office's recordings are not in ../shared/recordings.")
