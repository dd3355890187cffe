"""Opening each door in turn, to learn which give a signal. No I/O and no clock."""

from enum import StrEnum

from cabinwatch.setup.steps.polarity import STEADY_S

DOORS = ("driver's door", "front passenger's door", "rear left door", "rear right door", "boot")
LAMP_LINGERS_S = 90.0
"""How long a roof lamp's wire may go on saying open after the last door has shut."""

_SIGNAL_WITHIN_S = 6.0


class Stage(StrEnum):
    ASK_OPEN = "ask_open"
    READ_OPEN = "read_open"
    AWAIT_SHUT = "await_shut"
    DONE = "done"
    STUCK = "stuck"


class DoorRound:
    """It begins with every door shut, and asks for the next only when all read shut again.

    Otherwise a lamp that lingers would vouch for a door that has no switch.
    """

    def __init__(self) -> None:
        self.stage = Stage.ASK_OPEN
        self.signals: dict[str, bool] = {}
        """Whether each door that has been opened gave a signal."""
        self._left = list(DOORS)
        self._open: bool | None = False
        self._asked_s = self._changed_s = 0.0

    @property
    def door(self) -> str | None:
        return self._left[0] if self._left else None

    @property
    def silent(self) -> tuple[str, ...]:
        return tuple(door for door, signalled in self.signals.items() if not signalled)

    @property
    def skippable(self) -> bool:
        return self.stage is Stage.ASK_OPEN and self.door != DOORS[0]

    def confirm(self, now_s: float) -> None:
        """The owner says that the door is open."""
        if self.stage is Stage.ASK_OPEN:
            self.stage, self._asked_s = Stage.READ_OPEN, now_s

    def skip(self, now_s: float) -> None:
        if self.skippable:
            self.stage, self._asked_s = Stage.AWAIT_SHUT, now_s

    def update(self, is_open: bool | None, now_s: float) -> None:
        if is_open != self._open:
            self._open, self._changed_s = is_open, now_s
        steady, waited_s = now_s - self._changed_s >= STEADY_S, now_s - self._asked_s
        if self.stage is Stage.READ_OPEN and ((steady and is_open) or waited_s >= _SIGNAL_WITHIN_S):
            self.signals[self._left[0]] = bool(steady and is_open)
            self.stage, self._asked_s = Stage.AWAIT_SHUT, now_s
        elif self.stage is Stage.AWAIT_SHUT and steady and is_open is False:
            del self._left[0]
            self.stage = Stage.ASK_OPEN if self._left else Stage.DONE
        elif self.stage is Stage.AWAIT_SHUT and waited_s >= 2 * LAMP_LINGERS_S:
            self.stage = Stage.STUCK
