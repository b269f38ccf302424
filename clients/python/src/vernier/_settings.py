"""A stream's settings as keywords, which are the schema's own names."""

import math
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._schema import fields_of, is_repeated

_SPEED_OF_LIGHT = 299_792_458.0

_PARTS = ("array", "window", "estimator")
_OF_THE_CONNECTION = ("epoch", "resend_from", "ticket")

# Each keyword's field, and the part of Open that holds it; None for Open itself.
_PLACES: dict[str, tuple[str | None, Any]] = {
    **{f.name: (None, f) for f in fields_of("Open") if f.name not in _PARTS + _OF_THE_CONNECTION},
    **{f.name: (part, f) for part in _PARTS for f in fields_of(part.title())},
}

# Keywords of Producer that the schema calls otherwise.
_OWN_KEYWORDS = ("band", "heading", "pitch", "speed", "window")

# A whole command, whose flags are its own; or a flag that stands alone.
_FLAG = re.compile(r"vernier [a-z]+(?: --[a-z-]+(?: [^\s-]\S*)?)+|(?<!\S)--([a-z][a-z-]*)")


def opening_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of an Open."""
    opening: dict[str, Any] = {part: {} for part in _PARTS}
    for keyword, value in settings.items():
        if keyword not in _PLACES:
            raise TypeError(f"There is no setting {keyword!r}. Use {', '.join(sorted(_PLACES))}.")
        part, field = _PLACES[keyword]
        (opening[part] if part else opening)[keyword] = _for_field(field, value)
    return opening


def narrowband_spacing(spacing: float, pitch: float, speed: float, carrier: float) -> float:
    """In wavelengths. Released programs may give a pitch or a speed in vain, so that only warns."""
    if not (pitch or speed):
        return spacing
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
    warnings.warn(f"{unused} ignored, since {remedy}.", stacklevel=3)
    return spacing


def worded(message: str) -> str:
    """The daemon names a setting by its flag, and Python's users know it by its keyword."""

    def keyword_for(match: re.Match[str]) -> str:
        keyword = (match[1] or "").replace("-", "_").replace("carrier", "center_frequency")
        if keyword in _PLACES:
            field = _PLACES[keyword][1]
            return f"`{keyword}=True`" if field.type == field.TYPE_BOOL else f"`{keyword}`"
        return f"`{keyword}`" if keyword in _OWN_KEYWORDS else match[0]

    return _FLAG.sub(keyword_for, message)


def _for_field(field: Any, value: Any) -> Any:
    if value is not None and is_repeated(field):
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
