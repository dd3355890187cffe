"""The time that people get to be busy at the car: to unload it, or to visit it."""

from typing import Self

import msgspec

from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.settings import LONGEST_WAIT_S

AT_WORK_S = 600.0
"""Euro NCAP's limit for a child who climbs in."""
HOT_S = 180.0
_DOOR_LATELY_S, _BUSTLE_LATELY_S = 45.0, 60.0


class Grace(msgspec.Struct, frozen=True):
    since_s: float
    limit_s: float
    """It only ever comes closer, so nothing can renew a grace."""

    @classmethod
    def beginning(cls, since_s: float) -> Self:
        return cls(since_s, since_s + LONGEST_WAIT_S)

    def follow(self, facts: Facts, *, after_locking_s: float) -> "Grace":
        now_s, limit_s = facts.now_s, self.limit_s
        if facts.locks:
            limit_s = min(limit_s, now_s + after_locking_s)
        if facts.hot:
            limit_s = min(limit_s, self.since_s + HOT_S)
        grace_s = facts.settings.entry_grace_s
        if grace_s and _someone_at_work(facts):
            grace_s = max(grace_s, AT_WORK_S)
        if now_s - self.since_s >= grace_s:
            limit_s = min(limit_s, now_s)
        return Grace(self.since_s, limit_s)

    def over(self, now_s: float) -> bool:
        return now_s >= self.limit_s


def _someone_at_work(facts: Facts) -> bool:
    door_was_open = facts.now_s - facts.history.door_open_s < _DOOR_LATELY_S
    return facts.door_believed and door_was_open and facts.quiet_s < _BUSTLE_LATELY_S
