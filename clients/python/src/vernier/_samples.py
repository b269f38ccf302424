"""What a caller pushes, checked before any of it is taken."""

import operator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

_FORMATS = {"cf32": "<c8", "cf64": "<c16", "rf32": "<f4", "rf64": "<f8", "ri16": "<i2"}
_NAMES = {np.dtype(code): name for name, code in _FORMATS.items()}
_LARGEST = 1e100  # the daemon refuses more, since it could not sum the squares


def dtype_of(format: str) -> "np.dtype[Any]":
    if format not in _FORMATS:
        raise ValueError(f"NumPy has no type for {format!r}. Use one of {', '.join(_FORMATS)}.")
    return np.dtype(_FORMATS[format])


def format_of(values: NDArray[Any]) -> str:
    """That which holds them as they are. Whole numbers keep their values, as doubles."""
    own = _NAMES.get(values.dtype.newbyteorder("<")) if values.dtype.kind in "fc" else None
    return own or ("cf64" if values.dtype.kind == "c" else "rf64")


def array_of(values: ArrayLike | None) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise ValueError("Some values are masked. Leave out their snapshots, or fill them in.")
    return np.asarray(values)


def shaped_samples(snapshots: ArrayLike, channels: int, dtype: "np.dtype[Any]") -> NDArray[Any]:
    given = array_of(snapshots)
    given = given if given.ndim > 1 else given.reshape(1, -1)
    if given.ndim != 2 or given.shape[1] != channels:
        raise ValueError(f"Give snapshots x {channels} channels, not the shape {given.shape}.")
    if given.dtype.kind != dtype.kind:
        raise TypeError(f"The stream takes {dtype}, not {given.dtype}. Convert, or set format.")
    return given


def checked_samples(snapshots: ArrayLike, channels: int, dtype: "np.dtype[Any]") -> NDArray[Any]:
    given = shaped_samples(snapshots, channels, dtype)
    with np.errstate(all="ignore"):
        samples = np.ascontiguousarray(given, dtype)
        if dtype.kind == "i":
            bad = samples != given
        # One fast sum of squares; it can also overflow, so only then is each sample looked at.
        elif float(np.vdot(samples, samples).real) <= _LARGEST**2:
            return samples
        else:
            size = np.maximum(abs(samples.real), abs(samples.imag))
            bad = ~(size.astype(float) <= _LARGEST)
    if not bad.any():
        return samples
    row, channel = np.argwhere(bad)[0]
    fault = "too large for the stream" if np.isfinite(given[row, channel]) else "not finite"
    raise ValueError(
        f"Snapshot {row}, channel {channel} is {fault} ({given[row, channel]}), so none is sent. "
        "Check the front-end, and the scale."
    )


def checked_time(time_ns: "SupportsIndex | np.datetime64") -> int:
    if isinstance(time_ns, np.datetime64):
        time_ns = int(time_ns.astype("M8[ns]").astype(np.int64))
    try:
        stamp = operator.index(time_ns)
    except TypeError:
        raise TypeError(f"time_ns is {time_ns!r}. Give a whole number of nanoseconds.") from None
    if not -(2**63) < stamp < 2**63:
        raise ValueError(f"time_ns is {stamp}, which is no Unix time. Give nanoseconds.")
    return stamp


def whole(number: SupportsIndex, name: str) -> int:
    if not hasattr(number, "__index__"):
        raise TypeError(f"`{name}` is {number!r}. Give a whole number.")
    if operator.index(number) < 0:
        raise ValueError(f"`{name}` is {number!r}. Give no negative number.")
    return operator.index(number)
