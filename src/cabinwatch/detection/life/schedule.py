"""When to look, and how far back. A look costs more than all else that the detector does."""

from typing import NamedTuple

from cabinwatch.detection.life.search import MIDDLE_WINDOW_S
from cabinwatch.detection.life.verdict import Verdict

FIRST_LOOK_S = 7
FIRST_ROUND_S, _ROUND_S = 14, 5
_RATE_EVERY_S = 3
# By then the windows have long been full, and any first warning has gone out.
_SETTLED_S = 120


class Plan(NamedTuple):
    short: bool
    """Even if the middle window shows life."""
    middle: bool = False
    longest: bool = False
    """If neither of the others shows life."""
    interval_s: int = 0
    """Since the last middle look."""


def plan_looks(age_s: int, verdict: Verdict) -> Plan:
    """New life shows first in the short window, so that is seldom put off while nobody is seen.

    Once they are full the longer windows change slowly, and half as many looks tell as much. So
    does motion that has long been lifeless. Whoever gets in brings bustle, and a fresh start.
    """
    turn, wait_s = divmod(age_s - FIRST_ROUND_S, _ROUND_S)
    if turn < 0:
        return Plan(short=not verdict.occupied)
    if wait_s:
        return Plan(short=verdict.tentative)
    short = not (verdict.occupied and verdict.fresh)
    if age_s <= _SETTLED_S:
        return Plan(short, True, age_s > MIDDLE_WINDOW_S, _ROUND_S)
    explained = verdict.above_threshold and not verdict.occupied
    if turn % 2:
        return Plan(short and not explained)
    longest = verdict.occupied or turn % 6 == 0
    return Plan(short, True, longest, 2 * _ROUND_S)


def rate_is_due(age_s: int) -> bool:
    every_s = _RATE_EVERY_S if age_s <= _SETTLED_S else 2 * _ROUND_S
    return age_s >= FIRST_ROUND_S and (age_s - FIRST_ROUND_S) % every_s == 0
