"""Prints each benchmark as a Markdown table. Usage: run.py FOLDER_OF_PROGRAMS [NAMES]"""

import importlib
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

# Before NumPy loads: one thread for every peer, each on its own choice of kernel.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)
np: Any = importlib.import_module("numpy")

BIN = Path(sys.argv[1])
ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT.parent / "shared" / "reference"
TEN_SENSORS = [0, 1, 4, 10, 16, 22, 28, 30, 33, 35]


def listed(values: list[Any]) -> str:
    return ",".join(map(str, values))


def spread_of(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.3g} ({min(ratios):.3g} to {max(ratios):.3g})"


@contextmanager
def daemon() -> Iterator[tuple[int, str]]:
    """Its process id and its address."""
    command = [str(BIN / "vernierd"), "--listen", "127.0.0.1:0", "--http", "off"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        assert server.stderr
        try:
            yield server.pid, server.stderr.readline().split()[-1]
        finally:
            server.terminate()


def simulate(path: Path, marks: list[int], snapshots: int, *scene: str) -> None:
    flags = ["--marks", listed(marks), "--snapshots", str(snapshots), *scene]
    subprocess.run([BIN / "vernier", "simulate", *flags, "--output", path], check=True)


def load_reference() -> Any:
    if not REFERENCE.is_dir():
        print("The NumPy reference is not in ../shared/reference, so there is no ratio.\n")
        return None
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(REFERENCE))
    return importlib.import_module("likelihood")


def time_reference(reference: Any, path: Path, marks: list[int], snapshots: int) -> float:
    samples = np.fromfile(path, np.complex64).reshape(-1, len(marks))[:snapshots].astype(complex)
    covariance = reference.sample_covariance(samples)
    start, calls = time.process_time(), 0
    while (spent := time.process_time() - start) < 0.2:
        reference.estimate(np.array(marks), covariance, snapshots)
        calls += 1
    return spent / calls


class Timing(NamedTuple):
    cold: float  # seconds
    warm: float
    kib: float
    warned: float  # windows
    mismatched: float


def time_vernier(path: Path, marks: list[int], snapshots: int) -> Timing:
    timer = [str(BIN / "vernier_bench"), "time-estimate", *map(str, [path, snapshots, *marks])]
    return Timing(*map(float, subprocess.check_output(timer).split()))


def designed_marks(aperture: int, *flags: str) -> list[int]:
    command = [str(BIN / "vernier"), "ruler", "--aperture", str(aperture), *flags, "--json"]
    return list(json.loads(subprocess.check_output(command))["marks"])


def estimate(folder: Path) -> None:
    reference = load_reference()
    fan = listed([round(-60 + 120 * i / 14, 3) for i in range(15)])
    places = [100_000.3, 100_011.1, 100_035.9, -370_000.6, -370_004.2, -370_022.5]
    clusters = ["--frequencies", listed([place / 2**20 for place in places]), "--noise", "1"]
    six = ["--angles", "-50,-31,4,6,22,42", "--noise", "1"]
    planned = designed_marks(2**20, "--sensors", "16")
    complete = designed_marks(21_800, "--kind", "complete")
    cases = [
        ("3 sources, 10 sensors", TEN_SENSORS, 200, ["--angles", "-31,4,42"], 9),
        ("15 sources, 10 sensors", TEN_SENSORS, 1000, ["--angles", fan], 9),
        ("6 sources, 16 sensors, d = 2²⁰", planned, 1000, clusters, 3),
        ("6 sources, 256 sensors in a row", list(range(256)), 1000, six, 5),
        (f"6 sources, {len(complete)} sensors, d = 21,800", complete, 1000, six, 5),
    ]
    print("| One estimate | Cold, ms | Warm, ms | NumPy, ms | Ratio, cold | Ratio, warm | MiB |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    path = folder / "scene.cf32"
    for name, marks, snapshots, scene, rounds in cases:
        windows = 100 if len(marks) <= 16 else 8
        cold, warm, theirs = np.full((3, rounds), np.nan)
        for seed in range(rounds):
            simulate(path, marks, windows * snapshots, *scene, "--seed", str(seed))
            cold[seed], warm[seed], kib, *_ = time_vernier(path, marks, snapshots)
            if reference:
                theirs[seed] = time_reference(reference, path, marks, snapshots)
        times = " | ".join(f"{1e3 * np.median(side):,.2f}" for side in (cold, warm, theirs))
        ratios = " | ".join(spread_of(list(theirs / ours)) for ours in (cold, warm))
        print(f"| {name} | {times} | {ratios} | {kib / 1024:.0f} |", flush=True)


def flawed_samples(rng: Any, marks: list[int], flaw: str) -> tuple[Any, int]:
    """Three sources, and the length of a window."""

    def normal(*shape: int) -> Any:
        return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)

    m, windows = len(marks), {"off": 40, "jumps": 100, "perfect": 40}.get(flaw, 1)
    length = {"perfect": 200, "repeated": 2048}.get(flaw, 2000)
    gains = {
        "off": 10 ** (rng.normal(0, 0.5, m) / 20) * np.exp(1j * np.radians(rng.normal(0, 5, m))),
        "random": np.exp(2j * np.pi * rng.random(m)),
    }.get(flaw, 1)
    parts = []
    for _ in range(windows):
        angles = np.array([-31, 4, 42]) + (rng.uniform(-4, 4, 3) if flaw == "jumps" else 0)
        steering = gains * np.exp(1j * np.pi * np.outer(np.sin(np.radians(angles)), marks))
        parts.append((normal(length, 3) @ steering + np.sqrt(0.1) * normal(length, m)).astype("c8"))
    repeats = 300 if flaw == "repeated" else 1
    return np.concatenate(parts * repeats), length * repeats


def flawed(folder: Path) -> None:
    reference, path, three = load_reference(), folder / "scene.cf32", folder / "three.cf32"
    simulate(three, TEN_SENSORS, 200, "--angles", "-31,4,42")
    cases = [
        ("A perfect array", TEN_SENSORS, "perfect"),
        ("Off by 0.5 dB and 5°", TEN_SENSORS, "off"),
        ("Sources that jump by up to 8°", TEN_SENSORS, "jumps"),
        *[(f"Random phases on {m} sensors", list(range(m)), "random") for m in (16, 32, 64)],
        ("One batch 300 times, on 16 sensors", [i * i for i in range(16)], "repeated"),
    ]
    print("| One estimate | Cold, ms | In a stream, ms | Cold, u | In a stream, u | Warned |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, marks, flaw in cases:
        timings, units, windows = [], [], 0
        for seed in range(5):
            samples, length = flawed_samples(np.random.default_rng(seed), marks, flaw)
            samples.tofile(path)
            windows += len(samples) // length
            timings.append(time_vernier(path, marks, length))
            units.append(
                time_reference(reference, three, TEN_SENSORS, 200) if reference else np.nan
            )
        cold, warm, _, warned, mismatched = np.transpose(timings)
        times = " | ".join(f"{1e3 * np.median(side):.3g}" for side in (cold, warm))
        ratios = [np.median(side / units) for side in (cold, warm)]
        in_units = " | ".join(f"{r:.0f}" if r >= 1 else f"1/{1 / r:.0f}" for r in ratios)
        counts = f"{warned.sum():.0f} of {windows}; {mismatched.sum():.0f} `model-mismatch`"
        print(f"| {name} | {times} | {in_units} | {counts} |", flush=True)


def sweep(_: Path) -> None:
    first = os.environ.get("SEED", "2000000")
    subprocess.run([BIN / "vernier_bench", "sweep", first, "5000"], check=True)
    print("\nOn arrays of any shape:\n", flush=True)
    subprocess.run([BIN / "vernier_bench", "sweep-shapes", first, "2000"], check=True)


def peak_mib(process_id: int) -> float:
    status = Path(f"/proc/{process_id}/status").read_text()
    return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) / 1024


def memory(folder: Path) -> None:
    path, snapshots = folder / "long.cf32", 1_000_000
    simulate(path, TEN_SENSORS, snapshots, "--angles", "-31,4,42")
    samples = path.read_bytes()
    with daemon() as (process_id, address):
        watch = [str(BIN / "vernier"), "watch", "--server", address, "--until-end"]
        replay = [str(BIN / "vernier"), "replay", "-", "--format", "cf32", "--server", address]
        replay += ["--marks", listed(TEN_SENSORS), "--window", "40000", "--hop", "10000", "--quiet"]
        print("| Snapshots so far | The daemon's peak memory, MiB |\n| --- | --- |")
        with (
            subprocess.Popen(watch, stdout=subprocess.DEVNULL),
            subprocess.Popen(replay, stdin=subprocess.PIPE) as producer,
        ):
            assert producer.stdin
            for sent in range(1, 101):
                producer.stdin.write(samples)
                if sent in (1, 10, 100):
                    print(f"| {sent * snapshots:,} | {peak_mib(process_id):.1f} |", flush=True)


def seconds_of(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def files(folder: Path) -> None:
    path, marks = folder / "large.cf32", [0, 1, 4, 10, 16, 18, 21, 23]
    simulate(path, marks, 2**18, "--angles", "-31,4,42")
    path.write_bytes(path.read_bytes() * 128)
    os.sync()  # or writing it out would take one of the cores
    array = ["--marks", listed(marks)]
    ours = [str(BIN / "vernier"), "estimate", str(path), *array, "--sources", "3"]
    ratios = [seconds_of(ours) / seconds_of(["cat", str(path)]) for _ in range(11)]
    with subprocess.Popen(ours, stdout=subprocess.PIPE) as running:
        time.sleep(0.1)
        mib = peak_mib(running.pid)
        running.communicate()
    print("| On a 2 GiB cf32 file of 8 channels | Result |\n| --- | --- |")
    print(f"| `estimate`, over the time of `cat` | {spread_of(ratios)} |")
    print(f"| Its memory, MiB | {mib:.0f} |")

    sys.path.insert(0, str(ROOT / "clients" / "python" / "src"))
    client: Any = importlib.import_module("vernier")
    samples = np.memmap(path, np.complex64, "r").reshape(-1, len(marks))
    with daemon() as (_, address):
        replay = [str(BIN / "vernier"), "replay", str(path), *array, "--sources", "3", "--quiet"]
        ratios = []
        for _ in range(5):
            start = time.perf_counter()
            with client.Producer("py", marks, sources=3, server=address, restart=True) as producer:
                producer.push(samples)
            python = time.perf_counter() - start
            ratios.append(seconds_of([*replay, "--server", address]) / python)
    print(f"| The Python client's rate, over `replay`'s | {spread_of(ratios)} |")


def scripted(name: str) -> Callable[[Path], object]:
    script = [sys.executable, "-B", str(ROOT / "tests" / "bench" / f"{name}.py")]
    folders = f"{ROOT / 'clients' / 'python' / 'src'}:{BIN.parent / 'python'}"
    variables = {**os.environ, "VERNIER_BIN": str(BIN), "PYTHONPATH": folders}
    return lambda _: subprocess.run(script, env=variables, check=True)


def best_openblas(kernels: list[str]) -> dict[str, str]:
    """The environment in which OpenBLAS is fastest. A kernel that cannot run here fails."""
    seconds = {}
    for kernel in kernels:
        environment = {**os.environ, "OPENBLAS_CORETYPE": kernel}
        timer = [str(BIN / "vernier_bench"), "time-openblas"]
        run = subprocess.run(timer, env=environment, capture_output=True, check=False)
        if run.returncode == 0:
            seconds[kernel] = float(run.stdout)
    return {**os.environ, "OPENBLAS_CORETYPE": min(seconds, key=seconds.__getitem__)}


def accumulate(_: Path) -> None:
    flags = Path("/proc/cpuinfo").read_text().split()
    avx2 = ["Haswell", "Zen"] if "avx2" in flags else []
    avx512 = ["SkylakeX", "Cooperlake"] if "avx512f" in flags else []
    floats, integers = "3 4 5 6 7 8 10 12 16 24 32 64 100 256 1024", "4 5 8 10 16 32 64 100 256"
    rows = f"cf32 {floats} rf32 {floats} ci16 {integers} full 4 16 32 64 100 256"
    rows += f" ci8 {integers} cu8 {integers}"
    program = str(BIN / "vernier_bench")
    best = best_openblas(avx2 + avx512) if avx2 else None
    subprocess.run([program, "accumulate", *rows.split()], env=best, check=True)
    print(flush=True)
    subprocess.run([program, "small-batches"], check=True)
    if avx512:
        print("\nHeld to AVX2:\n", flush=True)
        rows = "cf32 4 8 16 64 256 rf32 4 8 16 64 256 ci16 4 16 64 256 ci8 4 16 64 256"
        forced = [program, "accumulate-avx2", *rows.split()]
        subprocess.run(forced, env=best_openblas(avx2), check=True)
    else:
        print("\nThis processor has nothing beyond AVX2, so holding both to it changes nothing.")


def compiled(name: str) -> Callable[[Path], object]:
    return lambda _: subprocess.run([BIN / "vernier_bench", name], check=True)


def of_daemons(name: str) -> Callable[[Path], object]:
    script = [sys.executable, "-B", str(ROOT / "tests" / "load" / "run.py"), name]
    return lambda _: subprocess.run(script, env={**os.environ, "VERNIER_BIN": str(BIN)}, check=True)


def dashboard(_: Path) -> None:
    subprocess.run([ROOT / "tests" / "web" / "bench.sh", BIN.resolve()], check=True)


def main() -> None:
    benchmarks = {
        "receivers": of_daemons("receivers"),
        "accumulate": accumulate,
        "estimate": estimate,
        "flawed": flawed,
        **{name: of_daemons(name) for name in ("socket", "latency", "scale", "fleet", "fairness")},
        "gateway": of_daemons("gateway"),
        "scan": of_daemons("scan"),
        "memory": memory,
        "files": files,
        "cores": scripted("cores"),
        "readers": scripted("readers"),
        "widths": scripted("widths"),
        "shapes": scripted("shapes"),
        "transmitters": scripted("transmitters"),
        "radar": scripted("radar"),
        "steer": scripted("steer"),
        "rooms": scripted("talk"),
        "python": scripted("calls"),
        "accuracy": compiled("accuracy"),
        "conditions": compiled("conditions"),
        "sweep": sweep,
        "recovery": compiled("recovery"),
        "rulers": compiled("rulers"),
        "dashboard": dashboard,
        "build": scripted("clean_build"),
    }
    names = sys.argv[2:] or list(benchmarks)
    if unknown := set(names) - set(benchmarks):
        sys.exit(f"No benchmark is called {', '.join(unknown)}. Use {', '.join(benchmarks)}.")
    for name in names:
        print(f"\n## {name}\n", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            benchmarks[name](Path(folder))


if __name__ == "__main__":
    main()
