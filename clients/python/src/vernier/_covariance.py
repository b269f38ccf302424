"""A covariance that a caller gives in place of snapshots, checked before any of it is sent."""

from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._samples import array_of, whole

_ROUNDING = 1e-5  # of an entry, as a share of its two channels' rms
_LARGEST = 2e200


def checked_count(snapshots: SupportsIndex) -> int:
    count = whole(snapshots, "snapshots")
    if not 0 < count <= 2**53:
        raise ValueError(f"A covariance cannot be the mean of {count} snapshots. Give 1 to 2^53.")
    return count


def square_matrix(covariance: ArrayLike, channels: int) -> NDArray[Any]:
    matrix = array_of(covariance)
    if matrix.shape != (channels, channels):
        raise ValueError(f"Give one matrix of {channels} x {channels}, not of {matrix.shape}.")
    return matrix


def fault_of(matrix: NDArray[Any]) -> str | None:
    """Why no snapshots can have this covariance."""
    if not (abs(matrix) <= _LARGEST).all():
        return "not finite, or too large"
    levels = np.sqrt(np.maximum(abs(matrix.diagonal()).astype(float), 1e-300))
    scaled = matrix / levels / levels[:, None]
    if not (abs(scaled - scaled.conj().T) <= _ROUNDING).all():
        return "not Hermitian"
    least = np.linalg.eigvalsh((scaled + scaled.conj().T) / 2)[0]
    return None if least > -0.99 * _ROUNDING * np.sqrt(len(matrix)) else "not semidefinite"


def pairs_of(matrix: NDArray[Any], snapshots: int, real: bool) -> list[float]:
    """As the schema's Sums holds them."""
    if fault := fault_of(matrix):
        raise ValueError(f"The covariance is {fault}, so it is not sent. Give the mean of x xᴴ.")
    entries = matrix.astype(complex)
    if real and entries.imag.any():
        raise TypeError("The covariance is complex, and the stream is real. Set format.")
    lower = (snapshots / 2 * (entries + entries.conj().T))[np.tril_indices(len(entries))]
    pairs: list[float] = lower.view(float).tolist()
    return pairs


def check_means(opening: dict[str, Any]) -> None:
    if opening["estimator"].get("remove_mean"):
        raise ValueError("A covariance does not tell its means. Leave out `remove_mean`.")


def check_fit(opening: dict[str, Any], first: int, snapshots: int) -> None:
    """Sums cannot be split, so no hop or window may end among their snapshots."""
    if opening.get("wideband"):
        raise ValueError("A wideband stream takes no covariance. Push its samples.")
    if opening.get("scan") or opening.get("detections"):
        raise ValueError("A scan or a stream of detections takes no covariance. Push its samples.")
    hop, window = (opening["window"].get(name, 0) for name in ("hop", "snapshots"))
    room = min(hop - first % hop, hop - (first + window) % hop) if hop else snapshots
    if snapshots > min(room, window or room):
        raise ValueError(
            f"A hop or a window ends among the {snapshots} snapshots from {first} on. "
            f"Make `hop` and `window` multiples of {snapshots}."
        )
