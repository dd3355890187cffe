"""The five rules taken together: which of them rings, and whether any has done waiting."""

from cabinwatch.alarm.escalation import Snoozed
from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.memory import Driving, Memory
from cabinwatch.alarm.rules import came_to_light, got_in, heat, left_behind, no_way_out
from cabinwatch.alarm.rules.got_in import Sign
from cabinwatch.alarm.rules.left_behind import Armed
from cabinwatch.messages import Rule


def rule_that_rings(memory: Memory, facts: Facts, *, watching: bool) -> Rule | None:
    """The gravest, if several do."""
    alarm, parked = memory.alarm, not isinstance(memory.car, Driving)
    answered = isinstance(alarm, Snoozed) and alarm.rule is Rule.NO_WAY_OUT
    if parked and not answered and no_way_out.rings(memory.no_way_out, facts):
        return Rule.NO_WAY_OUT
    if heat.rings(memory.heat, facts):
        return Rule.HEAT
    if not watching:
        return None
    if got_in.rings(memory.got_in, facts):
        return Rule.GOT_IN
    if came_to_light.rings(memory.came_to_light, facts, door_visit=_door_visit(memory, facts)):
        return Rule.CAME_TO_LIGHT
    return Rule.LEFT_BEHIND if left_behind.rings(memory.left_behind, facts) else None


def overdue(memory: Memory, facts: Facts) -> bool:
    """Whether some rule has done waiting, and rings on the evidence that it asks for."""
    left, visit, now_s = memory.left_behind, memory.got_in, facts.now_s
    return (
        (isinstance(left, Armed) and left.grace.over(now_s))
        or (visit is not None and visit.grace.over(now_s))
        or came_to_light.due(memory.came_to_light, facts, door_visit=_door_visit(memory, facts))
    )


def _door_visit(memory: Memory, facts: Facts) -> bool:
    visit = memory.got_in
    return visit is not None and visit.sign is Sign.DOOR and not visit.grace.over(facts.now_s)
