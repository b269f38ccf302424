from collections import deque
from dataclasses import dataclass


@dataclass
class _Parcel:
    frames: list[bytes]
    end: int
    awaits_answer: bool


class Backlog:
    """What a producer must be able to send again, in parcels whose last frame asks for an Ack."""

    def __init__(self) -> None:
        self.size = 0
        self._open: list[bytes] = []
        self._parcels: deque[_Parcel] = deque()
        self._answered = 0

    @property
    def unanswered(self) -> int:
        return len(self._parcels) - self._answered

    def add(self, frame: bytes) -> None:
        self._open.append(frame)
        self.size += len(frame)

    def close_parcel(self, end: int, ends_in_request: bool) -> None:
        self._parcels.append(_Parcel(self._open, end, ends_in_request))
        self._open = []

    def answer(self, safe: float) -> None:
        """Takes an Ack, by which the snapshots before `safe` are never needed again."""
        self._parcels[self._answered].awaits_answer = False
        self._answered += 1
        self._release(safe)

    def rewind(self, reached: int) -> list[bytes]:
        """The frames for a new connection, to a daemon that has the snapshots before `reached`."""
        parcels = list(self._parcels)
        needed = [parcel.end > reached or parcel.awaits_answer for parcel in parcels]
        self._answered = [*needed, True].index(True)
        return [each for parcel in parcels[self._answered :] for each in parcel.frames] + self._open

    def give_up(self) -> None:
        """Forgets the answered parcels, safe or not."""
        self._release(float("inf"))

    def _release(self, safe: float) -> None:
        while self._answered and self._parcels[0].end <= safe:
            self._answered -= 1
            self.size -= sum(map(len, self._parcels.popleft().frames))
