"""The trials at full size, as a table. Usage: soak.py [NAMES]. It fails if one is missed."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import model as modelled
import trials
from harness import ARRAY, Daemon, command, scene
from outside import pb

MINUTES = 10


def faults(folder):
    seen, offline = trials.replay_through_faults(folder, 50, "--window", 20000, "--hop", 5000)
    equal = trials.numbers_of(seen[-1]) == trials.numbers_of(offline[-1])
    return (
        equal,
        f"total {seen[-1]['total']:,} of {offline[-1]['total']:,}; equal to offline: {equal}",
    )


def crowd(folder):
    memory, lost, missed = trials.crowd(folder, 1000, 100, 60 * MINUTES)
    early, late = memory[60], max(memory[60:])
    return lost == missed == 0 and late < min(1.05 * early, 512), (
        f"{lost} snapshots lost, {missed} estimates missed by readers; {early:.1f} MiB after a "
        f"minute, at most {late:.1f} later, {memory[-1]:.1f} at the end"
    )


def bystanders(folder):
    path = folder / "long.cf32"
    path.write_bytes(scene(snapshots=100_000).tobytes() * 100)
    with Daemon() as daemon:
        replay = command(
            "replay", path, *ARRAY, "--window", 20000, "--hop", 20000, "--quiet", *daemon.server
        )

        def seconds():
            start = time.perf_counter()
            subprocess.run(replay, check=True)
            return time.perf_counter() - start

        shares = []
        for _ in range(9):
            alone = seconds()
            with trials.bystanders(daemon, 100, 1000):
                seconds()  # fills the subscribers' sockets
                shares.append(alone / seconds())
            time.sleep(0.3)
    share = statistics.median(shares)
    return share >= 0.9, f"{share:.0%} of its rate alone ({min(shares):.0%} to {max(shares):.0%})"


def flood(_):
    live, offline = trials.flood_beside_healthy_stream(100_000)
    equal = trials.numbers_of(live) == trials.numbers_of(offline)
    return equal, f"the daemon stopped cleanly; the healthy stream equals offline: {equal}"


def limits(_):
    times, refused = [], []
    with trials.capped_daemon() as daemon:
        for _, exceed in trials.past_limits(daemon):
            start = time.perf_counter()
            refused.append(exceed().error.code == pb.Error.LIMIT)
            times.append(time.perf_counter() - start)
    return all(refused) and max(times) < 1, (
        f"{sum(refused)} of {len(refused)} refused, the slowest in {1e3 * max(times):.0f} ms"
    )


def model(folder):
    results = []
    for nats in (False, True):
        (place := folder / str(nats)).mkdir()
        taken, estimates = modelled.run(place, 10_000, seed=2, nats=nats)
        crashes = taken["kill"] + taken["kill_in_flight"]
        results.append(
            f"{'with' if nats else 'without'} NATS, 10,000 steps with {crashes} kills, "
            f"{taken['stop']} stops and {taken['remove']} removals gave {estimates:,} estimates"
        )
    return True, "; ".join(results)  # a disagreement raises


def writes(folder):
    ratio = trials.written_over_new_sums(folder, hops=4 * 4096)
    return ratio <= 3, f"{ratio:.2f} times the new sums"


def main():
    every = (faults, model, writes, crowd, bystanders, flood, limits)
    known = {trial.__name__: trial for trial in every}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No trial is called {', '.join(unknown)}. Use {', '.join(known)}.")
    print("| Trial | Met | Result |\n| --- | --- | --- |", flush=True)
    all_met = True
    for name in sys.argv[1:] or known:
        with tempfile.TemporaryDirectory() as folder:
            met, result = known[name](Path(folder))
        print(f"| {name} | {'yes' if met else 'no'} | {result} |", flush=True)
        all_met &= met
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
