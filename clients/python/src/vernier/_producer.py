import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._link import DEFAULT_SERVER, Link, frame, log, reconnect, varint

_FORMATS = {"cf32": "<c8", "cf64": "<c16", "rf32": "<f4", "rf64": "<f8", "ri16": "<i2"}
_BATCH_BYTES = 256 << 10

# What is kept for resending is acknowledged in parcels, and only so many may be under way.
_PARCEL_BYTES = 512 << 10
_PARCEL_SECONDS = 0.5
_MOST_PARCELS = 16


class Producer:
    """Pushes snapshots to one stream. It reconnects for `patience` seconds, and resends.

    The stream resumes unless `restart` is set. `pitch`, `speed` and `band` make it wideband.
    Leaving a `with` block waits until the daemon has everything, and ends the capture.
    """

    def __init__(
        self,
        stream: str,
        marks: Sequence[int],
        *,
        spacing: float = 0,
        server: str = DEFAULT_SERVER,
        format: str = "cf32",
        aperture: int = 0,
        circulant: bool = False,
        window: int = 0,
        hop: int = 0,
        method: str = "ml",
        sources: int = 0,
        coherent: bool = False,
        remove_mean: bool = False,
        heading: float | None = None,
        sample_rate: float = 0,
        center_frequency: float = 0,
        pitch: float = 0,
        speed: float = 0,
        band: tuple[float, float] | None = None,
        restart: bool = False,
        record: bool = False,
        patience: float = 10,
    ) -> None:
        if format not in _FORMATS:
            raise ValueError(f"NumPy has no type for {format!r}. Use one of {', '.join(_FORMATS)}.")
        array = {"marks": [int(mark) for mark in marks], "aperture": aperture, "spacing": spacing}
        estimator = {"method": method.upper(), "sources": sources, "coherent": coherent}
        self._open: dict[str, Any] = {
            "stream": stream,
            "array": {**array, "circulant": circulant, "heading_deg": heading},
            "format": format.upper(),
            "window": {"snapshots": window, "hop": hop},
            "estimator": {**estimator, "remove_mean": remove_mean},
            "sample_rate": sample_rate,
            "center_frequency": center_frequency,
            "wideband": band
            and {"pitch": pitch, "speed": speed, "low_hz": band[0], "high_hz": band[1]},
            "restart": restart,
            "record": record,
        }
        self._server, self._patience = server, patience
        self._dtype: np.dtype[Any] = np.dtype(_FORMATS[format])
        self._channels = len(marks)
        self._unacknowledged: deque[tuple[float, bytes, bool]] = (
            deque()
        )  # end, frame, asks for an Ack
        self._parcels = self._parcel_bytes = self._reached = 0
        self._parcel_time = time.monotonic()
        self._connect()
        self.next = self._reached
        """The index of the next snapshot. On resuming, the daemon has all before it."""

    def push(self, snapshots: ArrayLike, time_ns: int = 0) -> None:
        """Takes snapshots x channels. If a sample is not finite, none is sent."""
        samples = self._checked(snapshots)
        room = min(_BATCH_BYTES, self._link.max_message_bytes - 64)
        most = max(room // (self._channels * self._dtype.itemsize), 1)
        for start in range(0, len(samples), most):
            part = samples[start : start + most]
            self._parcel_bytes += part.nbytes
            asks = (
                self._parcel_bytes >= _PARCEL_BYTES
                or time.monotonic() - self._parcel_time >= _PARCEL_SECONDS
            )
            stamp = time_ns if start == 0 or not self._open["sample_rate"] else 0
            # Framed by hand, since a protobuf message would copy the samples twice more.
            fields = b"\x08%b\x10%b\x20%c\x1a%b" % (
                varint(self.next),
                varint(stamp),
                asks,
                varint(part.nbytes),
            )
            head = b"\x1a" + varint(len(fields) + part.nbytes) + fields
            self.next += len(part)
            batch = b"".join((varint(len(head) + part.nbytes), head, part.data))
            self._send(self.next, batch, asks, _MOST_PARCELS)

    def flush(self, end: bool = False) -> None:
        """Returns once an estimate of everything pushed is published."""
        self._send(float("inf"), frame(flush={"end": end}), True, 0)

    def close(self) -> None:
        self._link.close()

    def __enter__(self) -> "Producer":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                self.flush(end=True)
        finally:
            self.close()

    def _checked(self, snapshots: ArrayLike) -> NDArray[Any]:
        given = np.atleast_2d(snapshots)
        if given.ndim != 2 or given.shape[1] != self._channels:
            raise ValueError(
                f"Give snapshots x {self._channels} channels, not the shape {given.shape}."
            )
        if given.dtype.kind != self._dtype.kind:
            raise TypeError(
                f"The stream takes {self._dtype}, not {given.dtype}. Convert, or set format."
            )
        samples = np.ascontiguousarray(given, self._dtype)
        # One fast sum of squares; it can also overflow, so only then is each sample looked at.
        with np.errstate(all="ignore"):
            if not np.isfinite(np.vdot(samples, samples)) and not np.isfinite(samples).all():
                row, channel = np.argwhere(~np.isfinite(samples))[0]
                raise ValueError(
                    f"Snapshot {row}, channel {channel} is not finite, so none is sent."
                )
        return samples

    def _connect(self) -> None:
        self._link = Link(self._server)
        self._link.send(frame(open=self._open))
        opened = self._link.receive().opened
        if self._open.get("epoch", opened.epoch) != opened.epoch:
            log.warning(
                "The daemon has lost the stream's earlier snapshots; they will show as a gap."
            )
        self._open.update(epoch=opened.epoch, restart=False)
        self._reached = opened.next

    def _send(self, end: float, data: bytes, asks: bool, most_parcels: int) -> None:
        self._unacknowledged.append((end, data, asks))
        if asks:
            self._parcels, self._parcel_bytes = self._parcels + 1, 0
            self._parcel_time = time.monotonic()
        unsent = [data]
        while True:
            try:
                for each in unsent:
                    self._link.send(each)
                while self._parcels > most_parcels:
                    self._link.receive()
                    self._parcels -= 1
                    while not self._unacknowledged.popleft()[2]:
                        pass
                return
            except OSError as error:
                self._link.close()
                reconnect(self._connect, error, self._patience)
                self._unacknowledged = deque(
                    each for each in self._unacknowledged if each[0] > self._reached
                )
                self._parcels = sum(each[2] for each in self._unacknowledged)
                unsent = [each[1] for each in self._unacknowledged]
