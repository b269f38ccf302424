"""Rulers and calibrations, and the files in which the command `vernier` keeps them."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

File = str | PathLike[str]

_Loaded = TypeVar("_Loaded")
_VERSION = 1


@dataclass(frozen=True)
class Ruler:
    """Each channel's place on a grid of `aperture` positions; 0 means the largest mark + 1."""

    marks: list[int]
    aperture: int = 0
    circulant: bool = False
    blocks: list[tuple[int, int, int]] = field(default_factory=list)
    """The stride, shift and length of each random draw, which the paper's methods need."""

    @staticmethod
    def load(path: File) -> "Ruler":
        def ruler_of(fields: Any) -> Ruler:
            blocks = fields.get("blocks", [])
            return Ruler(
                list(fields["marks"]),
                fields.get("aperture", 0),
                fields.get("circulant", False),
                [(b.get("stride", 1), b.get("shift", 0), b.get("length", 0)) for b in blocks],
            )

        return _load(path, ruler_of, "vernier ruler --json")

    def save(self, path: File) -> None:
        blocks = [dict(zip(("stride", "shift", "length"), b, strict=True)) for b in self.blocks]
        _save(path, vars(self) | {"blocks": blocks})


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

        return _load(path, calibration_of, "vernier calibrate")

    def save(self, path: File) -> None:
        polar = {"gain": np.abs(self.gains), "phase_deg": np.angle(self.gains, deg=True)}
        _save(path, {"marks": self.marks, **polar, "noise": self.noise, "gain_std": self.gain_std})


def _load(path: File, build: Callable[[Any], _Loaded], maker: str) -> _Loaded:
    try:
        fields = json.loads(Path(path).read_bytes())
        if fields.get("version", _VERSION) <= _VERSION:
            return build(fields)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} cannot be read ({error!r}). Make it with {maker}.") from error
    raise ValueError(f"{path} has version {fields['version']}. Upgrade vernier-client.")


def _save(path: File, fields: dict[str, Any]) -> None:
    text = json.dumps({"version": _VERSION, **fields}, default=lambda value: value.tolist())
    Path(path).write_text(text + "\n")
