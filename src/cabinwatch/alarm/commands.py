"""What a person's command does, and how the quiet that it buys comes to an end."""

from msgspec.structs import replace

from cabinwatch.alarm import door, escalation
from cabinwatch.alarm.escalation import Interrupted, Ringing, Snoozed
from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.memory import Driving, Memory
from cabinwatch.alarm.rules import heat, left_behind, no_way_out
from cabinwatch.alarm.rules.no_way_out import Inside, Overruled, Proof, Stopped
from cabinwatch.messages import Action, Command, Rule

_IN_ADVANCE = (Action.ATTENDED, Action.PAUSE)
_OLDEST_S = 90.0
_LAMP_AFTER_ATTENDED_S = 45.0
"""A door that shuts this soon after `attended`, with no bustle, is only its lamp going out."""


def refusal(memory: Memory, command: Command, facts: Facts, *, asked: bool) -> str | None:
    """Why it must be ignored, if it must. `asked`: a fault asks the owner to look into the car."""
    alarm, action = memory.alarm, command.action
    if command.alarm_id not in (None, memory.alarm_id):
        return "it answers another alarm" if memory.alarm_id else "no alarm is raised"
    if isinstance(alarm, Ringing):
        early = command.alarm_id is None and command.received_s < alarm.since_s
        return "it came before this alarm" if early else None
    if isinstance(alarm, Interrupted):
        return None
    if action in _IN_ADVANCE:
        return _refusal_in_advance(memory, command, facts)
    if not isinstance(alarm, Snoozed) or isinstance(memory.car, Driving):
        return None if asked and action is Action.CHECKED else "no alarm is raised"
    if action is Action.CHECKED or (action, alarm.action) == (Action.SNOOZE, Action.ACK):
        return None
    return "the alarm is snoozed already"


def _refusal_in_advance(memory: Memory, command: Command, facts: Facts) -> str | None:
    history = facts.history
    if isinstance(memory.car, Driving):
        return "the ignition is on"
    if command.received_s < facts.now_s - _OLDEST_S:
        return "it is too old"
    changed_s = max(history.door_opened_s, history.locked_s, history.ignition_s)
    return "the car has been used since" if command.received_s < changed_s else None


def obey(memory: Memory, action: Action, facts: Facts) -> Memory:
    alarm, now_s = memory.alarm, facts.now_s
    rule = alarm.rule if isinstance(alarm, Ringing | Snoozed) else None
    heat_told = heat.due(memory.heat) and (isinstance(alarm, Ringing) or action is Action.CHECKED)
    answered = heat.answered(memory.heat, facts, action, to_heat=heat_told or rule is Rule.HEAT)
    memory = replace(memory, heat=answered)
    if action is Action.CHECKED:
        return _check(memory, facts, rule)
    if isinstance(memory.car, Driving):  # Only Heat rings now, and it keeps its own time.
        return replace(memory, alarm=None)
    if action not in _IN_ADVANCE:
        since_s = alarm.since_s if isinstance(alarm, Snoozed) else now_s
        return replace(memory, alarm=Snoozed(action, since_s, memory.alarm_id, rule))
    inside = action is Action.ATTENDED and isinstance(memory.no_way_out, Inside)
    return replace(
        memory,
        left_behind=left_behind.armed(now_s, now_s),
        got_in=None,
        came_to_light=None,
        no_way_out=memory.no_way_out if inside else None,
        alarm=Snoozed(action, now_s, memory.alarm_id),
    )


def _check(memory: Memory, facts: Facts, rule: Rule | None) -> Memory:
    """The owner has looked. They may not have, so life that goes on is remembered."""
    now_s, door_state, vanished = facts.now_s, memory.door, memory.no_way_out
    went_out = isinstance(vanished, Stopped) and vanished.proof is not Proof.CERTAIN
    if rule is Rule.NO_WAY_OUT and went_out and facts.door_believed:
        door_state = door.Contradicted(now_s, door.Contradiction.LEFT_UNSIGNALLED)
    still_there: no_way_out.State = None
    if facts.life and memory.alarm is not None:
        still_there = Inside(Proof.CERTAIN, now_s) if facts.evidence.certain else Overruled()
    return replace(
        memory,
        parking=replace(memory.parking, checked_s=now_s),
        door=door_state,
        left_behind=None,
        got_in=None,
        came_to_light=None,
        no_way_out=still_there,
        alarm=None,
    )


def follow(memory: Memory, facts: Facts) -> Memory:
    """Ends `snoozed` when its time is up, or what it was given for is over."""
    snoozed, now_s = memory.alarm, facts.now_s
    if not isinstance(snoozed, Snoozed):
        return memory
    lasted_s = now_s - snoozed.since_s
    if lasted_s >= escalation.snooze_s(snoozed, facts):
        return replace(memory, alarm=None)
    if snoozed.action is Action.PAUSE and facts.door_opens:
        returned = facts.history.empty_s >= snoozed.since_s
        return replace(memory, alarm=None, left_behind=None) if returned else memory
    if snoozed.action is not Action.ATTENDED:
        return memory
    if facts.locks:
        return replace(memory, alarm=None, left_behind=left_behind.locked_up(now_s, now_s))
    # An adult who sat by an open door leaves without opening one.
    only_a_lamp = lasted_s < _LAMP_AFTER_ATTENDED_S and facts.history.bustle_s < snoozed.since_s
    if facts.door_opens or (facts.door_shuts and not only_a_lamp):
        return replace(memory, alarm=None, left_behind=left_behind.leaving(now_s))
    return memory
