"""From sensors' places in metres to the ruler that suits them best."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._array import Place, Ruler, places_of
from ._core import call, core, has_core
from ._samples import whole

_MOST_SENSORS = 2048

# Breadth over length. The library takes nothing broader for a line.
_BROADEST_LINE = 0.05


def circle_of(circle: tuple[int, float]) -> NDArray[np.float64]:
    """Level, with the first sensor straight ahead and the others clockwise."""
    if np.shape(circle) != (2,) or not (
        3 <= whole(circle[0], "circle[0]") <= _MOST_SENSORS and 0 < circle[1] < math.inf
    ):
        raise ValueError(
            f"`circle` is {circle!r}. Give its sensors, from 3 to {_MOST_SENSORS}, and its radius "
            "in metres, such as (5, 0.2)."
        )
    sensors, radius = circle
    azimuths = 2 * np.pi * np.arange(sensors) / sensors
    ways = np.c_[np.sin(azimuths), np.cos(azimuths)]
    return radius * np.where(abs(ways) < 1e-12, 0, ways)  # quarter turns are exact


def lay_out(metres: ArrayLike, pitch: float, wavelength: float) -> tuple[Ruler, float]:
    """The ruler, and the metres in its step. A `pitch` names the grid that they stand on.

    Only the library finds a grid. Without it, places that cannot be a line stay as they are.
    """
    places = places_of(metres)
    if not pitch and _can_stay(places):
        return Ruler([], places=places), 1
    fields, step = call(core().lay_out, places, pitch, wavelength)
    return Ruler(*fields), step


def lay_out_in_steps(steps: ArrayLike) -> Ruler:
    """For places that come with the length of a step. On a line it is that of the line's grid."""
    places = places_of(steps)
    if _can_stay(places):
        return Ruler([], places=places)
    return Ruler(*call(core().lay_out_in_steps, places))


def _can_stay(places: list[Place]) -> bool:
    if has_core():
        return False
    centred: NDArray[np.float64] = np.array(places) - np.mean(places, axis=0)
    length, breadth, *_ = np.linalg.svd(centred, compute_uv=False)
    return bool(breadth > _BROADEST_LINE * length)
