"""Left behind: from the ignition going off until the cabin is seen empty, any life rings."""

import msgspec

from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.grace import Grace

UNLOCKED_GRACE_S = 240.0
UNLOADED_S = 20.0
"""Unloading is over after this long without bustle."""
_GRACE_AFTER_LOCKING_S = 3.0
"""Whoever locks the car is still beside it."""
_HOT_SHARE = 1 / 3


class Staying(msgspec.Struct, frozen=True, tag="staying"):
    """No door has opened, so the driver is still inside."""

    since_s: float


class Leaving(msgspec.Struct, frozen=True, tag="leaving"):
    grace: Grace


class Armed(msgspec.Struct, frozen=True, tag="armed"):
    grace: Grace
    """Until it is over, bustle is someone who has come back for another load."""


State = Staying | Leaving | Armed | None


def leaving(now_s: float) -> Leaving:
    return Leaving(Grace.beginning(now_s))


def armed(since_s: float, now_s: float) -> Armed:
    """With no grace left."""
    return Armed(Grace(since_s, now_s))


def locked_up(since_s: float, now_s: float) -> Armed:
    return Armed(Grace(since_s, now_s + _GRACE_AFTER_LOCKING_S))


def follow(state: State, facts: Facts, *, watching: bool) -> State:
    """It comes to rest only while `watching`, since that is when the all-clear can be told."""
    match state:
        case Staying():
            return _follow_stay(state, facts)
        case Leaving(grace):
            grace = grace.follow(facts, after_locking_s=_GRACE_AFTER_LOCKING_S)
            out = facts.now_s - grace.since_s >= _exit_grace_s(facts)
            armed_now = facts.locks or (out and not _unloading(grace, facts))
            return Armed(grace) if armed_now else Leaving(grace)
        case Armed(grace) if not (watching and facts.seen_empty):
            return Armed(grace.follow(facts, after_locking_s=_GRACE_AFTER_LOCKING_S))
        case _:
            return None


def rings(state: State, facts: Facts) -> bool:
    return isinstance(state, Armed) and facts.life and not _unloading(state.grace, facts)


def _follow_stay(state: Staying, facts: Facts) -> State:
    now_s, stayed_s = facts.now_s, facts.now_s - state.since_s
    if facts.locks:
        return locked_up(state.since_s, now_s)
    if stayed_s >= facts.settings.stay_grace_s * (_HOT_SHARE if facts.hot else 1):
        return follow(leaving(state.since_s), facts, watching=False)  # A short stay costs nothing.
    if not facts.doors_shut:
        return leaving(now_s)
    if facts.seen_empty and stayed_s >= _exit_grace_s(facts):  # There is nobody to wait for.
        return armed(state.since_s, now_s)
    return state


def _exit_grace_s(facts: Facts) -> float:
    grace_s = facts.settings.exit_grace_s
    return max(grace_s, UNLOCKED_GRACE_S) if facts.seen.locked is False else grace_s


def _unloading(grace: Grace, facts: Facts) -> bool:
    return facts.quiet_s < UNLOADED_S and not grace.over(facts.now_s)
