"""What a spell of ignition does to the rules. Only a drive renews a grace."""

from msgspec.structs import replace

from cabinwatch.alarm import door
from cabinwatch.alarm.escalation import Interrupted, Rescue, Ringing
from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.grace import Grace
from cabinwatch.alarm.memory import Driving, Memory, Parked, Starting
from cabinwatch.alarm.rules import heat, left_behind, no_way_out
from cabinwatch.alarm.rules.left_behind import Armed, Leaving, Staying
from cabinwatch.alarm.spell import Length, Spell, classify, length_of, suspends_rules
from cabinwatch.messages import Rule, Status

_JUST_LOCKED_S = 10.0
"""A driver may have locked up this long before a circuit that stays live has gone off."""


def follow(memory: Memory, facts: Facts) -> Memory:
    car, ignition = memory.car, facts.seen.ignition
    if not isinstance(car, Driving):
        if ignition:
            return _switch_on(memory, facts)
        known = ignition is False or memory.status is not Status.LEAVING
        return replace(memory, car=Parked()) if known and isinstance(car, Starting) else memory
    if not ignition:
        memory = _switch_off(memory, classify(car, facts), facts)
        return _lock_up(replace(memory, car=Parked()), facts)
    if isinstance(memory.alarm, Interrupted) and length_of(car, facts.now_s) is Length.LONG:
        return replace(memory, alarm=None)
    if suspends_rules(memory, facts.now_s):
        return replace(memory, got_in=None, came_to_light=None)
    return memory


def _switch_on(memory: Memory, facts: Facts) -> Memory:
    alarm = memory.alarm
    if isinstance(alarm, Ringing) and not (
        alarm.rule is Rule.HEAT or heat.rings(memory.heat, facts)
    ):
        alarm = Interrupted(alarm)
    return replace(
        memory, car=Driving(facts.now_s, not isinstance(memory.car, Starting)), alarm=alarm
    )


def _switch_off(memory: Memory, spell: Spell, facts: Facts) -> Memory:
    memory = replace(memory, no_way_out=no_way_out.unseen(memory.no_way_out, facts.now_s))
    if isinstance(memory.alarm, Interrupted) and spell.follows_parking:
        return _after_interruption(memory, memory.alarm.ringing, spell, facts)
    if _same_parking(memory, spell, facts):
        return replace(memory, left_behind=_with_time_given_back(memory.left_behind, spell))
    return _park(memory, spell, facts)


def _same_parking(memory: Memory, spell: Spell, facts: Facts) -> bool:
    if not spell.follows_parking:
        return False
    if memory.paused:  # From the car wash to a parking space may take less than a blip.
        return spell.stayed_empty
    match memory.left_behind:
        case Staying():
            return spell.length < Length.LONG and not spell.door_opened
        case Leaving():
            return spell.length <= Length.SHORT
        case Armed():
            return spell.length <= (Length.SHORT if _nobody_came(memory, facts) else Length.BLIP)
        case _:  # A car that stayed empty has no grace to renew, and gets a new all-clear.
            return spell.length is Length.BLIP and not spell.stayed_empty


def _with_time_given_back(left: left_behind.State, spell: Spell) -> left_behind.State:
    """The spell does not count against the driver's stay, nor a short one against getting out."""
    match left:
        case Staying(since_s):
            return Staying(since_s + spell.seconds)
        case Leaving(grace) if spell.length is Length.SHORT:
            return Leaving(Grace(grace.since_s + spell.seconds, grace.limit_s + spell.seconds))
        case _:
            return left


def _after_interruption(memory: Memory, ringing: Ringing, spell: Spell, facts: Facts) -> Memory:
    if ringing.rescue in (Rescue.DOOR_OPENED, Rescue.AT_THE_DOOR):
        return _park(memory, spell, facts)
    if ringing.rescue is Rescue.KEY_TURNED:
        return memory
    if facts.door_believed:  # Nobody came.
        return replace(memory, alarm=ringing)
    kept = Interrupted(replace(ringing, rescue=Rescue.KEY_TURNED))
    return replace(_park(memory, spell, facts), alarm=kept)


def _park(memory: Memory, spell: Spell, facts: Facts) -> Memory:
    """Begins a new parking."""
    now_s, door_state = facts.now_s, memory.door
    driven, opened = spell.is_drive, spell.door_opened
    if driven and not (opened or isinstance(door_state, door.Contradicted)):
        door_state = door.Unopened(now_s)
    elif driven and facts.before.door is None and isinstance(door_state, door.Opened):
        door_state = door.Unopened()  # It may have opened, but has not shown that it works.
    short = spell.follows_parking and spell.length < Length.LONG
    driver_inside = driven and not opened and not (short and _nobody_came(memory, facts))
    staying = driver_inside and facts.doors_shut
    return Memory(
        door=door_state,
        left_behind=Staying(now_s) if staying else left_behind.leaving(now_s),
        no_way_out=None if driven else memory.no_way_out,
        heat=replace(memory.heat, was_empty=False) if driven else memory.heat,
        alarm=memory.alarm if isinstance(memory.alarm, Ringing) else None,
        health=replace(memory.health, rung=()),
    )


def _lock_up(memory: Memory, facts: Facts) -> Memory:
    """Many cars lock themselves on the move, so only the act of locking says they are out."""
    history, now_s = facts.history, facts.now_s
    just_locked = history.locked and now_s - history.locked_s <= _JUST_LOCKED_S
    if just_locked and isinstance(memory.left_behind, Staying | Leaving):
        return replace(memory, left_behind=left_behind.locked_up(now_s, now_s))
    return memory


def _nobody_came(memory: Memory, facts: Facts) -> bool:
    """Whether someone may have been left in the car, and no door has opened since."""
    left = memory.left_behind
    if not (isinstance(left, Leaving | Armed) and facts.door_believed):
        return False
    return facts.history.door_opened_s <= left.grace.since_s
