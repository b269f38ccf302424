"""What the benchmarks of daemons share."""

import ctypes
import statistics
import subprocess
import time

from harness import BIN


def spread_of(values):
    return f"{statistics.median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def load(name, daemon, *arguments):
    command = [BIN / "vernier_load", name, *map(str, (daemon.port, *arguments))]
    return [float(word) for word in subprocess.check_output(command).split()]


def processor_seconds(process):
    """With the threads that have ended."""
    clock = ctypes.c_int()
    ctypes.CDLL(None).clock_getcpuclockid(process.pid, ctypes.byref(clock))
    return time.clock_gettime(clock.value)
