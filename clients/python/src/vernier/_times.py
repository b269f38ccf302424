"""Lengths of time, as text such as "50ms" or as a timedelta."""

import math
import re
from datetime import timedelta
from typing import Any

import numpy as np

Time = str | timedelta | np.timedelta64

_SECONDS = {"us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
_TIME = re.compile(rf"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) ?({'|'.join(_SECONDS)})")


def seconds_of(time: float | Time, name: str) -> float:
    """A plain number is seconds already."""
    if isinstance(time, str):
        match = _TIME.fullmatch(time)
        seconds = float(match[1]) * _SECONDS[match[2]] if match else math.nan
    elif isinstance(time, timedelta):
        seconds = time.total_seconds()
    elif isinstance(time, np.timedelta64):
        seconds = float(time / np.timedelta64(1, "s"))
    else:
        seconds = time
    if not 0 <= seconds < math.inf:
        raise ValueError(f"`{name}` is {time!r}. Give a time such as '50ms', '2s' or '1min'.")
    return seconds


def snapshots_in(length: Any, name: str, rate: float) -> Any:
    """A time becomes the nearest whole number of snapshots."""
    if isinstance(length, float) and not length.is_integer():
        raise TypeError(f"`{name}` is {length}. Give whole snapshots, or a time such as '50ms'.")
    if not isinstance(length, str | timedelta | np.timedelta64):
        return length
    seconds = seconds_of(length, name)
    if not rate > 0:
        raise ValueError(f"`{name}` is a time, which needs the `sample_rate`. Give that, in Hz.")
    if not 0.5 <= seconds * rate < 2**62:
        raise ValueError(
            f"`{name}` is {seconds * rate:.3g} snapshots at this `sample_rate`. Check both."
        )
    return math.floor(seconds * rate + 0.5)
