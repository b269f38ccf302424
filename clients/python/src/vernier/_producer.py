import time
from collections.abc import Iterator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._array import Calibration, File, Ruler
from ._covariance import check_fit, check_means, checked_count, pairs_of, square_matrix
from ._frames import check_frame
from ._link import DEFAULT_SERVER, Daemon, VernierError, frame, log, varint
from ._samples import checked_samples, checked_time, dtype_of, whole
from ._scan import Bands
from ._sender import Sender
from ._series import Series
from ._settings import Marks, channels_of, opening_for
from ._times import Time

_BATCH_BYTES = 256 << 10
_BATCH_OVERHEAD = 64

# What is kept for resending is acknowledged in parcels.
_PARCEL_BYTES = 512 << 10
_PARCEL_SECONDS = 0.5


class Producer:
    """Pushes snapshots to one stream. It reconnects for `patience` seconds, and resends.

    A stream that exists goes on, with all that it holds, unless `restart` is set.
    The array is its `marks`; or a `ruler`, which may be a file; or `positions`, with x and perhaps
    y and z in metres, which on a line need vernier-core; or a `circle` of (sensors, radius).
    Off a line, `elevation` is a number that fixes it, or a pair that bounds it.
    The `calibration` may be a file too. With `series`, `push` takes one channel, along which the
    ruler is laid at every `stride`-th place; by default that is the aperture.
    `pitch`, `speed` and `band` make it wideband.
    With no `band`, `pitch` and `center_frequency` give the spacing, at `speed` or that of light.
    A `wavelength` in metres can stand for the frequency and the speed.
    `window` and `hop` are snapshots, or with a `sample_rate` times: "50ms", or a timedelta.
    `scan` finds every transmitter, in the `band` if there is one. A list of bands implies it.
    `squelch` is the least signal-to-noise ratio in dB, and `hold` the seconds for which a silent
    source keeps its id.
    With `detections` each row is a scene of its own, and with no `hop` each push is one frame.
    `room` is for talkers among echoes, and needs a `band`.
    Leaving a `with` block waits until the daemon has everything, or raises. It also ends the
    capture, unless an exception leaves it.
    `server` is HOST:PORT, or tls://HOST:PORT. `token` and `ca_file` default to the environment's
    VERNIER_TOKEN and VERNIER_CA.
    Other keywords are fields of the schema's Open, Array, Window and Estimator, such as
    `period_ms=20`.
    """

    def __init__(
        self,
        stream: str,
        marks: Marks | None = None,
        *,
        ruler: Ruler | File | None = None,
        positions: ArrayLike | None = None,
        circle: tuple[int, float] | None = None,
        elevation: float | tuple[float, float] | dict[str, float] | None = None,
        sector: tuple[float, float] | dict[str, float] | None = None,
        calibration: Calibration | File | dict[str, Any] | None = None,
        series: bool = False,
        stride: int = 0,
        spacing: float = 0,
        server: str = DEFAULT_SERVER,
        format: str = "cf32",
        aperture: int | tuple[int, int] = 0,
        circulant: bool = False,
        window: int | Time = 0,
        hop: int | Time = 0,
        hold: float | Time = 0,
        method: str = "ml",
        sources: int = 0,
        max_sources: int = 0,
        noise: float = 0,
        squelch: float | None = None,
        detections: bool = False,
        room: bool = False,
        transmitters: int = 0,
        coherent: bool = False,
        remove_mean: bool = False,
        heading: float | None = None,
        sample_rate: float = 0,
        center_frequency: float = 0,
        wavelength: float = 0,
        pitch: float = 0,
        speed: float = 0,
        band: Bands | None = None,
        scan: bool | dict[str, Any] = False,
        resolution: float = 0,
        restart: bool = False,
        record: bool = False,
        patience: float = 10,
        token: str | None = None,
        ca_file: str | None = None,
        **settings: Any,
    ) -> None:
        self._dtype = dtype_of(format)
        opening = opening_for(
            marks,
            ruler=ruler,
            positions=positions,
            circle=circle,
            elevation=elevation,
            sector=sector,
            calibration=calibration,
            series=series,
            stride=stride,
            stream=stream,
            aperture=aperture,
            circulant=circulant,
            spacing=spacing,
            heading=heading,
            format=format,
            window=window,
            hop=hop,
            hold=hold,
            method=method,
            sources=sources,
            max_sources=max_sources,
            noise=noise,
            squelch=squelch,
            detections=detections,
            room=room,
            transmitters=transmitters,
            coherent=coherent,
            remove_mean=remove_mean,
            sample_rate=sample_rate,
            center_frequency=center_frequency,
            wavelength=wavelength,
            pitch=pitch,
            speed=speed,
            band=band,
            scan=scan,
            resolution=resolution,
            restart=restart,
            record=record,
            **settings,
        )
        self._opening, self._series = opening, Series(opening, self._dtype) if series else None
        self._channels, self._has_rate = channels_of(opening), bool(sample_rate)
        self._sends_frames = detections and not opening["window"]["hop"]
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
        stamp = checked_time(time_ns)
        self._sender.make_room(self.next)
        if self._series:
            batches = self._queue_series(*self._series.cut(snapshots, stamp))
        else:
            samples = checked_samples(snapshots, self._channels, self._dtype)
            if self._sends_frames:
                check_frame(samples, self._sender.max_message_bytes - _BATCH_OVERHEAD)
            batches = self._queue(samples, stamp)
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

    def push_covariance(
        self,
        covariance: ArrayLike,
        snapshots: SupportsIndex,
        time_ns: "SupportsIndex | np.datetime64" = 0,
    ) -> None:
        """Like `push`, with the mean of x xᴴ over so many snapshots in their place.

        No hop or window may end among them.
        """
        count = checked_count(snapshots)
        pairs = pairs_of(square_matrix(covariance, self._channels), count, self._dtype.kind != "c")
        check_means(self._opening)
        check_fit(self._opening, self.next, count)
        self._sender.require("sums")
        fields = {"first": self.next, "time_ns": checked_time(time_ns), "snapshots": count}
        sums = frame(sums={**fields, "pairs": pairs, "want_ack": True})
        if len(sums) > self._sender.max_message_bytes:
            message = f"The sums take {len(sums)} bytes. Raise the daemon's limit on messages."
            raise VernierError("LIMIT", message)
        self._sender.make_room(self.next)
        self._sender.backlog.add(sums)
        self.next += count
        self._sender.backlog.close_parcel(self.next, ends_in_request=False)
        self._sender.send(sums)

    def skip(self, snapshots: int) -> None:
        """Leaves a gap for snapshots that the front-end lost, or in a series for samples."""
        count = whole(snapshots, "snapshots")
        self.next += self._series.skip(count) if self._series else count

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

    def _queue_series(self, blocks: Iterator[NDArray[Any]], time_ns: int) -> Iterator[bytes]:
        for block in blocks:
            yield from self._queue(block, time_ns)
            time_ns = 0 if self._has_rate else time_ns

    def _queue(self, samples: NDArray[Any], time_ns: int) -> Iterator[bytes]:
        """Puts one batch after another into the backlog, and yields its frame."""
        room = min(_BATCH_BYTES, self._sender.max_message_bytes - _BATCH_OVERHEAD)
        fitting = room // (self._channels * self._dtype.itemsize)
        most = max(len(samples) if self._sends_frames else fitting, 1)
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
