"""What one core serves, from the socket to a subscriber's estimate."""

import os
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import rooms
from airwaves import SCAN, four_transmitters
from harness import Daemon, command
from measure import processor_seconds

FLAWS = ["--gain-error", 0.5, "--phase-error", 5, "--noise", 0.001, "--powers", "0.003,0.003,0.003"]


def radio(array, angles, kind, rate, windows):
    """Three sources and ten estimates a second, on an array that is off by 0.5 dB and 5°."""

    def write(folder):
        path, hop = folder / f"a.{kind}", rate // 10
        scene = [*array, *angles, *FLAWS, "--snapshots", hop * windows, "--output", path]
        subprocess.run(command("simulate", *scene), check=True)
        return [path, *array, "--window", hop, "--hop", hop], windows / 10

    return write


def scan(folder):
    np.save(folder / "a.npy", four_transmitters(1))
    return [folder / "a.npy", *SCAN, "--window", "50ms", "--hop", "50ms"], 1


def room(folder):
    seconds, mics = 10, rooms.circle(8, 0.05)
    talkers = [rooms.Talker((angle,), [(0, seconds)]) for angle in (-40, 25)]
    sound = rooms.Room(mics, (6, 5, 3), 0.4, (3.1, 1.4, 1.2)).record(
        np.random.default_rng(1), talkers, seconds
    )
    windows = ["--band", "300:4000", "--window", "0.5s", "--hop", "0.1s"]
    return [*rooms.save(folder / "a.wav", sound, mics), "--room", *windows], seconds


def line(*marks):
    return ["--marks", ",".join(map(str, marks)), "--spacing", 0.5], ["--angles", "-31,4,42"]


CIRCLE = (
    ["--circle", "5:0.2", "--center-frequency", 433e6],
    ["--angles", "20,140,250"],
)
SIXTEEN = line(0, 1, 2, 5, 10, 15, 26, 37, 48, 59, 70, 76, 82, 88, 89, 90)
RECEIVERS = {
    "KrakenSDR: a circle of 5, cf32 at 2.4 MS/s": radio(*CIRCLE, "cf32", 2_400_000, 10),
    "5 in a line at that rate, as a scan of 4 transmitters": scan,
    "4 channels, ci16 at 61.44 MS/s": radio(*line(0, 1, 4, 6), "ci16", 61_440_000, 3),
    "16 channels, cf32 at 10 MS/s": radio(*SIXTEEN, "cf32", 10_000_000, 5),
    "A circle of 8 microphones at 16 kHz, in a room": room,
}


def receivers():
    cores = sorted(os.sched_getaffinity(0))
    print("| Receiver | Share of a core | Receivers a core |\n| --- | --- | --- |")
    for name, write in RECEIVERS.items():
        os.sched_setaffinity(0, cores[:1])
        with tempfile.TemporaryDirectory() as folder, Daemon() as daemon:
            os.sched_setaffinity(0, cores[-1:])
            flags, seconds = write(Path(folder))
            daemon.watch()
            shares = []
            for _ in range(5):
                before = processor_seconds(daemon.process)
                daemon.replay(*flags, "--quiet")
                shares.append((processor_seconds(daemon.process) - before) / seconds)
        share = statistics.median(shares)
        print(f"| {name} | {100 * share:.1f} % | {1 / share:.2g} |", flush=True)
