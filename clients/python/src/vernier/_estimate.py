"""An estimate as NumPy arrays, with whatever fields the schema gives it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._messages import OF_A_SOURCE, columns_of, value_of
from ._schema import fields_of
from ._toeplitz import Toeplitz
from ._wording import worded

_Class = TypeVar("_Class", bound=type)

_OF_THE_WHOLE = [f for f in fields_of("Estimate") if f.name not in ("sources", "warnings")]

_NONE: Any = None


def _with_the_schemas_fields(cls: _Class) -> _Class:
    """Appends those that the class does not declare."""
    added = [f.name for f in OF_A_SOURCE + _OF_THE_WHOLE if f.name not in cls.__annotations__]
    cls.__annotations__ = {**cls.__annotations__, **dict.fromkeys(added, Any)}
    for name in added:
        setattr(cls, name, None)
    return cls


@dataclass(frozen=True)
@_with_the_schemas_fields
class Estimate:
    """The schema's Estimate. Each field of its sources is an array; NaN means absent.

    It has all the schema's fields. Those below are declared for type checkers.
    """

    stream: str
    epoch: int
    sequence: int
    first: int
    snapshots: int
    total: int
    time_ns: int
    ended: bool
    noise: float
    misfit: float
    id: NDArray[np.uint64]
    frequency: NDArray[np.float64]
    frequency_std: NDArray[np.float64]
    power: NDArray[np.float64]
    angle_deg: NDArray[np.float64]
    angle_std_deg: NDArray[np.float64]
    aliases_deg: list[NDArray[np.float64]]
    bearings_deg: list[NDArray[np.float64]]
    toeplitz: NDArray[np.complex128]
    spectrum: NDArray[np.float32]
    warnings: dict[str, str]
    """Each message, by its code."""
    width: NDArray[np.float64] = _NONE
    width_std: NDArray[np.float64] = _NONE
    spread_deg: NDArray[np.float64] = _NONE
    shape: list[str] = _NONE
    frequency_hz: NDArray[np.float64] = _NONE
    toeplitz_error: float | None = None
    matrix: Toeplitz = _NONE
    """The whole of T, from `estimate` and `Pipeline`. From `watch`, and off a grid, it is None."""
    azimuth_deg: NDArray[np.float64] = _NONE
    """With the elevation, in place of the angle on an array that is not a line."""
    azimuth_std_deg: NDArray[np.float64] = _NONE
    elevation_deg: NDArray[np.float64] = _NONE
    elevation_std_deg: NDArray[np.float64] = _NONE
    alias_elevations_deg: list[NDArray[np.float64]] = _NONE
    grid_frequencies: list[NDArray[np.float64]] = _NONE
    center_hz: NDArray[np.float64] = _NONE
    """This and the next four are of a scan's transmitters."""
    bandwidth_hz: NDArray[np.float64] = _NONE
    snr_db: NDArray[np.float64] = _NONE
    start_s: NDArray[np.float64] = _NONE
    end_s: NDArray[np.float64] = _NONE
    detection: NDArray[np.int64] = _NONE
    """The index of a target's snapshot from the stream's start; -1 without `detections`."""
    amplitude: NDArray[np.complex128] = _NONE
    motion_phase_deg: NDArray[np.float64] = _NONE
    active: NDArray[np.bool_] = _NONE
    """False while a talker in a `room` pauses. Every other source is active."""
    evidence: NDArray[np.float64] = _NONE
    """For a talker in this window, in nats."""
    weights: list[dict[str, NDArray[Any]] | None] = _NONE
    """If asked for: each source's `frequency_hz`, and `values` with a row for each of those.

    At such a frequency, `x @ row.conj()` passes the source and suppresses the rest.
    """

    @cached_property
    def sources(self) -> "np.recarray[Any, np.dtype[Any]]":
        """A record for each source, with every field that is one number."""
        columns = {field.name: getattr(self, field.name) for field in OF_A_SOURCE}
        kinds = [(name, each.dtype) for name, each in columns.items() if not isinstance(each, list)]
        return np.rec.fromarrays([columns[name] for name, _ in kinds], kinds)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


def estimate_of(message: Any, response: bytes) -> Estimate:
    """Of what the daemon gives: the message, and the bytes that it came in."""
    return Estimate(
        **{field.name: value_of(message, field) for field in _OF_THE_WHOLE},
        **columns_of(message.sources, response),
        warnings={warning.code: worded(warning.message) for warning in message.warnings},
    )


def estimate_from(fields: dict[str, Any], matrix: Any) -> Estimate:
    """Of what the library gives. A frozen dataclass's own constructor would take far longer."""
    estimate = object.__new__(Estimate)
    warnings = {code: worded(message) for code, message in fields["warnings"].items()}
    vars(estimate).update(fields, warnings=warnings, matrix=matrix and Toeplitz(matrix))
    return estimate
