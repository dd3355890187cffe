"""The texts and calls of the last day, and the caps on them. No I/O and no clock.

The Pi's wall clock has no say. The ledger keeps a time of its own, which runs while the daemon
does, and which only the mobile network's clock can move on over a stretch without power.
"""

from enum import StrEnum
from typing import NamedTuple

import msgspec

VERSION = 1
DAY_S = 86_400.0


class Purpose(StrEnum):
    ALARM = "alarm"
    ENDING = "ending"
    FAULT = "fault"
    HELP = "help"
    TEST = "test"
    FIRST_CALL = "first_call"
    REPEAT_CALL = "repeat_call"
    TEST_CALL = "test_call"

    @property
    def is_call(self) -> bool:
        return self in (Purpose.FIRST_CALL, Purpose.REPEAT_CALL, Purpose.TEST_CALL)


class Cap(NamedTuple):
    """For one contact. What matters less stops sooner, which leaves a reserve for a new alarm."""

    per_subject: int
    """For one alarm, one kind of fault, or one test."""
    per_day: int
    """It goes only while the contact has had fewer texts, or calls, of any purpose."""


CAPS = {
    Purpose.HELP: Cap(1, 16),
    Purpose.TEST: Cap(1, 16),
    Purpose.FAULT: Cap(6, 24),
    Purpose.ALARM: Cap(5, 40),
    Purpose.ENDING: Cap(6, 46),
    Purpose.TEST_CALL: Cap(1, 8),
    Purpose.REPEAT_CALL: Cap(10, 24),
    Purpose.FIRST_CALL: Cap(2, 40),
}


class Charge(msgspec.Struct, frozen=True):
    """One text or call."""

    number: str
    purpose: Purpose
    subject: str


class Told(msgspec.Struct, frozen=True):
    """The last word on an alarm that a contact has had."""

    alarm_id: str
    ending: str | None = None
    texted: bool = True
    """False if they have only been called."""


class Record(msgspec.Struct, kw_only=True):
    """All that outlives a restart."""

    version: int = VERSION
    time_s: float = 0.0
    """The ledger's own."""
    network_offset_s: float | None = None
    """The network's Unix time less the ledger's, when the network last gave it."""
    charges: list[tuple[float, Charge]] = []
    told: dict[str, Told] = {}
    """By number."""
    alarm_id: str | None = None
    code: str = ""
    """Of that alarm, which is the latest."""


class Ledger:
    def __init__(self, record: Record, now_s: float) -> None:
        self.record = record
        self._now_s = now_s
        self.dated = False
        """Whether the network has given its time in this run."""

    def advance(self, now_s: float) -> None:
        record = self.record
        record.time_s += now_s - self._now_s
        self._now_s = now_s
        record.charges = [each for each in record.charges if record.time_s - each[0] < DAY_S]

    def set_network_time(self, unix_s: float) -> None:
        """The first of a run tells how long the power was off."""
        record = self.record
        if not self.dated and record.network_offset_s is not None:
            record.time_s = max(record.time_s, unix_s - record.network_offset_s)
            self.advance(self._now_s)
        record.network_offset_s, self.dated = unix_s - record.time_s, True

    def count(self, charge: Charge) -> int:
        return sum(each == charge for _, each in self.record.charges)

    def allows(self, charge: Charge) -> bool:
        cap = CAPS[charge.purpose]
        today = sum(
            each.number == charge.number and each.purpose.is_call == charge.purpose.is_call
            for _, each in self.record.charges
        )
        return today < cap.per_day and self.count(charge) < cap.per_subject

    def add(self, charge: Charge) -> None:
        self.record.charges.append((self.record.time_s, charge))

    def refund_last(self) -> None:
        self.record.charges.pop()
