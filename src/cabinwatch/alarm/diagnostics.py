"""The faults that the policy finds. Each is a way of not knowing, and none may stay quiet."""

import math
from dataclasses import replace

import msgspec

from cabinwatch.alarm import triggers, wording
from cabinwatch.alarm.door import Contradicted
from cabinwatch.alarm.facts import FAIR_LOOK_S, Facts
from cabinwatch.alarm.memory import BOOTS_IN_A_LOOP, Health, Memory
from cabinwatch.alarm.observation import PolicyFault
from cabinwatch.alarm.rules import heat
from cabinwatch.alarm.rules.no_way_out import Inside, NotSeenToLeave, Overruled, Stopped
from cabinwatch.messages import Status

CABIN_UNCHECKED = "cabin_unchecked"
LIFE_IN_HEAT = "life_in_heat"
IGNITION_STUCK = "ignition_stuck"
REPEATED_BOOTS = "repeated_boots"
DOOR_CONTRADICTED = "door_contradicted"
PAUSED = "paused"

ASK_FOR_A_LOOK = frozenset([CABIN_UNCHECKED, LIFE_IN_HEAT, REPEATED_BOOTS])
BLIND_S = 5.0
"""Soon enough for the driver to hear the chirp, and too long for a hiccup on the cable."""
UNDECIDED_S = 240.0
"""Four times what the detector may need to call a cabin empty."""
LONGEST_DRIVE_S = 6 * 3600.0
_BOOTS_PER_RING = 10
_STEADY_S = 600.0
"""A boot that lasts this long is no part of a loop."""


def at_start(health: Health) -> Health:
    """In a long boot loop, no boot may have lasted long enough to deliver its ring."""
    again = health.boots > 0 and health.boots % _BOOTS_PER_RING == 0
    return msgspec.structs.replace(health, rung=()) if again else health


def follow(
    memory: Memory, facts: Facts, unit: wording.TemperatureUnit, *, all_clear: bool
) -> tuple[Health, dict[str, PolicyFault]]:
    """The next health, and the faults that stand. After an all-clear each may ring once more."""
    health = _follow_health(memory, facts)
    found = _find(msgspec.structs.replace(memory, health=health), facts, unit)
    rung = () if all_clear else health.rung
    faults = {
        name: replace(fault, urgent=False) if name in rung else fault
        for name, fault in found.items()
    }
    rung += tuple(name for name, fault in faults.items() if fault.urgent)
    return msgspec.structs.replace(health, rung=rung), faults


def _follow_health(memory: Memory, facts: Facts) -> Health:
    health, now_s = memory.health, facts.now_s
    boots = health.boots
    if now_s - facts.history.started_s >= _STEADY_S:
        boots = 0
    elif boots and facts.seen.forgetful:  # A card that takes no writes cannot count boots.
        boots = max(boots, BOOTS_IN_A_LOOP)
    # A loose wire may say off again and again, and never for long enough to arm the watch.
    unarmed_s = None
    if memory.status in (Status.DRIVING, Status.LEAVING):
        unarmed_s = now_s if health.unarmed_s is None else health.unarmed_s
    return Health(rung=health.rung, boots=boots, unarmed_s=unarmed_s)


def _find(memory: Memory, facts: Facts, unit: wording.TemperatureUnit) -> dict[str, PolicyFault]:
    health, found = memory.health, {}
    parked = memory.status in (Status.LEAVING, Status.WATCHING)
    if parked and (unchecked := _blindness(memory, facts) or _indecision(memory, facts)):
        found[CABIN_UNCHECKED] = unchecked
    if heat.due(memory.heat) and not memory.status.raised:
        found[LIFE_IN_HEAT] = PolicyFault(wording.life_in_heat(facts.seen, unit), urgent=True)
    if health.unarmed_s is not None and facts.now_s - health.unarmed_s >= LONGEST_DRIVE_S:
        found[IGNITION_STUCK] = PolicyFault(wording.ignition_stuck(facts.now_s - health.unarmed_s))
    if health.boot_loop:
        line = wording.BOOTED_FORGETFUL if facts.seen.forgetful else wording.REPEATED_BOOTS
        urgent = parked and (_someone_expected(memory) or facts.seen.forgetful)
        found[REPEATED_BOOTS] = PolicyFault(line, urgent=urgent)
    if isinstance(memory.door, Contradicted):
        found[DOOR_CONTRADICTED] = PolicyFault(wording.door_contradicted(memory.door.by))
    if memory.paused:
        found[PAUSED] = PolicyFault(wording.PAUSED_FAULT)
    return found


def _someone_expected(memory: Memory) -> bool:
    """Whether there is more reason to think so than that the radar did not see for a time."""
    return (
        memory.left_behind is not None
        or (memory.got_in is not None and memory.got_in.witnessed)
        or memory.came_to_light is not None
        or isinstance(memory.no_way_out, Inside | Stopped | NotSeenToLeave)
    )


def _blindness(memory: Memory, facts: Facts) -> PolicyFault | None:
    now_s, history = facts.now_s, facts.history
    if not _someone_expected(memory):
        return None
    overdue = triggers.overdue(memory, facts)
    blind = now_s - history.sighted_s >= BLIND_S and (overdue or memory.left_behind is not None)
    # A radar that keeps dropping out is as good as blind.
    dropping_out = overdue and now_s - history.blind_s < FAIR_LOOK_S and _unsettled(memory, facts)
    return PolicyFault(wording.CANNOT_SEE, urgent=True) if blind or dropping_out else None


def _indecision(memory: Memory, facts: Facts) -> PolicyFault | None:
    now_s, vanished = facts.now_s, memory.no_way_out
    if isinstance(vanished, NotSeenToLeave) and now_s >= vanished.due_s:
        return PolicyFault(
            wording.NOT_SEEN_TO_LEAVE, facts.hot, occasion_s=vanished.due_s, intermittent=True
        )
    if isinstance(vanished, Overruled) and facts.seen_empty:
        return PolicyFault(wording.STILL_SINCE_CHECKED, intermittent=True)
    if memory.status is Status.LEAVING or not _unsettled(memory, facts):
        return None
    if facts.seen_empty or triggers.rule_that_rings(memory, facts, watching=True):
        return None  # The all-clear or the ring comes at the next step.
    if facts.blind:
        return PolicyFault(wording.CANNOT_SEE)
    waited_s = now_s - _settled_s(memory, facts)
    return PolicyFault(wording.undecided(waited_s), intermittent=memory.left_behind is None)


def _unsettled(memory: Memory, facts: Facts) -> bool:
    """Whether the radar has had its time, and has not called the cabin empty."""
    now_s, history, checked_s = facts.now_s, facts.history, memory.parking.checked_s
    if _someone_expected(memory):
        if not triggers.overdue(memory, facts) or now_s - history.look_s < FAIR_LOOK_S:
            return False
    elif checked_s is not None and checked_s >= history.empty_s and memory.no_way_out is None:
        return False  # The owner has looked at what moves.
    return now_s - _settled_s(memory, facts) >= UNDECIDED_S


def _settled_s(memory: Memory, facts: Facts) -> float:
    if (since_s := memory.left_behind_since_s) is not None:
        return since_s
    checked_s = memory.parking.checked_s
    return max(facts.history.empty_s, -math.inf if checked_s is None else checked_s)
