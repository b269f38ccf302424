"""What the command `vernier` does without a daemon, as functions. They need vernier-core."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._array import Calibration, Ruler
from ._core import call, core
from ._covariance import fault_of
from ._estimate import Estimate
from ._frames import detections_of, joined
from ._pipeline import Pipeline
from ._samples import array_of, dtype_of, format_of, whole
from ._settings import Marks, channels_of, opening_for
from ._wording import worded

_BLOCK_BYTES = 1 << 20


def estimate(
    x: ArrayLike | None = None,
    marks: Marks | None = None,
    *,
    covariance: ArrayLike | None = None,
    snapshots: int | None = None,
    **settings: Any,
) -> Estimate:
    """One estimate, of snapshots x channels or their transpose, or with `series=True` of a series.

    In place of those, `covariance` is their mean x xᴴ, and `snapshots` their number. The settings
    are those of `Pipeline`, such as `spacing=0.5`. The result has the whole of T as its `matrix`.
    With `detections=True`, `x` has a row for each of any number of detections, and each source
    names its row as `detection`.
    """
    if (x is None) == (covariance is None) or (snapshots is None) != (covariance is None):
        raise TypeError("Give either samples, or `covariance` and its number of `snapshots`.")
    if settings.get("hop") or settings.get("window"):
        raise TypeError("This makes one estimate. For a `hop` or a `window`, use a Pipeline.")
    values = array_of(covariance if x is None else x)
    if settings.get("detections") and snapshots is None:
        return _estimate_detections(values, marks, settings)
    if not values.size:
        raise ValueError("There is no sample. Give at least one snapshot.")
    format = settings.pop("format", None) or format_of(values)
    pipeline = Pipeline(marks, format=format, **settings)
    if snapshots is not None:
        pipeline.push_covariance(values, snapshots)
    elif settings.get("series"):
        pipeline.push(_as_format(values, format))
        if not pipeline.next:
            raise ValueError("The series is shorter than the ruler. Give a longer one.")
    else:
        remedy = "Give it as `covariance`, with its number of `snapshots`"
        _push_rows(pipeline, _snapshots_of(values, pipeline.channels, remedy), format)
    return pipeline.flush(end=True)[-1]


def design_ruler(
    aperture: int | tuple[int, int],
    *,
    kind: str | None = None,
    sources: int = 0,
    sensors: int = 0,
    width: float = 0,
    circulant: bool = False,
    seed: int = 1,
) -> Ruler:
    """As `vernier ruler`. It is planned if `sources`, `sensors` or `width` is given, else complete.

    An `aperture` of (columns, rows) is a grid in a plane, whose ruler has `places`.
    `width` is that of the widest source that is expected: rms, in cycles per grid step.
    """
    kind = kind or ("planned" if sources or sensors or width else "complete")
    grid: Any = aperture if np.ndim(aperture) else (aperture, 1)
    if len(grid) != 2 or grid[1] == 0:
        raise ValueError(f"`aperture` is {aperture!r}. Give one number, or columns and rows.")
    columns, rows = (whole(each, "aperture") for each in grid)
    sizes = columns, rows, whole(sources, "sources"), whole(sensors, "sensors")
    return Ruler(*call(core().design_ruler, kind, *sizes, circulant, whole(seed, "seed"), width))


def calibrate(
    x: ArrayLike | Sequence[ArrayLike],
    marks: Marks | None = None,
    *,
    angle: float | Sequence[float],
    elevation: float | Sequence[float] = 0,
    **settings: Any,
) -> Calibration:
    """From snapshots of one source at `angle` degrees, or from a list of such, with an angle each.

    Off a line the angle is an azimuth, and `elevation` is the source's: one for all, or one each.
    The settings describe the array, as for `estimate`.
    """
    given: Any = x if np.ndim(angle) else [x]
    if len(given) != np.size(angle):
        raise ValueError(f"There are {len(given)} recordings. Give an angle for each.")
    if np.ndim(elevation) and np.shape(elevation) != (len(given),):
        raise ValueError(f"There are {len(given)} recordings. Give one elevation, or one for each.")
    directions = np.broadcast_arrays(np.ravel(angle), elevation)
    recordings = []
    for samples, *direction in zip(map(array_of, given), *directions, strict=True):
        settings["format"] = format_of(samples)
        opening = opening_for(marks, **settings)
        remedy = "Give the snapshots, or use vernier calibrate --covariance N"
        rows = _snapshots_of(samples, channels_of(opening), remedy)
        rows = np.ascontiguousarray(rows, dtype_of(format_of(rows)))
        recordings.append((opening, rows, *direction))
    *fields, faults = call(core().calibrate, recordings)
    for fault in faults:
        warnings.warn(worded(fault), stacklevel=2)
    return Calibration(*fields)


def _estimate_detections(
    values: NDArray[Any], marks: Marks | None, settings: dict[str, Any]
) -> Estimate:
    format = settings.pop("format", None) or (format_of(values) if values.size else "cf32")
    pipeline = Pipeline(marks, format=format, **settings)
    frames = _push_rows(pipeline, detections_of(values, pipeline.channels), format)
    (last,) = pipeline.flush(end=True)
    # If the rows ended with a full frame, the end only repeats it.
    return joined([*(frame for frame in frames if frame.sequence != last.sequence), last])


def _push_rows(pipeline: Pipeline, rows: NDArray[Any], format: str) -> list[Estimate]:
    """What must be converted or turned is copied a block at a time."""
    lies_ready = rows.flags.c_contiguous and rows.dtype == dtype_of(format)
    most = max(len(rows) if lies_ready else _BLOCK_BYTES // (rows.shape[1] * rows.itemsize), 1)
    made = []
    for first in range(0, len(rows), most):
        try:
            made += pipeline.push(_as_format(rows[first : first + most], format))
        except ValueError as error:
            if not first:
                raise
            raise ValueError(f"Counting from snapshot {first}: {error}") from None
    return made


def _as_format(values: NDArray[Any], format: str) -> NDArray[Any]:
    """Whole numbers keep their values, unless the wire's own are asked for."""
    return np.asarray(values, float if values.dtype.kind in "iub" and format != "ri16" else None)


def _snapshots_of(values: NDArray[Any], channels: int, remedy: str) -> NDArray[Any]:
    rows = values if values.ndim > 1 else values.reshape(1, -1)
    if rows.ndim != 2 or channels not in rows.shape:
        raise ValueError(
            f"Give snapshots x {channels} channels, not the shape {values.shape}. "
            "For one long channel, add `series=True`."
        )
    if _begins_with_a_covariance(rows, channels):
        raise ValueError(
            f"This is a Hermitian matrix, which is a covariance and no snapshots. {remedy}."
        )
    return rows if rows.shape[1] == channels else rows.T


def _begins_with_a_covariance(rows: NDArray[Any], channels: int) -> bool:
    if channels < 2 or rows.size % channels**2 or rows.dtype.kind not in "fc":
        return False
    # Two entries clear nearly all snapshots, at a hundredth of the cost.
    if abs(rows.item(0, 1) - rows.item(1, 0).conjugate()) > 1e-4 * abs(rows.item(0)):
        return False
    head = rows[:channels, :channels]
    return bool((head != head[0, 0]).any()) and not fault_of(head)
