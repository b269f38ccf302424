import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._backlog import Backlog
from ._link import DEFAULT_SERVER, Daemon, Link, frame, log, reconnect, varint

_FORMATS = {"cf32": "<c8", "cf64": "<c16", "rf32": "<f4", "rf64": "<f8", "ri16": "<i2"}
_BATCH_BYTES = 256 << 10

# What is kept for resending is acknowledged in parcels, and only so many may be under way.
_PARCEL_BYTES = 512 << 10
_PARCEL_SECONDS = 0.5
_MOST_PARCELS = 16

# With this much not yet durable, the producer waits for a checkpoint.
_MOST_KEPT_BYTES = 64 << 20


class Producer:
    """Pushes snapshots to one stream. It reconnects for `patience` seconds, and resends.

    The stream resumes unless `restart` is set. `pitch`, `speed` and `band` make it wideband.
    Leaving a `with` block waits until the daemon has everything, and ends the capture.
    `server` is HOST:PORT, or tls://HOST:PORT. `token` and `ca_file` default to the environment's
    VERNIER_TOKEN and VERNIER_CA.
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
        token: str | None = None,
        ca_file: str | None = None,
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
        self._daemon, self._patience = Daemon(server, token, ca_file), patience
        self._dtype: np.dtype[Any] = np.dtype(_FORMATS[format])
        self._channels = len(marks)
        self._backlog = Backlog()
        self._parcel_bytes = self._reached = self._safe = 0
        self._told_unsaved = False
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
            self._send(batch, asks)
            if self._backlog.size > _MOST_KEPT_BYTES:
                self._ask(frame(sync={}))
                self._backlog.give_up()
                self._safe = self.next

    def flush(self, end: bool = False) -> None:
        """Returns once an estimate of everything pushed is published, and the stream saved."""
        self._ask(frame(flush={"end": end}))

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
        self._link = Link(self._daemon)
        self._link.send(frame(open=self._open))
        opened = self._link.receive().opened
        if opened.next < self._safe:
            lost = self._safe - opened.next
            log.warning("The daemon has lost %d snapshots; they will show as a gap.", lost)
        self._open.update(epoch=opened.epoch, restart=False)
        self._reached = self._safe = opened.next

    def _ask(self, request: bytes) -> None:
        """Sends a request that has the daemon save the stream, and waits for its Ack."""
        self._send(request, asks=True, is_request=True)
        if self._backlog.size and not self._told_unsaved:
            self._told_unsaved = True
            log.warning("The daemon cannot save the stream. Check its log and its disk.")

    def _send(self, data: bytes, asks: bool, is_request: bool = False) -> None:
        self._backlog.add(data)
        if asks:
            self._backlog.close_parcel(self.next, is_request)
            self._parcel_bytes, self._parcel_time = 0, time.monotonic()
        unsent = [data]
        while True:
            try:
                for each in unsent:
                    self._link.send(each)
                while self._backlog.unanswered > (0 if is_request else _MOST_PARCELS):
                    ack = self._link.receive().ack
                    safe = ack.durable if ack.HasField("durable") else ack.next
                    self._safe = max(self._safe, safe)
                    self._backlog.answer(safe)
                return
            except OSError as error:
                self._link.close()
                reconnect(self._connect, error, self._patience)
                unsent = self._backlog.rewind(self._reached)
