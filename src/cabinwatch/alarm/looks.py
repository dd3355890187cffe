"""When the detector must drop its evidence and begin a new look."""

from cabinwatch.alarm.escalation import Interrupted
from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.memory import Driving, Memory
from cabinwatch.alarm.rules import no_way_out
from cabinwatch.alarm.spell import suspends_rules
from cabinwatch.alarm.triggers import overdue
from cabinwatch.messages import Action, Status

_LONG_UNDECIDED_S = 240.0
"""A cabin that has not been seen empty for this long gets an unbroken look."""


def must_look_afresh(before: Memory, memory: Memory, facts: Facts, obeyed: Action | None) -> bool:
    """Evidence of life must be dropped when whoever gave it may have gone."""
    now_s = facts.now_s
    parks = isinstance(before.car, Driving) and memory.left_behind_since_s == now_s
    if parks or obeyed is Action.CHECKED:
        return True
    if not facts.settings.entry_grace_s and memory.status is Status.WATCHING:
        return before.status is Status.LEAVING
    was_inside = before.no_way_out is not None and memory.no_way_out is None
    gone = was_inside and no_way_out.way_out(before.no_way_out, facts)
    comes = before.got_in is None and memory.got_in is not None
    stirs = facts.evidence.bustle or facts.door_opens or comes
    return gone or (stirs and not _evidence_must_add_up(memory, facts))


def _evidence_must_add_up(memory: Memory, facts: Facts) -> bool:
    """Otherwise bustle that keeps coming would hide a child for ever."""
    status, alarm = memory.status, memory.alarm
    if status.raised or status is Status.LEAVING:
        return False  # It rings already, or soon will.
    if status is Status.SNOOZED:
        return memory.paused or (memory.attended and memory.heat.exposed is not None)
    if status is Status.DRIVING:
        interrupted = isinstance(alarm, Interrupted)  # Whoever turned the key may take the child.
        waited_for = overdue(memory, facts) and not interrupted
        return waited_for or memory.heat.exposed is not None or suspends_rules(memory, facts.now_s)
    waiting = any((memory.left_behind, memory.got_in, memory.came_to_light))
    long_undecided = facts.now_s - facts.history.empty_s >= _LONG_UNDECIDED_S
    return overdue(memory, facts) or (long_undecided and not waiting)
