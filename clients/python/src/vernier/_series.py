from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._samples import array_of, checked_samples

_BLOCK_BYTES = 1 << 20


class Series:
    """Cuts one channel into snapshots: its samples at the marks, from every `stride`-th place."""

    def __init__(self, opening: dict[str, Any], dtype: "np.dtype[Any]") -> None:
        self._marks, self._stride = opening["array"]["marks"], opening["series_stride"]
        self._span = max(self._marks) + 1
        self._rate = opening["sample_rate"] * self._stride
        self._held = np.zeros(0, dtype)
        self._unused = 0
        """How many samples must pass before the next snapshot begins."""

        self._time_ns = 0
        """Of that snapshot, if a push has told it."""

    def skip(self, samples: int) -> int:
        """Leaves a gap, and returns how many snapshots would have reached into it."""
        if not samples:
            return 0
        ahead = len(self._held) + samples - self._unused
        lost: int = max(-(-ahead // self._stride), 0)
        self._held, self._unused, self._time_ns = self._held[:0], lost * self._stride - ahead, 0
        return lost

    def cut(self, samples: ArrayLike, time_ns: int) -> tuple[Iterator[NDArray[Any]], int]:
        """Blocks of snapshots, and the time of the first. It goes on from the samples before.

        If a sample is not finite, it raises and takes none.
        """
        given = array_of(samples)
        if given.ndim > 2 or given.size != max(given.shape, default=1):
            raise ValueError(f"A series is one channel, not the shape {given.shape}.")
        series = checked_samples(given.reshape(-1, 1), 1, self._held.dtype)[:, 0]
        if time_ns:
            later = self._unused - len(self._held)
            self._time_ns = time_ns + (round(1e9 * later / self._rate) if self._rate else 0)
        series, self._unused = series[self._unused :], max(self._unused - len(series), 0)
        if len(self._held):
            series = np.concatenate([self._held, series])
        if len(series) < self._span:
            self._held = series.copy()
            return iter(()), 0
        runs = np.lib.stride_tricks.sliding_window_view(series, self._span)[:: self._stride]
        used = len(runs) * self._stride
        self._held, self._unused = series[used:].copy(), max(used - len(series), 0)
        most = max(_BLOCK_BYTES // (len(self._marks) * series.itemsize), 1)
        blocks = (runs[first : first + most, self._marks] for first in range(0, len(runs), most))
        time_ns, self._time_ns = self._time_ns, 0
        return map(np.ascontiguousarray, blocks), time_ns
