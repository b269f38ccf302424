"""An estimate as NumPy arrays, with whatever fields the schema gives it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._schema import fields_of, is_repeated
from ._toeplitz import Toeplitz
from ._wording import worded

_Class = TypeVar("_Class", bound=type)

_OF_A_SOURCE = fields_of("Source")
_OF_THE_WHOLE = [f for f in fields_of("Estimate") if f.name not in ("sources", "warnings")]

# By protobuf's numbers for the types of C++.
_DTYPES = {1: "i4", 2: "i8", 3: "u4", 4: "u8", 5: "f8", 6: "f4", 7: "?"}

_NONE: Any = None


def _with_the_schemas_fields(cls: _Class) -> _Class:
    """Appends those that the class does not declare."""
    added = [f.name for f in _OF_A_SOURCE + _OF_THE_WHOLE if f.name not in cls.__annotations__]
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

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...


def estimate_of(message: Any) -> Estimate:
    return Estimate(
        **{field.name: _value_of(message, field) for field in _OF_THE_WHOLE},
        **{field.name: _across(message.sources, field) for field in _OF_A_SOURCE},
        warnings={warning.code: worded(warning.message) for warning in message.warnings},
    )


def estimate_from(fields: dict[str, Any], matrix: Any) -> Estimate:
    """Of what the library gives. A frozen dataclass's own constructor would take far longer."""
    estimate = object.__new__(Estimate)
    warnings = {code: worded(message) for code, message in fields["warnings"].items()}
    vars(estimate).update(fields, warnings=warnings, matrix=matrix and Toeplitz(matrix))
    return estimate


def _value_of(message: Any, field: Any) -> Any:
    """None if it is absent. A message is complex if it has only `re` and `im`, and else a dict."""
    value = getattr(message, field.name)
    if is_repeated(field):
        return np.array(value[:], _DTYPES.get(field.cpp_type))  # a list converts faster
    if (field.message_type or field.containing_oneof) and not message.HasField(field.name):
        return None
    if not field.message_type:
        return value
    parts = {part.name: _value_of(value, part) for part in field.message_type.fields}
    return parts["re"] + 1j * parts["im"] if parts.keys() == {"re", "im"} else parts


def _across(sources: Any, field: Any) -> Any:
    if is_repeated(field) or field.type == field.TYPE_STRING:
        return [_value_of(source, field) for source in sources]
    if field.message_type or field.containing_oneof:
        values = (_value_of(source, field) for source in sources)
        return np.array([np.nan if value is None else value for value in values])
    return np.array([getattr(each, field.name) for each in sources], _DTYPES.get(field.cpp_type))
