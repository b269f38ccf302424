"""A stream's settings as keywords, most of which are the schema's own names."""

import math
import numbers
import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._array import Calibration, File, Ruler, places_of
from ._layout import circle_of, lay_out, lay_out_in_steps
from ._scan import Bands, highest_hz, scan_of
from ._schema import PARTS, PLACES, is_repeated
from ._times import Time, seconds_of, snapshots_in

Marks = Sequence[int] | NDArray[Any] | Ruler

_SPEED_OF_LIGHT = 299_792_458.0


def opening_for(
    marks: "Marks | None" = None,
    *,
    ruler: "Ruler | File | None" = None,
    positions: "ArrayLike | None" = None,
    circle: tuple[int, float] | None = None,
    places: "ArrayLike | None" = None,
    calibration: Any = None,
    window: int | Time = 0,
    hop: int | Time = 0,
    hold: float | Time = 0,
    squelch: float | None = None,
    heading: float | None = None,
    elevation: Any = None,
    wavelength: float = 0,
    pitch: float = 0,
    speed: float = 0,
    band: Bands | None = None,
    scan: bool | Mapping[str, Any] = False,
    resolution: float = 0,
    series: bool = False,
    stride: int = 0,
    **settings: Any,
) -> dict[str, Any]:
    """The fields of an Open, from the keywords that Producer describes."""
    if sum(each is not None for each in (marks, ruler, positions, circle, places)) != 1:
        raise TypeError("Give one of `marks`, `ruler`, `positions` and `circle`.")
    spacing, carrier = settings.get("spacing", 0), settings.get("center_frequency", 0)
    scanning = scan_of(scan, band, resolution)
    wide: Any = None if scanning else band
    hertz = carrier if wide is None else wide[1]
    if scanning and (carrier or speed):
        hertz = highest_hz(band, carrier, settings.get("sample_rate", 0))
    has_step = bool(spacing) or settings.get("wideband") is not None
    if wavelength and (has_step or speed or wide is not None):
        raise ValueError("`wavelength` takes the place of `spacing`, `speed` and `band`. Give one.")
    if circle is not None:
        positions = circle_of(circle)
    if places is not None:
        ruler = Ruler([], places=places_of(places))
    elif positions is not None and has_step and not pitch:
        ruler = lay_out_in_steps(positions)
        _warn_of_fractions(ruler, spacing)
    elif positions is not None:
        ruler, pitch = lay_out(positions, pitch, wavelength or _wavelength_at(hertz, speed))
        pitch = 0 if spacing else pitch
    settings |= _of_the_ruler(ruler if marks is None else marks, settings)
    if "places" in settings and not has_step:
        pitch = pitch or (0 if settings["columns"] else 1)  # off a grid, places are in metres
        _check_scale(pitch, has_frequency=bool(wavelength or hertz or scanning))
    if calibration is not None:
        settings["calibration"] = _of_the_calibration(calibration, settings["marks"])
    if scanning:
        settings["scan"] = scanning
    if wide is not None:
        settings["wideband"] = (pitch, speed, *wide)
    elif wavelength:
        settings["spacing"] = _spacing_at(wavelength, pitch)
    elif scanning:
        settings["scan"] = _of_the_waves(pitch, speed, settings) | scanning
    elif (pitch or speed) and settings.get("wideband") is None:
        settings["spacing"] = _narrowband_spacing(spacing, pitch, speed, carrier)
    if stride and not series:
        raise ValueError("`stride` is the step along a series. Add `series=True`.")
    if series:
        settings |= _of_the_series(stride, settings)
    settings = _of_the_times(window, hop, hold, settings.get("sample_rate", 0)) | settings
    if squelch is not None:
        settings.setdefault("squelch_db", squelch)
    if heading is not None:
        settings.setdefault("heading_deg", heading)
    if elevation is not None:
        is_fixed = isinstance(elevation, numbers.Real)
        settings["elevation"] = (elevation, elevation) if is_fixed else elevation
    return _opening_of(settings)


def channels_of(opening: Mapping[str, Any]) -> int:
    return len(opening["array"].get("places") or opening["array"]["marks"])


def _of_the_ruler(ruler: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """An aperture that is given wins over the ruler's own."""
    if isinstance(ruler, str | PathLike):
        ruler = Ruler.load(ruler)
    if not isinstance(ruler, Ruler):
        ruler = Ruler(ruler)
    if len(ruler.places):
        return _of_the_places(ruler, settings)
    if isinstance(settings.get("aperture"), Sequence):
        raise ValueError("Marks on a line have no rows. Give `aperture` one number.")
    if np.ndim(ruler.marks) > 1 or (marks := [*map(int, ruler.marks)]) != list(ruler.marks):
        raise ValueError("Marks are whole numbers. For places in metres, give `positions`.")
    own = {"aperture": ruler.aperture, "circulant": ruler.circulant, "blocks": ruler.blocks}
    return {name: settings.get(name) or value for name, value in own.items()} | {"marks": marks}


def _of_the_places(ruler: Ruler, settings: Mapping[str, Any]) -> dict[str, Any]:
    if ruler.circulant or ruler.blocks or settings.get("circulant") or settings.get("blocks"):
        raise ValueError(
            "An array with places is not circulant, and has no blocks. Leave those out."
        )
    size = settings.get("aperture") or (
        settings.get("columns") or ruler.columns,
        settings.get("rows") or ruler.rows,
    )
    if np.shape(size) != (2,):
        raise ValueError("A grid in a plane has columns and rows. Give `aperture` both, or none.")
    columns, rows = size
    # A grid's marks depend on its columns. Only a calibration is compared with them.
    marks = list(ruler.marks) if columns == ruler.columns else []
    places = places_of(ruler.places)
    return {"marks": marks, "aperture": 0, "places": places, "columns": columns, "rows": rows}


def _of_the_series(stride: int, settings: Mapping[str, Any]) -> dict[str, Any]:
    if "places" in settings:
        raise ValueError("A series is sampled at whole steps along a line. Give `marks`.")
    stride = stride or settings.get("aperture") or max(settings["marks"]) + 1
    return {"series_stride": stride, "sample_rate": settings.get("sample_rate", 0) / stride}


def _of_the_waves(pitch: float, speed: float, settings: Mapping[str, Any]) -> dict[str, float]:
    """Of a scan. Real samples with no carrier are more often sound than radio."""
    is_real = str(settings.get("format")).lower().startswith("r")
    if pitch and not speed and is_real and not settings.get("center_frequency"):
        raise ValueError("Real samples need the `speed` of their waves, such as 343 for sound.")
    return {"pitch": pitch, "speed": speed or (_SPEED_OF_LIGHT if pitch else 0)}


def _of_the_times(
    window: int | Time, hop: int | Time, hold: float | Time, rate: float
) -> dict[str, Any]:
    return {
        "snapshots": snapshots_in(window or 0, "window", rate),
        "hop": snapshots_in(hop or 0, "hop", rate),
        "hold_s": seconds_of(hold or 0, "hold"),
    }


def _warn_of_fractions(ruler: Ruler, spacing: float) -> None:
    """Places with fractions are more often metres than steps."""
    if spacing not in (0, 1) and not ruler.columns and np.mod(ruler.places, 1).any():
        warnings.warn(
            "With `spacing`, places count in steps of so many wavelengths. If they are metres, "
            "give `wavelength` or `center_frequency` in its place.",
            stacklevel=4,
        )


def _check_scale(pitch: float, has_frequency: bool) -> None:
    """Marks give frequencies with no spacing, but places give nothing."""
    if not pitch:
        raise ValueError(
            "Steps give directions only with their length. Add `spacing` in wavelengths, or "
            "`pitch` in metres with `wavelength`, `center_frequency` or `band`."
        )
    if not has_frequency:
        raise ValueError(
            "Metres give directions only with a wavelength. Add `wavelength` or "
            "`center_frequency`, or `band` and `speed` for time samples."
        )


def _wavelength_at(hertz: float, speed: float) -> float:
    return (speed or _SPEED_OF_LIGHT) / hertz if hertz else 0


def _spacing_at(wavelength: float, pitch: float) -> float:
    if not (0 < wavelength < math.inf and pitch > 0):
        raise ValueError(
            f"`wavelength` is {wavelength} and `pitch` is {pitch}. Give both in metres, above 0."
        )
    return pitch / wavelength


def _of_the_calibration(calibration: Any, marks: list[int]) -> Any:
    if isinstance(calibration, str | PathLike):
        calibration = Calibration.load(calibration)
    if not isinstance(calibration, Calibration):
        return calibration
    if marks and len(calibration.marks) and list(calibration.marks) != marks:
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
