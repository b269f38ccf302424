import time
from collections.abc import Iterator, Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._link import DEFAULT_SERVER, Daemon, VernierError, frame, log, varint
from ._samples import checked_samples, checked_time, dtype_of
from ._sender import Sender
from ._settings import narrowband_spacing, opening_of

_BATCH_BYTES = 256 << 10

# What is kept for resending is acknowledged in parcels.
_PARCEL_BYTES = 512 << 10
_PARCEL_SECONDS = 0.5


class Producer:
    """Pushes snapshots to one stream. It reconnects for `patience` seconds, and resends.

    The stream resumes unless `restart` is set. `pitch`, `speed` and `band` make it wideband.
    With no `band`, `pitch` and `center_frequency` give the spacing, at `speed` or that of light.
    Leaving a `with` block waits until the daemon has everything, or raises. It also ends the
    capture, unless an exception leaves it.
    `server` is HOST:PORT, or tls://HOST:PORT. `token` and `ca_file` default to the environment's
    VERNIER_TOKEN and VERNIER_CA.
    Other keywords are fields of the schema's Open, Array, Window and Estimator, such as
    `sector=(0, 90)` or `calibration={"gains": gains}`.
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
        **settings: Any,
    ) -> None:
        self._dtype = dtype_of(format)
        if band is None and settings.get("wideband") is None:
            spacing = narrowband_spacing(spacing, pitch, speed, center_frequency)
        named = {
            "stream": stream,
            "marks": [int(mark) for mark in marks],
            "aperture": aperture,
            "circulant": circulant,
            "spacing": spacing,
            "heading_deg": heading,
            "format": format,
            "snapshots": window,
            "hop": hop,
            "method": method,
            "sources": sources,
            "coherent": coherent,
            "remove_mean": remove_mean,
            "sample_rate": sample_rate,
            "center_frequency": center_frequency,
            "wideband": None if band is None else (pitch, speed, *band),
            "restart": restart,
            "record": record,
        }
        opening = opening_of(named | settings)
        self._channels, self._has_rate = len(marks), bool(sample_rate)
        self._parcel_bytes, self._parcel_time = 0, time.monotonic()
        self._sender = Sender(Daemon(server, token, ca_file), opening, patience)
        self._confirmed = self._sender.reached
        self.next = self._sender.reached
        """The index of the next snapshot. On resuming, the daemon has all before it."""

    def push(self, snapshots: ArrayLike, time_ns: "SupportsIndex | np.datetime64" = 0) -> None:
        """Takes snapshots x channels. If a sample is not finite or too large, none is sent.

        If it raises for want of a daemon, they are kept and a later call sends them, unless 64 MiB
        were waiting already. `next` tells which.
        """
        samples = checked_samples(snapshots, self._channels, self._dtype)
        batches = self._queue(samples, checked_time(time_ns))
        self._sender.make_room(self.next)
        try:
            for batch in batches:
                self._sender.send(batch)
                self._sender.make_room(self.next)
        except BaseException as error:
            self._sender.hang_up()  # a batch may be queued and not sent
            if isinstance(error, Exception):
                for _ in batches:
                    pass  # which queues the rest
            raise

    def flush(self, end: bool = False) -> None:
        """Returns once an estimate of everything pushed is published, and the stream saved."""
        self._sender.ask(frame(flush={"end": bool(end)}), self.next)
        self._confirmed = self.next
        if end and (failure := self._sender.recording_failure):  # from before the daemon restarted
            self._sender.recording_failure = ""
            raise VernierError("LIMIT", failure)

    def close(self) -> None:
        """Returns once the daemon has everything pushed, and hangs up. It publishes nothing."""
        if self._confirmed != self.next:
            self._sender.ask(frame(sync={}), self.next)
            self._confirmed = self.next
        self._sender.hang_up()

    def __enter__(self) -> "Producer":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure is None:
            self.flush(end=True)
        self.close()

    def __del__(self) -> None:
        # With no connection, the caller has closed it or has been told why not.
        if hasattr(self, "_sender") and self._sender.connected:
            try:
                self.close()
            except Exception as error:
                log.error("The daemon may lack the last snapshots. %s", error)

    def _queue(self, samples: NDArray[Any], time_ns: int) -> Iterator[bytes]:
        """Puts one batch after another into the backlog, and yields its frame."""
        room = min(_BATCH_BYTES, self._sender.max_message_bytes - 64)
        most = max(room // (self._channels * self._dtype.itemsize), 1)
        for start in range(0, len(samples), most):
            part = samples[start : start + most]
            self._parcel_bytes += part.nbytes
            asks = (
                self._parcel_bytes >= _PARCEL_BYTES
                or time.monotonic() - self._parcel_time >= _PARCEL_SECONDS
            )
            stamp = time_ns if start == 0 or not self._has_rate else 0
            # Framed by hand, since a protobuf message would copy the samples twice more.
            fields = b"\x08%b\x10%b\x20%c\x1a%b" % (
                varint(int(self.next)),
                varint(stamp),
                asks,
                varint(part.nbytes),
            )
            head = b"\x1a" + varint(len(fields) + part.nbytes) + fields
            batch = b"".join((varint(len(head) + part.nbytes), head, part.data))
            self._sender.backlog.add(batch)
            self.next += len(part)
            if asks:
                self._sender.backlog.close_parcel(self.next, ends_in_request=False)
                self._parcel_bytes, self._parcel_time = 0, time.monotonic()
            yield batch
