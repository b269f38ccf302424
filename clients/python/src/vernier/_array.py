"""Rulers and calibrations, and the files in which the command `vernier` keeps them."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

File = str | PathLike[str]
Place = tuple[float, float, float]

_Loaded = TypeVar("_Loaded")
_VERSION = 1
_VERSION_WITH_PLACES = 2  # the first release would take such a ruler's marks for a line


def places_of(positions: ArrayLike) -> list[Place]:
    """From one row for each sensor, which holds x, and perhaps y and z."""
    remedy = "Give a row of x, and perhaps y and z, for each of two or more sensors"
    try:
        given = np.asarray(positions, float)
    except (TypeError, ValueError):
        raise ValueError(f"The places are not a table of numbers. {remedy}.") from None
    rows = given[:, None] if given.ndim == 1 else given
    if rows.ndim != 2 or len(rows) < 2 or not 1 <= rows.shape[1] <= 3:
        raise ValueError(f"The places have the shape {given.shape}. {remedy}.")
    if not np.isfinite(rows).all():
        channel = np.argwhere(~np.isfinite(rows))[0, 0]
        raise ValueError(f"The place of channel {channel} is not finite. Correct it.")
    return [(x, y, z) for x, y, z in np.pad(rows, [(0, 0), (0, 3 - rows.shape[1])]).tolist()]


@dataclass(frozen=True)
class Ruler:
    """Each channel's place on a grid of `aperture` positions; 0 means the largest mark + 1.

    Any other array has `places`. Its marks and aperture follow from those, and may be empty and 0.
    """

    marks: list[int]
    aperture: int = 0
    circulant: bool = False
    blocks: list[tuple[int, int, int]] = field(default_factory=list)
    """The stride, shift and length of each random draw, which the paper's methods need."""
    places: list[Place] = field(default_factory=list)
    """x to the right, y ahead and z up: whole steps on a grid in a plane, and else metres."""
    columns: int = 0
    rows: int = 0
    """Of a grid in a plane; else 0."""

    @staticmethod
    def load(path: File) -> "Ruler":
        def ruler_of(fields: Any) -> Ruler:
            if "places" in fields and fields.get("version") != _VERSION:
                places = [[*place, 0] if len(place) == 2 else place for place in fields["places"]]
                return Ruler(
                    list(fields.get("marks", [])),
                    fields.get("aperture", 0),
                    fields.get("circulant", False),
                    places=places_of(places),
                    columns=fields.get("columns", 0),
                    rows=fields.get("rows", 0),
                )
            blocks = fields.get("blocks", [])
            return Ruler(
                list(fields["marks"]),
                fields.get("aperture", 0),
                fields.get("circulant", False),
                [(b.get("stride", 1), b.get("shift", 0), b.get("length", 0)) for b in blocks],
            )

        return _load(path, ruler_of, "vernier ruler --json", _VERSION_WITH_PLACES)

    def save(self, path: File) -> None:
        blocks = [dict(zip(("stride", "shift", "length"), b, strict=True)) for b in self.blocks]
        fields = {"marks": self.marks, "aperture": self.aperture, "circulant": self.circulant}
        if len(self.places):
            grid = {"columns": self.columns, "rows": self.rows} if self.columns else {}
            fields |= {"version": _VERSION_WITH_PLACES, "places": places_of(self.places), **grid}
        _save(path, fields | {"blocks": blocks})


@dataclass(frozen=True)
class Calibration:
    """Each channel's samples are divided by its gain."""

    gains: NDArray[np.complex128]
    noise: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    """Of each channel after that, relatively; empty if they are equal."""
    gain_std: float = 0
    marks: list[int] = field(default_factory=list)
    """Of the array that it is for; empty if it suits any."""

    @staticmethod
    def load(path: File) -> "Calibration":
        def calibration_of(fields: Any) -> Calibration:
            sizes, phases = np.array([fields["gain"], fields["phase_deg"]], float)
            return Calibration(
                sizes * np.exp(1j * np.radians(phases)),
                np.array(fields.get("noise", []), float),
                fields.get("gain_std", 0),
                list(fields.get("marks", [])),
            )

        return _load(path, calibration_of, "vernier calibrate", _VERSION)

    def save(self, path: File) -> None:
        polar = {"gain": np.abs(self.gains), "phase_deg": np.angle(self.gains, deg=True)}
        _save(path, {"marks": self.marks, **polar, "noise": self.noise, "gain_std": self.gain_std})


def _load(path: File, build: Callable[[Any], _Loaded], maker: str, newest: int) -> _Loaded:
    try:
        fields = json.loads(Path(path).read_bytes())
        if fields.get("version", newest) <= newest:
            return build(fields)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} cannot be read ({error!r}). Make it with {maker}.") from error
    raise ValueError(f"{path} has version {fields['version']}. Upgrade vernier-client.")


def _save(path: File, fields: dict[str, Any]) -> None:
    text = json.dumps({"version": _VERSION, **fields}, default=lambda value: value.tolist())
    Path(path).write_text(text + "\n")
