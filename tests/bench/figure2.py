"""Turns the numbers of `vernier_bench figure2` into a table and an SVG. Usage: figure2.py FILE"""

import sys
from collections import defaultdict

from matplotlib import rcParams
from matplotlib.figure import Figure

Series = dict[str, list[tuple[float, float]]]
READINGS = {"first": "First 24 lags", "permuted": "24 permuted lags", "all": "All 2,400 lags"}


def print_table(series: Series) -> None:
    print(f"| ν | {' | '.join(READINGS.values())} |\n| --- | --- | --- | --- |")
    for row in zip(*(series[name] for name in READINGS), strict=True):
        print(f"| {row[0][0]:g} | {' | '.join(f'{error:.2g}' for _, error in row)} |")


def plot(series: Series, path: str) -> None:
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "vernier", "font.size": 9})
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    errors, *trials = figure.subplots(1, 3)
    for (name, label), marker in zip(READINGS.items(), "so^", strict=True):
        errors.loglog(*zip(*series[name], strict=True), marker=marker, label=label)
    errors.set(title="Mean error", xlabel="Noise variance ν", ylabel="‖t − estimate‖ / ‖t‖")
    errors.legend(loc="lower right")

    for axes, name, colour in zip(trials, ("first", "permuted"), ("C0", "C1"), strict=True):
        axes.semilogy(*zip(*series[f"{name}-spectrum"], strict=True), color=colour, label="MUSIC")
        for index, (frequency, _) in enumerate(series[f"{name}-truth"]):
            label = "" if index else "True frequencies"
            axes.axvline(frequency, color="black", linestyle=":", linewidth=0.8, label=label)
        stride = int(series[f"{name}-truth"][0][1])
        xlabel = "Frequency" if stride == 1 else f"Frequency × {stride}, folded"
        axes.set(title=f"{READINGS[name]}, ν = 0.5", xlabel=xlabel, ylabel="Pseudospectrum")
        axes.legend(loc="best")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    series: Series = defaultdict(list)
    for line in sys.stdin:
        name, x, y = line.split()
        series[name].append((float(x), float(y)))
    print_table(series)
    plot(series, sys.argv[1])
    print(f"\nThe plot is in {sys.argv[1]}.", file=sys.stderr)


if __name__ == "__main__":
    main()
