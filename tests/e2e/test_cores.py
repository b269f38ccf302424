"""More cores change how soon the answers come, and nothing else."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from airwaves import SCAN, four_transmitters
from harness import ARRAY, BIN, MARKS, PATIENCE, Daemon, command, lines, scene, vernier
from outside import Client, frame, pb

HOPS = ["--window", 1000, "--hop", 500]


def on_one_core(*args):
    core = {min(os.sched_getaffinity(0))}
    options = {"capture_output": True, "timeout": PATIENCE}
    return subprocess.run(
        command(*args), preexec_fn=lambda: os.sched_setaffinity(0, core), **options
    )


def restless_scene():
    """On a flawed array, one source stays, one swings to and fro, and one comes and goes."""
    rng, t = np.random.default_rng(1), np.arange(60_000)
    courses = [0.3 + 0 * t, 0.04 * np.sin(t / 4000) * (t > 15_000), -0.2 + 0 * t]
    samples = scene([], len(t))
    for course, heard in zip(courses, (1, 1, t % 9000 < 4000), strict=True):
        signal = heard * (rng.standard_normal((len(t), 2)) @ [1, 1j])
        samples += signal[:, None] * np.exp(2j * np.pi * np.outer(course, MARKS))
    return samples * np.exp(0.08j * rng.standard_normal(len(MARKS))).astype(np.complex64)


@pytest.mark.parametrize(
    "make, flags",
    [
        (lambda: scene(snapshots=50_250), [*ARRAY, *HOPS]),
        (restless_scene, [*ARRAY, *HOPS]),
        (lambda: four_transmitters(0.1), [*SCAN, "--window", 30_000, "--hop", 30_000]),
    ],
    ids=["steady", "restless", "scan"],
)
def test_estimates_are_the_same_on_one_core_on_all_and_live(tmp_path, daemon, make, flags):
    path = tmp_path / "a.npy"
    np.save(path, make())
    printed = vernier("estimate", path, *flags, "--json").stdout
    assert on_one_core("estimate", path, *flags, "--json").stdout == printed
    finish = daemon.watch("--until-end")
    daemon.replay(path, *flags, "--quiet")
    live = {each["sequence"]: each["sources"] for each in finish()}
    assert live == {each["sequence"]: each["sources"] for each in lines(printed)}


@pytest.mark.parametrize("kind", ["cf32", "npy"])
def test_the_windows_before_a_bad_sample_are_shown(tmp_path, kind):
    samples = scene(snapshots=100_000)
    samples[70_001, 3] = np.nan
    path = tmp_path / f"a.{kind}"
    np.save(path, samples) if kind == "npy" else samples.tofile(path)
    flags = ["estimate", path, *ARRAY, *HOPS, "--json"]
    done = vernier(*flags, status=1)
    assert "Snapshot 70001, channel 3 is NaN" in done.stderr
    assert 130 <= len(lines(done.stdout)) <= 140
    assert on_one_core(*flags).stdout == done.stdout


def test_a_live_pipe_gets_each_estimate_and_each_fault_at_once():
    flags = ["estimate", "-", "--format", "cf32", *ARRAY, "--hop", 500, "--json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command(*flags), bufsize=0, **pipes) as running:
        for hop in range(1, 7):
            running.stdin.write(scene(snapshots=500, seed=hop).tobytes())
            assert lines(running.stdout.readline())[0]["sequence"] == hop
        running.stdin.write(np.full(len(MARKS), np.nan, np.complex64).tobytes())
        assert running.wait(PATIENCE) == 1


def test_a_full_disk_ends_the_run(tmp_path):
    np.save(tmp_path / "a.npy", scene(snapshots=100_000))
    with open("/dev/full", "wb") as full:
        flags = command("estimate", tmp_path / "a.npy", *ARRAY, *HOPS, "--json")
        done = subprocess.run(flags, stdout=full, stderr=subprocess.PIPE, timeout=PATIENCE)
    assert done.returncode == 1 and b"Cannot write the output" in done.stderr


def test_a_sender_that_outruns_the_sums_loses_nothing(daemon):
    marks, repeats = list(range(64)), 100
    samples = np.random.default_rng(1).integers(-30000, 30000, (4096, 64, 2), np.int16)
    parts = np.split(samples, [3, 1000, 1001, 3000])
    sent = b"".join(frame(batch=pb.Batch(samples=part.tobytes())) for part in parts)
    producer = Client(daemon.port)
    producer.open("a", marks, format=pb.CI16, window=pb.Window(hop=4096 * repeats))
    producer.socket.sendall(sent * repeats + b"\xff" * 11)
    assert "length is malformed" in producer.receive().error.message
    estimate = daemon.latest("a", "--lags")
    assert estimate["snapshots"] == 4096 * repeats
    x = samples @ [1, 1j] / 32768
    power = np.mean(abs(x) ** 2)
    assert estimate["lags"]["re"][0] == pytest.approx(power, rel=1e-12)


def test_the_kernel_is_named():
    flags = Path("/proc/cpuinfo").read_text().split()
    named = {
        program: subprocess.check_output([BIN / program, "--version"], text=True)
        for program in ("vernier", "vernierd")
    }
    kernel = re.fullmatch(r"vernier [\d.]+\nkernel: (\S+)\n", named["vernier"])[1]
    assert named["vernierd"].endswith(f"\nkernel: {kernel}\n")
    if "avx2" in flags:
        assert kernel == ("AVX-512" if "avx512bw" in flags else "AVX2")
    with Daemon(web=True) as daemon:
        assert daemon.metric(f'kernel_info{{kernel="{kernel}",check="passed"}}') == 1
