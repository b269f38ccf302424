"""Toeplitz covariance, spectrum and directions from sparse sensor arrays.

`Producer` pushes snapshots to the daemon, and `watch` yields its estimates. With the package
vernier-core, `estimate`, `Pipeline`, `design_ruler` and `calibrate` need no daemon.
"""

from ._array import Calibration, Ruler
from ._estimate import Estimate
from ._link import VernierError
from ._local import calibrate, design_ruler, estimate
from ._pipeline import Pipeline
from ._producer import Producer
from ._toeplitz import Toeplitz
from ._watch import watch

__all__ = [
    "Calibration",
    "Estimate",
    "Pipeline",
    "Producer",
    "Ruler",
    "Toeplitz",
    "VernierError",
    "calibrate",
    "design_ruler",
    "estimate",
    "watch",
]
