"""Nearly low-rank matrices, beside the NumPy reference. Usage: widths.py [TRIALS]"""

import importlib
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

np: Any = importlib.import_module("numpy")
vernier: Any = importlib.import_module("vernier")

REFERENCE = Path(__file__).resolve().parents[3] / "shared" / "reference"
TAPERS: dict[str, Callable[[Any], Any]] = {
    "gaussian": lambda x: np.exp(-2 * (np.pi * x) ** 2),
    "laplacian": lambda x: 1 / (1 + 2 * (np.pi * x) ** 2),
    "flat": lambda x: np.sinc(np.sqrt(12) * x),
    "lorentzian": lambda x: np.exp(-2 * np.pi * abs(x)),
}


class Scene(NamedTuple):
    name: str
    ruler: Any
    shape: str
    peaks: list[tuple[float, float, float]]  # frequency, width, power
    noise: float = 0.1

    def lags(self, s: Any) -> Any:
        taper = TAPERS[self.shape]
        parts = (p * taper(w * s) * np.exp(2j * np.pi * f * s) for f, w, p in self.peaks)
        return sum(parts) + self.noise * (s == 0)

    def measure(self, snapshots: int, seed: int) -> Any:
        marks = np.array(self.ruler.marks)
        normal = np.random.default_rng(seed).standard_normal((len(marks), snapshots, 2))
        x = np.linalg.cholesky(self.lags(marks[:, None] - marks)) @ (normal @ [1, 1j])
        return x @ x.conj().T / (2 * snapshots)

    def error_of(self, column: Any) -> float:
        s = np.arange(self.ruler.aperture)
        entries, truth = (len(s) - s) * (1 + (s > 0)), self.lags(s)
        return float(np.sqrt(entries @ abs(column - truth) ** 2 / (entries @ abs(truth) ** 2)))


def scenes() -> list[Scene]:
    complete, d = vernier.design_ruler(128), 2400
    sparse, ultra = vernier.design_ruler(256, sensors=12), vernier.design_ruler(d, sensors=16)
    narrow = [(-0.2, 0.004, 1.0), (0.15, 0.008, 0.5)]
    return [
        Scene("wide", complete, "gaussian", [(-0.2, 0.015, 1), (0.15, 0.03, 0.5)]),
        Scene("narrow", complete, "laplacian", narrow),
        Scene("bands", complete, "flat", [(-0.3, 0.01, 1), (0.05, 0.006, 0.5), (0.22, 0.015, 1)]),
        Scene("mixed", complete, "gaussian", [(-0.2, 0, 1), (0.15, 0.02, 1)]),
        Scene("full rank", complete, "lorentzian", [(0.1, -np.log(0.9) / (2 * np.pi), 1)], 0),
        Scene("sparse", sparse, "gaussian", narrow),
        Scene("ultra-sparse", ultra, "gaussian", clusters(d)),
    ]


def clusters(d: int) -> list[tuple[float, float, float]]:
    return [(-0.2, 0.3 / d, 1), (0.15, 0.5 / d, 1), (0.31, 1 / d, 1)]


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def ours(scene: Scene, covariance: Any, snapshots: int, method: str = "ml") -> Any:
    settings = {"snapshots": snapshots, "ruler": scene.ruler, "method": method}
    return vernier.estimate(covariance=covariance, **settings)


def accuracy_row(scene: Scene, trials: int, reference: Any) -> str:
    rows, within = [], []
    frequencies, widths, _ = np.transpose(scene.peaks)
    for seed in range(trials):
        r = scene.measure(500, seed)
        found, seconds = timed(ours, scene, r, 500)
        _, long_seconds = timed(ours, scene, scene.measure(100_000, seed), 100_000)
        theirs, their_seconds = np.nan, np.nan
        if reference:
            marks, d = np.array(scene.ruler.marks), scene.ruler.aperture
            theirs, their_seconds = timed(reference.estimate, marks, r, 500, d)
        counted = len(found.power) == len(scene.peaks)
        if counted and scene.shape != "lorentzian":
            near = abs(found.frequency - frequencies) <= 2 * found.frequency_std
            within += list(zip(near, abs(found.width - widths) <= 2 * found.width_std, strict=True))
        columns = found.matrix.column, theirs, ours(scene, r, 500, "spectrum").matrix.column
        times = seconds, their_seconds, long_seconds
        errors = *map(scene.error_of, columns), found.toeplitz_error
        rows.append((*errors, counted, bool(found.warnings), *times))
    error, their_error, free, stated, right, warned, quick, slow, long = np.transpose(rows)
    covered = "{:.0%}, {:.0%}".format(*np.mean(within, axis=0)) if within else ""
    cells = [
        scene.name,
        *(f"{np.median(each):.3f}" for each in (error, their_error, free)),
        f"{right.sum():.0f}",
        covered,
        f"{warned.sum():.0f}",
        f"{np.median(stated) / np.sqrt(np.mean(error**2)):.2f}; {sum(error < 2.5 * stated)}",
        f"{1e3 * quick.mean():.1f}",
        f"{slow.sum() / quick.sum():.0f}",
        f"{long.sum() / quick.sum():.1f}",
    ]
    return f"| {' | '.join(cells)} |"


def large_aperture(trials: int) -> str:
    d = 2**20
    ruler, errors, seconds = vernier.design_ruler(d, sensors=24), [], 0.0
    for seed in range(trials):
        rng = np.random.default_rng([seed, 1])
        peaks = [(rng.uniform(-0.5, 0.5), rng.uniform(0.3, 1) / d, 1.0) for _ in range(3)]
        scene = Scene("", ruler, "gaussian", peaks)
        found, spent = timed(ours, scene, scene.measure(500, seed), 500)
        errors.append(scene.error_of(found.matrix.column))
        seconds += spent / trials
    return (
        f"Three clusters at d = 2²⁰ on 24 sensors: an error under 0.15 in "
        f"{sum(error < 0.15 for error in errors)} of {trials}, with a median of "
        f"{np.median(errors):.3f}, in {seconds:.2f} s each."
    )


def main() -> None:
    trials = int(sys.argv[1]) if sys.argv[1:] else 100
    sys.path.insert(0, str(REFERENCE))
    reference = importlib.import_module("spread") if REFERENCE.is_dir() else None
    print(
        "| Scene | `ml` | Reference | `spectrum` | Right count | Centres, widths within two bars "
        "| Warned | Stated over true error; times within 2.5 | ms | Times as fast "
        "| At 100,000 over 500 |\n" + "| --- " * 11 + "|"
    )
    for scene in scenes():
        print(accuracy_row(scene, trials, reference), flush=True)
    print(f"\n{large_aperture(trials)}")


if __name__ == "__main__":
    main()
