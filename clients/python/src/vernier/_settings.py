"""A stream's settings as keywords, most of which are the schema's own names."""

import math
import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._array import Calibration, File, Ruler
from ._core import call, core
from ._schema import PARTS, PLACES, is_repeated

Marks = Sequence[int] | NDArray[Any] | Ruler

_SPEED_OF_LIGHT = 299_792_458.0


def opening_for(
    marks: "Marks | None" = None,
    *,
    ruler: "Ruler | File | None" = None,
    positions: "ArrayLike | None" = None,
    calibration: Any = None,
    window: int = 0,
    heading: float | None = None,
    pitch: float = 0,
    speed: float = 0,
    band: tuple[float, float] | None = None,
    series: bool = False,
    stride: int = 0,
    **settings: Any,
) -> dict[str, Any]:
    """The fields of an Open, from the keywords that Producer describes."""
    if (marks is not None) + (ruler is not None) + (positions is not None) != 1:
        raise TypeError("Give one of `marks`, `ruler` and `positions`.")
    if positions is not None:
        points = np.asarray(positions, float).reshape(np.shape(positions)[0], -1)
        marks, pitch = call(
            core().fit_grid, np.pad(points, [(0, 0), (0, 3 - len(points.T))]), pitch
        )
        pitch = 0 if settings.get("spacing") else pitch
    settings |= _of_the_ruler(ruler if marks is None else marks, settings)
    if calibration is not None:
        settings["calibration"] = _of_the_calibration(calibration, settings["marks"])
    if band is not None:
        settings["wideband"] = (pitch, speed, *band)
    elif (pitch or speed) and settings.get("wideband") is None:
        spacing, carrier = settings.get("spacing", 0), settings.get("center_frequency", 0)
        settings["spacing"] = _narrowband_spacing(spacing, pitch, speed, carrier)
    if stride and not series:
        raise ValueError("`stride` is the step along a series. Add `series=True`.")
    if series:
        stride = stride or settings.get("aperture") or max(settings["marks"]) + 1
        settings |= {
            "series_stride": stride,
            "sample_rate": settings.get("sample_rate", 0) / stride,
        }
    if window:
        settings.setdefault("snapshots", window)
    if heading is not None:
        settings.setdefault("heading_deg", heading)
    return _opening_of(settings)


def _of_the_ruler(ruler: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """An aperture that is given wins over the ruler's own."""
    if isinstance(ruler, str | PathLike):
        ruler = Ruler.load(ruler)
    own = vars(ruler) if isinstance(ruler, Ruler) else {"marks": ruler}
    marks = [int(mark) for mark in own["marks"]]
    if marks != list(own["marks"]):
        raise ValueError("Marks are whole numbers. For places in metres, give `positions`.")
    return {name: settings.get(name) or value for name, value in own.items()} | {"marks": marks}


def _of_the_calibration(calibration: Any, marks: list[int]) -> Any:
    if isinstance(calibration, str | PathLike):
        calibration = Calibration.load(calibration)
    if not isinstance(calibration, Calibration):
        return calibration
    if len(calibration.marks) and list(calibration.marks) != marks:
        raise ValueError(f"The calibration is for the marks {calibration.marks}. Give those.")
    return calibration.gains, calibration.noise, calibration.gain_std


def _opening_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    opening: dict[str, Any] = {part: {} for part in PARTS}
    for keyword, value in settings.items():
        if keyword not in PLACES:
            known = sorted({*PLACES, *(opening_for.__kwdefaults__ or ())})
            raise TypeError(f"There is no setting {keyword!r}. Use {', '.join(known)}.")
        part, field = PLACES[keyword]
        (opening[part] if part else opening)[keyword] = _for_field(field, value)
    return opening


def _narrowband_spacing(spacing: float, pitch: float, speed: float, carrier: float) -> float:
    """In wavelengths. Released programs may give a pitch or a speed in vain, so that only warns."""
    if spacing:
        remedy = "`spacing` is given. Give either it or `pitch`"
    elif not pitch:
        remedy = "there is no `pitch`. Give it, in metres"
    elif not carrier:
        remedy = (
            "metres become wavelengths only with a frequency. "
            "Add `center_frequency`, or `band` for time samples"
        )
    elif 0 < (derived := pitch * carrier / (speed or _SPEED_OF_LIGHT)) < math.inf:
        return derived
    else:
        remedy = "the spacing would not be a positive number. Check the signs and the units"
    unused = (
        "`pitch` and `speed` are" if pitch and speed else "`pitch` is" if pitch else "`speed` is"
    )
    warnings.warn(f"{unused} ignored, since {remedy}.", stacklevel=4)
    return spacing


def _for_field(field: Any, value: Any) -> Any:
    if value is not None and is_repeated(field):
        if not field.message_type:
            return list(value)
        return [_for_entry(field, entry) for entry in value]
    return _for_entry(field, value)


def _for_entry(field: Any, value: Any) -> Any:
    """A message is a dict or a tuple of its fields, and a Column is complex numbers."""
    if field.enum_type and isinstance(value, str):
        return value.upper()
    if value is None or not field.message_type:
        return value
    if field.message_type.name == "Column":
        value = (np.real(value), np.imag(value))
    inner = {each.name: each for each in field.message_type.fields}
    named = value if isinstance(value, Mapping) else dict(zip(inner, value, strict=False))
    if len(named) != len(value) or not named.keys() <= inner.keys():
        raise TypeError(f"{field.name} is {value!r}. Give its fields: {', '.join(inner)}.")
    return {name: _for_field(inner[name], each) for name, each in named.items()}
