"""Learning which way round a signal is wired. No I/O and no clock.

The signal is read as the daemon would read it, once as it is and once inverted. The right way is
the one that is steadily on while the owner says on, and steadily off while they say off.
"""

from collections.abc import Mapping
from enum import StrEnum

STEADY_S = 2.0
PATIENCE_S = 20.0


class Stage(StrEnum):
    ASK_ON = "ask_on"
    READ_ON = "read_on"
    ASK_OFF = "ask_off"
    READ_OFF = "read_off"
    LEARNED = "learned"
    REFUSED = "refused"


class Flaw(StrEnum):
    UNREADABLE = "unreadable"
    NEVER_ON = "never_on"
    UNCHANGED = "unchanged"
    FLICKERS = "flickers"


class PolarityLearner:
    def __init__(self, off_within_s: float = PATIENCE_S) -> None:
        self.stage = Stage.ASK_ON
        self.flaw: Flaw | None = None
        self.invert: bool | None = None
        self._patience_s = {Stage.READ_ON: PATIENCE_S, Stage.READ_OFF: off_within_s}
        self._candidates: list[bool] = []
        self._values: Mapping[bool, bool | None] = {}
        self._asked_s = self._changed_s = 0.0

    def confirm(self, now_s: float) -> None:
        """The owner says that they have done as asked."""
        following = {Stage.ASK_ON: Stage.READ_ON, Stage.ASK_OFF: Stage.READ_OFF}
        if self.stage in following:
            self.stage = following[self.stage]
            self._asked_s = self._changed_s = now_s

    def update(self, values: Mapping[bool, bool | None], now_s: float) -> None:
        """`values` holds what is read with `invert` false, and with it true."""
        if values != self._values:
            self._values, self._changed_s = values, now_s
        if self.stage not in (Stage.READ_ON, Stage.READ_OFF):
            return
        steady = now_s - self._changed_s >= STEADY_S
        on = [invert for invert, value in values.items() if value]
        off = [invert for invert in self._candidates if values[invert] is False]
        if steady and self.stage is Stage.READ_ON and on:
            self._candidates, self.stage = on, Stage.ASK_OFF
        elif steady and self.stage is Stage.READ_OFF and off:
            self.invert, self.stage = off[0], Stage.LEARNED
        elif now_s - self._asked_s >= self._patience_s[self.stage]:
            self.flaw, self.stage = self._why_not(steady), Stage.REFUSED

    def _why_not(self, steady: bool) -> Flaw:
        if not steady:
            return Flaw.FLICKERS
        if all(value is None for value in self._values.values()):
            return Flaw.UNREADABLE
        return Flaw.NEVER_ON if self.stage is Stage.READ_ON else Flaw.UNCHANGED
