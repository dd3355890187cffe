"""What the route needs of a modem, and the ways in which one fails."""

from datetime import datetime
from enum import Enum, auto
from typing import NamedTuple, Protocol

from cabinwatch.errors import CabinwatchError


class ModemError(CabinwatchError):
    """Its message gives cause and remedy."""


class NotReadyError(ModemError):
    """As is ordinary for a while after a boot."""


class NoNetworkError(NotReadyError):
    """As is ordinary in a tunnel, too."""


class RefusedError(ModemError):
    """It is certain that nothing was done. A text or a call has then cost nothing."""


class CallState(Enum):
    RINGING = auto()
    PICKED_UP = auto()
    ENDED = auto()


class Incoming(NamedTuple):
    """A text in the modem's store."""

    handle: str
    sender: str
    text: str | None
    """None for a text with parts missing, and for whatever else takes up room."""
    sent_at: datetime | None
    """By the network's clock."""


class Modem(Protocol):
    """Each method may block for up to a minute, and may raise ModemError."""

    def connect(self) -> None:
        """Finds the modem, switches it on, and raises unless it can text. Call it first."""

    def voice_problem(self) -> str | None: ...
    def network_time(self) -> datetime | None: ...
    def incoming(self) -> list[Incoming]: ...
    def delete(self, text: Incoming) -> None: ...
    def send_text(self, number: str, text: str) -> None: ...
    def dial(self, number: str) -> None: ...
    def call_state(self) -> CallState: ...
    def hang_up(self) -> None: ...
    def close(self) -> None: ...
