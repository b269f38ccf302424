from collections.abc import Generator
from typing import Any

from ._estimate import Estimate, estimate_of
from ._link import DEFAULT_SERVER, Daemon, Link, VernierError, frame, log, reconnect
from ._schema import fields_of

_MOST_EPOCHS = 256
_GONE = (
    "The estimates of %s from %d to %d are gone. The daemon keeps only recent ones, and a crash "
    "skips numbers."
)
_NO_WEIGHTS = (
    "The daemon gives no weights, since it is too old or part of a fleet. Use a current one that "
    "makes its own estimates."
)


class _Trail:
    """How far one stream's estimates have come."""

    def __init__(self, from_sequence: int) -> None:
        self._from_sequence = from_sequence
        # A gateway that starts afresh goes through earlier epochs again, so each has its place.
        # Their order says nothing, since a daemon whose clock was set back begins a lower one.
        self._places: dict[int, tuple[int, bool]] = {}

    def advance(self, message: Any) -> bool:
        """Returns whether the estimate is new."""
        place, reached = (message.sequence, message.ended), self._places.get(message.epoch)
        if reached and place <= reached:
            return False
        due = reached[0] + 1 if reached else 1 if self._places else self._from_sequence
        if 0 < due < message.sequence:
            log.warning(_GONE, message.stream, due, message.sequence - 1)
        self._places[message.epoch] = place
        if len(self._places) > _MOST_EPOCHS:
            del self._places[next(iter(self._places))]
        return True


def watch(
    stream: str = "",
    *,
    server: str = DEFAULT_SERVER,
    toeplitz: int = 256,
    spectrum: int = 512,
    from_sequence: int = 0,
    until_end: bool = False,
    patience: float = float("inf"),
    token: str | None = None,
    ca_file: str | None = None,
    **view: Any,
) -> Generator[Estimate, None, None]:
    """Yields the latest estimate of a stream, or of every stream, then each new one.

    After a lost connection it reconnects, and catches up from the daemon's recent history. It logs
    a warning for estimates that it has missed.
    `server`, `token` and `ca_file` are those of `Producer`. Other keywords are fields of the
    schema's Subscribe, such as `lags=True` or `weights=True`.
    """
    view.update(stream=stream, toeplitz=toeplitz, spectrum=spectrum)
    if unknown := view.keys() - {field.name for field in fields_of("Subscribe")}:
        raise TypeError(
            f"There is no keyword {min(unknown)!r}. Use those of the schema's Subscribe."
        )
    trails: dict[str, _Trail] = {}
    links: list[Link] = []

    def connect() -> None:
        links[:] = [Link(Daemon(server, token, ca_file))]
        if view.get("weights") and "weights" not in links[0].capabilities:
            links[0].close()
            raise VernierError("BAD_REQUEST", _NO_WEIGHTS)
        links[0].send(frame(subscribe={**view, "from_sequence": 1 if trails else from_sequence}))
        links[0].receive()

    connect()
    try:
        while True:
            try:
                response, data = links[0].receive_with_bytes()
            except OSError as error:
                links[0].close()
                from_sequence = max(from_sequence, 1)  # so that none published meanwhile is missed
                reconnect(connect, error, patience)
                continue
            message = response.estimate
            if not trails.setdefault(message.stream, _Trail(from_sequence)).advance(message):
                continue
            yield estimate_of(message, data)
            if until_end and message.ended:
                return
    finally:
        links[0].close()
