from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ._capabilities import check_capabilities, too_old
from ._core import call, core
from ._covariance import check_means, checked_count, square_matrix
from ._estimate import Estimate, estimate_from
from ._samples import checked_samples, checked_time, dtype_of, shaped_samples, whole
from ._series import Series
from ._settings import Marks, channels_of, opening_for


class Pipeline:
    """A stream with no daemon. Each call returns the estimates that it completes.

    It takes the settings of `Producer`, and `toeplitz`, `spectrum`, `lags`, `levels` and `weights`
    as `watch` does. It has no clock, so with no `hop` it estimates only when flushed. Other threads
    run while it works, and `detections` are shared among all cores. It needs vernier-core.
    """

    def __init__(
        self,
        marks: Marks | None = None,
        *,
        stream: str = "",
        format: str = "cf32",
        toeplitz: int = 256,
        spectrum: int = 512,
        lags: bool = False,
        levels: bool = False,
        weights: bool = False,
        **settings: Any,
    ) -> None:
        self._dtype = dtype_of(format)
        opening = self._opening = opening_for(marks, format=format, **settings)
        view = {"toeplitz": toeplitz, "spectrum": spectrum, "lags": lags, "levels": levels}
        offered = getattr(core(), "capabilities", ("series", "places"))
        check_capabilities(opening, offered, by="The package vernier-core")
        if weights and "weights" not in offered:
            raise too_old("The package vernier-core", "`weights`")
        view["weights"] = weights
        self._pipeline = call(core().Pipeline, opening, view, stream)
        self._series = Series(opening, self._dtype) if settings.get("series") else None
        self.channels = channels_of(opening)

    @property
    def next(self) -> int:
        """The index of the next snapshot."""
        return int(self._pipeline.next())

    def push(
        self, snapshots: ArrayLike, time_ns: "SupportsIndex | np.datetime64" = 0
    ) -> list[Estimate]:
        """Takes snapshots x channels, or a series. If a sample is not finite, none is taken.

        An array that has the stream's format and lies in one piece, row by row, is not copied.
        """
        stamp = checked_time(time_ns)
        if self._series:
            blocks, stamp = self._series.cut(snapshots, stamp)
            return [
                estimate
                for index, block in enumerate(blocks)
                for estimate in self._made(self._pipeline.push, block, 0 if index else stamp)
            ]
        samples = shaped_samples(snapshots, self.channels, self._dtype)
        if samples.dtype != self._dtype:
            samples = checked_samples(samples, self.channels, self._dtype)
        return self._made(self._pipeline.push, np.ascontiguousarray(samples), stamp)

    def push_covariance(
        self,
        covariance: ArrayLike,
        snapshots: SupportsIndex,
        time_ns: "SupportsIndex | np.datetime64" = 0,
    ) -> list[Estimate]:
        """Takes the mean of x xᴴ over so many snapshots. No hop or window may end among them."""
        matrix, count = square_matrix(covariance, self.channels), checked_count(snapshots)
        check_means(self._opening)
        return self._made(self._pipeline.push_covariance, matrix, count, checked_time(time_ns))

    def skip(self, snapshots: int) -> None:
        """Leaves a gap for snapshots that the front-end lost, or in a series for samples."""
        count = whole(snapshots, "snapshots")
        self._pipeline.skip(self._series.skip(count) if self._series else count)

    def flush(self, end: bool = False) -> list[Estimate]:
        """Estimates what is not yet covered. With `end` and nothing new, it repeats the last."""
        return self._made(self._pipeline.flush, end)

    @staticmethod
    def _made(method: Any, *arguments: Any) -> list[Estimate]:
        return [estimate_from(*report) for report in call(method, *arguments)]
