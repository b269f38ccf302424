"""A radar's frames, in which each row is a detection."""

import dataclasses
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._estimate import Estimate
from ._link import VernierError
from ._messages import OF_A_SOURCE
from ._toeplitz import Toeplitz

# The daemon and the library end a frame at either.
_MOST_DETECTIONS = 1 << 18
_MOST_BYTES = 64 << 20


def detections_of(values: NDArray[Any], channels: int) -> NDArray[Any]:
    """The transpose is refused, since it could not be told from a frame that is square."""
    if values.shape in ((0,), (channels,)):
        return values.reshape(-1, channels)
    if values.shape[1:] != (channels,):
        raise ValueError(f"Give detections x {channels} channels, not the shape {values.shape}.")
    return values


def check_frame(frame: NDArray[Any], room: int) -> None:
    """That one batch of `room` bytes holds it, and that the daemon will keep it in one piece."""
    row_bytes = frame.shape[1] * frame.itemsize
    fitting, ever = room // row_bytes, min(_MOST_DETECTIONS, _MOST_BYTES // row_bytes)
    if len(frame) > min(fitting, ever):
        other = ", or raise the daemon's --max-message-mib" if len(frame) <= ever else ""
        raise VernierError(
            "LIMIT",
            f"The frame has {len(frame)} detections, and the limit is {min(fitting, ever)}, so "
            f"none is sent. Push it in parts, which get an estimate each{other}.",
        )


def joined(frames: Sequence[Estimate]) -> Estimate:
    """One estimate of frames that follow one another. What describes a whole frame is averaged."""
    last = frames[-1]
    if len(frames) == 1:
        return last
    counts = [frame.snapshots for frame in frames]

    def mean(values: list[Any]) -> Any:
        return sum(n / sum(counts) * value for n, value in zip(counts, values, strict=True))

    def each(name: str) -> list[Any]:
        return [getattr(frame, name) for frame in frames]

    fields: dict[str, Any] = {field.name: _end_to_end(each(field.name)) for field in OF_A_SOURCE}
    for name in ("noise", "misfit", "toeplitz", "spectrum", "levels"):
        fields[name] = mean(each(name))
    if last.lags is not None:
        fields["lags"] = _mean_lags(each("lags"), counts)
    if last.matrix is not None:
        column = mean([matrix.column for matrix in each("matrix")])
        fields["matrix"] = Toeplitz(column, last.matrix.columns)
    fields["warnings"] = {code: text for some in each("warnings") for code, text in some.items()}
    fields |= {"sequence": frames[0].sequence, "first": frames[0].first, "snapshots": sum(counts)}
    return dataclasses.replace(last, **fields)


def _mean_lags(lags: list[dict[str, NDArray[Any]]], counts: list[int]) -> dict[str, Any]:
    """A frame lacks the distances of a channel that was dead in it."""
    every = {part: np.concatenate([each[part] for each in lags]) for part in lags[0]}
    distance, first, which = np.unique(every["distance"], return_index=True, return_inverse=True)
    weights = np.repeat(counts, [len(each["pairs"]) for each in lags]) * every["pairs"]
    re, im = (np.bincount(which, weights * every[part]) for part in ("re", "im"))
    total = np.bincount(which, weights)
    return {
        "distance": distance,
        "pairs": every["pairs"][first],
        "re": re / total,
        "im": im / total,
    }


def _end_to_end(parts: list[Any]) -> Any:
    return [*chain(*parts)] if isinstance(parts[0], list) else np.concatenate(parts)
