"""The keywords of a scan, which finds every transmitter in time samples."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Band = tuple[float, float]
Bands = Band | Sequence[Band] | NDArray[Any]


def scan_of(
    scan: bool | Mapping[str, Any], band: Bands | None, resolution: float
) -> dict[str, Any] | None:
    """The schema's Scan, or None if there is no scan. A list of bands asks for one, even of one."""
    if isinstance(scan, Mapping):
        return {"bands": _bands_of(band), "resolution_hz": resolution, **scan}
    if scan or (band is not None and not _is_pair(band)):
        return {"bands": _bands_of(band), "resolution_hz": resolution}
    if resolution:
        raise ValueError("`resolution` is the width of a scan's bins. Add `scan=True`.")
    return None


def highest_hz(band: Bands | None, center_frequency: float, sample_rate: float) -> float:
    """That at which a scan is most exact about its sensors' places."""
    tops = (high for _, high in _bands_of(band))
    return max(tops, default=center_frequency + sample_rate / 2)


def _is_pair(band: Any) -> bool:
    return np.array(band, object).shape == (2,) and not any(map(np.ndim, band))


def _bands_of(band: Any) -> list[Band]:
    if band is None:
        return []
    bands = [band] if _is_pair(band) or not np.iterable(band) else list(band)
    if not bands or not all(map(_is_pair, bands)):
        raise ValueError(
            f"`band` is {band!r}. Give a pair of (low, high) in Hz, or a list of such."
        )
    return [(float(low), float(high)) for low, high in bands]
