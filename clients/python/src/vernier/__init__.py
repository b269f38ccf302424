"""A client for the Vernier daemon: `Producer` pushes snapshots, and `watch` yields estimates."""

from ._estimate import Estimate
from ._link import VernierError
from ._producer import Producer
from ._watch import watch

__all__ = ["Estimate", "Producer", "VernierError", "watch"]
