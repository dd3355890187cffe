"""One step of the alarm's policy: a pure function from its memory and the facts to its memory."""

from collections.abc import Callable
from dataclasses import dataclass, field

from msgspec.structs import replace

from cabinwatch.alarm import commands, diagnostics, door, escalation, ignition, looks
from cabinwatch.alarm.escalation import Interrupted, Rescue, Ringing
from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.memory import Driving, Memory
from cabinwatch.alarm.observation import PolicyFault
from cabinwatch.alarm.rules import came_to_light, got_in, heat, left_behind, no_way_out
from cabinwatch.alarm.rules.got_in import Sign
from cabinwatch.alarm.rules.left_behind import Armed, Leaving, Staying
from cabinwatch.alarm.rules.no_way_out import Company
from cabinwatch.alarm.spell import suspends_rules
from cabinwatch.alarm.triggers import rule_that_rings
from cabinwatch.alarm.wording import TemperatureUnit
from cabinwatch.messages import Action, Ending, Rule, Status


@dataclass(slots=True)
class Decision:
    memory: Memory
    obeyed: Action | None = None
    ignored: list[str] = field(default_factory=list)
    """For the log: each command that was not obeyed, and why."""
    ending: Ending | None = None
    all_clear: bool = False
    """Whether the all-clear is to be told now."""
    look_afresh: bool = False
    """Whether the detector must drop its evidence, since whoever gave it may have gone."""
    faults: dict[str, PolicyFault] = field(default_factory=dict)


def start(resume: Memory | None, now_s: float) -> Memory:
    memory = resume or Memory.first_start(now_s)
    return replace(memory, health=diagnostics.at_start(memory.health))


def step(
    before: Memory,
    facts: Facts,
    *,
    new_id: Callable[[], str],
    asked: bool,
    radar_resting: bool,
    unit: TemperatureUnit,
) -> Decision:
    """`asked`: a fault asks the owner to look. While the radar rests, only the faults go on."""
    decision = Decision(before) if radar_resting else _decide(before, facts, new_id, asked=asked)
    health, decision.faults = diagnostics.follow(
        decision.memory, facts, unit, all_clear=decision.all_clear
    )
    decision.memory = replace(decision.memory, health=health)
    return decision


def _decide(before: Memory, facts: Facts, new_id: Callable[[], str], *, asked: bool) -> Decision:
    decision = Decision(ignition.follow(_follow_rescue(_follow_door(before, facts), facts), facts))
    _obey(decision, facts, asked=asked)
    told = commands.follow(decision.memory, facts)
    # A change of status is a step of its own, so that each is published before the next.
    watching = before.status is Status.WATCHING and told.status is Status.WATCHING
    memory = _follow_rules(told, before, facts, watching=watching)
    decision.all_clear = told.left_behind is not None and memory.at_rest
    if isinstance(memory.alarm, Interrupted) and memory.left_behind is None:
        memory = replace(memory, alarm=None)
    if not isinstance(memory.alarm, Ringing):
        ringing = None if decision.obeyed else rule_that_rings(memory, facts, watching=watching)
        memory = _raise(memory, told, facts, ringing, new_id)
    elif isinstance(before.alarm, Ringing):
        memory = _continue_alarm(memory, memory.alarm, facts)
    decision.memory = memory = _note_parking(memory, facts)
    if isinstance(before.alarm, Ringing) and not isinstance(memory.alarm, Ringing):
        unanswered = Ending.IGNITION if isinstance(memory.alarm, Interrupted) else Ending.FETCHED
        decision.ending = Ending(decision.obeyed) if decision.obeyed else unanswered
    decision.look_afresh = looks.must_look_afresh(before, memory, facts, decision.obeyed)
    return decision


def _follow_door(memory: Memory, facts: Facts) -> Memory:
    since_s = memory.car.since_s if isinstance(memory.car, Driving) else None
    return replace(memory, door=door.follow(memory.door, facts, driving_since_s=since_s))


def _follow_rescue(memory: Memory, facts: Facts) -> Memory:
    match memory.alarm:
        case Ringing() as ringing:
            return replace(memory, alarm=escalation.follow_rescue(ringing, facts))
        case Interrupted(ringing) if ringing.rescue is not Rescue.KEY_TURNED:
            return replace(memory, alarm=Interrupted(escalation.follow_rescue(ringing, facts)))
        case _:
            return memory


def _obey(decision: Decision, facts: Facts, *, asked: bool) -> None:
    for command in facts.seen.commands:
        if command.action is Action.TEST:
            continue
        if refusal := commands.refusal(decision.memory, command, facts, asked=asked):
            decision.ignored.append(f"{command.action}, because {refusal}")
        else:
            decision.memory = commands.obey(decision.memory, command.action, facts)
            decision.obeyed = command.action


def _follow_rules(memory: Memory, before: Memory, facts: Facts, *, watching: bool) -> Memory:
    driving = isinstance(memory.car, Driving)
    comes_on = driving and not isinstance(before.car, Driving)
    memory = replace(memory, heat=heat.follow(memory.heat, facts, ignition_comes_on=comes_on))
    if memory.paused or suspends_rules(memory, facts.now_s):
        return memory
    # Under a short spell of ignition the rules go on in silence. Only arming waits.
    left, cleared = memory.left_behind, memory.left_behind is None
    return replace(
        memory,
        left_behind=left if driving else left_behind.follow(left, facts, watching=watching),
        got_in=got_in.follow(memory.got_in, facts, cleared=cleared),
        came_to_light=came_to_light.follow(memory.came_to_light, facts, cleared=cleared),
        no_way_out=_follow_no_way_out(memory, facts, watching=watching),
    )


def _follow_no_way_out(memory: Memory, facts: Facts, *, watching: bool) -> no_way_out.State:
    left, visit, entry_grace_s = memory.left_behind, memory.got_in, facts.settings.entry_grace_s
    if isinstance(left, Leaving) and not entry_grace_s:
        return memory.no_way_out
    state = no_way_out.follow(memory.no_way_out, facts, _company(memory))
    if not (watching and memory.parking.walked_away):
        return state
    if isinstance(left, Armed):
        since_s, due_s = left.grace.since_s, facts.now_s
    elif visit and visit.witnessed:
        since_s = visit.grace.since_s
        due_s = min(since_s + entry_grace_s, visit.grace.limit_s)
    else:
        return state
    return no_way_out.not_seen_to_leave(state, facts, since_s=since_s, due_s=due_s)


def _company(memory: Memory) -> Company:
    if memory.attended or isinstance(memory.left_behind, Staying):
        return Company.ADULT
    if memory.left_behind is not None:
        return Company.PASSENGER
    if memory.got_in is None or memory.got_in.sign is Sign.BRIEF:
        return Company.NOBODY
    return Company.DOOR_VISITOR if memory.got_in.sign is Sign.DOOR else Company.VISITOR


def _raise(
    memory: Memory, told: Memory, facts: Facts, rule: Rule | None, new_id: Callable[[], str]
) -> Memory:
    """An alarm that the ignition interrupted resumes, unless the cabin is seen to be empty."""
    now_s, alarm = facts.now_s, memory.alarm
    unseen = facts.blind and told.status is Status.WATCHING
    if isinstance(alarm, Interrupted) and (rule or unseen):
        ringing = escalation.graver(alarm.ringing, rule)
    elif rule:
        ringing = Ringing(new_id(), rule, Status.WARNING, now_s)
    else:
        return memory
    # From now on any life rings again, until the cabin is seen empty.
    left = left_behind.armed(_alone_since_s(told, now_s), now_s)
    return replace(
        memory,
        alarm=ringing,
        left_behind=left,
        no_way_out=no_way_out.rung_for(memory.no_way_out, facts),
        health=replace(memory.health, rung=()),
    )


def _alone_since_s(memory: Memory, now_s: float) -> float:
    visit = memory.got_in
    if isinstance(memory.car, Driving):
        return now_s - heat.EXPOSURE_S
    if (since_s := memory.left_behind_since_s) is not None:
        return since_s
    if visit is not None:
        return visit.grace.since_s
    return memory.came_to_light.since_s if memory.came_to_light else now_s


def _continue_alarm(memory: Memory, ringing: Ringing, facts: Facts) -> Memory:
    rule = rule_that_rings(memory, facts, watching=False)
    ringing = escalation.graver(ringing, rule)
    if escalation.fetched(ringing, facts):
        return replace(memory, alarm=None)
    vanished = rule is Rule.NO_WAY_OUT
    at_once = facts.seen.forgetful and memory.health.boot_loop  # A power cut would forget a wait.
    return replace(
        memory, alarm=escalation.escalate(ringing, facts, vanished=vanished, at_once=at_once)
    )


def _note_parking(memory: Memory, facts: Facts) -> Memory:
    parking = memory.parking
    unloading = memory.left_behind is not None and not isinstance(memory.car, Driving)
    walks_away = unloading and facts.bout_ended and facts.evidence.departed
    cleared_s = None
    # Passers-by must not keep a car awake for ever.
    passing = memory.got_in is not None and memory.got_in.sign is Sign.BRIEF
    otherwise = replace(memory, got_in=None) if passing else memory
    if otherwise.nobody_expected and memory.no_way_out is None:
        cleared_s = facts.now_s if parking.cleared_s is None else parking.cleared_s
    walked_away = parking.walked_away or walks_away
    return replace(memory, parking=replace(parking, walked_away=walked_away, cleared_s=cleared_s))
