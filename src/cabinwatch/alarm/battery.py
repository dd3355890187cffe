"""When the radar may be turned off, and when the whole Pi may. Every doubt keeps both on."""

from cabinwatch.alarm import door
from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.memory import Memory

_SURELY_EMPTY_S = 60.0
AFTER_CHECKED_S = 600.0
"""An owner may say `checked` without looking, and life takes minutes to become certain."""


def radar_may_rest(memory: Memory, facts: Facts) -> bool:
    """For `watch_empty_s`."""
    limit_s = facts.settings.watch_empty_s
    if limit_s is None or not _clear_for(memory, facts, limit_s) or must_watch_again(facts):
        return False
    return facts.now_s - facts.history.not_empty_s >= min(_SURELY_EMPTY_S, limit_s)


def must_watch_again(facts: Facts) -> bool:
    # With an unreadable ignition, the next drive would not turn the radar on again.
    door_moves = facts.door_opens or facts.door_shuts
    return facts.seen.ignition is not False or facts.unlocks or door_moves


def may_sleep(memory: Memory, facts: Facts, after_s: float, *, radar_resting: bool) -> bool:
    checked_s = memory.parking.checked_s
    if checked_s is not None and facts.now_s - checked_s < AFTER_CHECKED_S:
        return False
    # Only a door that has just shown that it works is trusted to wake the Pi.
    wakeable = isinstance(memory.door, door.Opened) and facts.doors_shut
    empty = radar_resting or facts.seen_empty
    return wakeable and empty and _clear_for(memory, facts, after_s) and not must_watch_again(facts)


def _clear_for(memory: Memory, facts: Facts, seconds: float) -> bool:
    cleared_s = memory.parking.cleared_s
    return memory.at_rest and cleared_s is not None and facts.now_s - cleared_s >= seconds
