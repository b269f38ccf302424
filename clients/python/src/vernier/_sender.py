"""Gets a producer's frames to the daemon, over as many connections as that takes."""

import math
from typing import Any

from ._backlog import Backlog
from ._capabilities import check_capabilities, too_old
from ._link import Daemon, Link, VernierError, frame, log, reconnect
from ._wording import worded

# Only so many parcels may be under way.
_MOST_PARCELS = 16

# With this much not yet durable, the producer waits for a checkpoint.
_MOST_KEPT_BYTES = 64 << 20

# Connecting again would bring back a removed stream, take it from its new producer, or be refused.
_FINAL = ("CONFLICT", "DISPLACED", "BAD_REQUEST")


class Sender:
    """A call that fails leaves the backlog whole, and the next one connects again."""

    def __init__(self, daemon: Daemon, opening: dict[str, Any], patience: float) -> None:
        self.backlog = Backlog()
        self.recording_failure = ""
        self._daemon, self._open, self._patience = daemon, opening, patience
        self._link: Link | None = None
        self._refusal: VernierError | None = None
        self._told: set[str] = set()
        self._safe = 0
        """The snapshots before this index are no longer kept."""
        self._connect()
        self._safe = self.reached

    @property
    def connected(self) -> bool:
        return self._link is not None

    def send(self, data: bytes, most_unanswered: int = _MOST_PARCELS) -> None:
        """Sends the frame that the backlog took last."""
        self._check_refusal()
        try:
            unsent = [data] if self._link else None
            while True:
                try:
                    return self._exchange(unsent, most_unanswered)
                except OSError as error:
                    self.hang_up()
                    reconnect(self._connect, error, self._patience)
                    unsent = None
        except BaseException as error:
            self.hang_up()  # even Ctrl-C may have left half a frame on the wire
            if isinstance(error, VernierError) and error.code in _FINAL:
                self._refusal = error
            if str(error) == self.recording_failure:
                self.recording_failure = ""
            raise

    def ask(self, request: bytes, end: int) -> None:
        """Sends a request that has the daemon save the stream, and waits for its Ack."""
        self.backlog.add(request)
        self.backlog.close_parcel(end, ends_in_request=True)
        self.send(request, most_unanswered=0)
        if self.backlog.size and not self._told:  # a daemon of the first release gives no notice
            self._tell(["The daemon cannot save the stream. Check its log and its disk."])

    def make_room(self, end: int) -> None:
        self._check_refusal()
        if self.backlog.size > _MOST_KEPT_BYTES:
            self.ask(frame(sync={}), end)
            self.backlog.give_up()
            self._safe = end

    def require(self, capability: str) -> None:
        if capability not in self._capabilities:
            raise too_old("The daemon", capability)

    def hang_up(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    def _check_refusal(self) -> None:
        if self._refusal:
            raise VernierError(self._refusal.code, str(self._refusal))

    def _exchange(self, unsent: list[bytes] | None, most_unanswered: int) -> None:
        """With None, it sends all that a new connection lacks."""
        if not self._link:
            self._connect()
        assert self._link
        for each in unsent or self.backlog.rewind(self.reached):
            self._link.send(each)
        while self.backlog.unanswered > most_unanswered:
            ack = self._link.receive().ack
            safe = ack.durable if ack.HasField("durable") else ack.next
            self._safe = max(self._safe, safe)
            # A parcel may lie beyond a gap that the daemon has yet to hear of.
            self.backlog.answer(safe if safe < ack.next else math.inf)
            self._relay(ack)

    def _connect(self) -> None:
        link = Link(self._daemon)
        self._capabilities = link.capabilities
        try:
            check_capabilities(self._open, link.capabilities, by="The daemon")
            resend_from = self._safe if "epoch" in self._open else None
            link.send(frame(open={**self._open, "resend_from": resend_from}))
            opened = link.receive().opened
        except BaseException:
            link.close()
            raise
        if opened.next < self._safe:
            lost = self._safe - opened.next
            log.warning("The daemon has lost %d snapshots; they will show as a gap.", lost)
        self._relay(opened)
        self._open.update(epoch=opened.epoch, ticket=opened.ticket, restart=False)
        self._link, self.max_message_bytes = link, link.max_message_bytes
        self.reached: int = opened.next

    def _relay(self, answer: Any) -> None:
        self._tell([worded(notice) for notice in answer.notices])
        if answer.recording_failure:
            self.recording_failure = worded(answer.recording_failure)
            self._tell([self.recording_failure])

    def _tell(self, notices: list[str]) -> None:
        for notice in notices:
            if notice not in self._told:
                self._told.add(notice)
                log.warning("%s", notice)
