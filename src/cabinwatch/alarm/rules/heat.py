"""Heat: the backstop. It trusts neither the ignition, nor a pause, nor any other rule."""

import msgspec
from msgspec.structs import replace

from cabinwatch.alarm.facts import Facts
from cabinwatch.messages import Action

EXPOSURE_S = 300.0
QUIET_S, QUIET_WHILE_DRIVING_S = 600.0, 1800.0
_GAP_S = 180.0
"""Five minutes of any eight have no longer gap between them."""
_COOLING_C = 2.0
_HYSTERESIS_C = 3.0


class Exposed(msgspec.Struct, frozen=True):
    seconds_left: float
    """Of life or bustle, before it rings."""
    present_s: float
    """When there last was either."""
    from_c: float
    """The temperature from which the cabin must cool. It only falls, so swings gain no time."""


class State(msgspec.Struct, frozen=True):
    exposed: Exposed | None = None
    """None at rest."""
    was_empty: bool = False
    """An empty car is hot on every summer day, so once it was empty, ringing takes more."""


def follow(state: State, facts: Facts, *, ignition_comes_on: bool) -> State:
    parked_empty = facts.seen_empty and not facts.seen.ignition
    was_empty = parked_empty or (state.was_empty and not ignition_comes_on)
    return State(_follow_exposure(state.exposed, facts), was_empty)


def due(state: State) -> bool:
    """If it is due and does not ring, that is the fault `life_in_heat`."""
    return state.exposed is not None and state.exposed.seconds_left <= 0


def rings(state: State, facts: Facts) -> bool:
    sure = facts.evidence.certain or facts.lasting_bustle
    return due(state) and (sure or (facts.life and not state.was_empty))


def answered(state: State, facts: Facts, action: Action, *, to_heat: bool) -> State:
    """`to_heat`: what was answered is this rule's own alarm or fault."""
    was_empty = state.was_empty or action is Action.CHECKED
    if state.exposed is None or not to_heat:
        return State(state.exposed, was_empty)
    on_the_way = action in (Action.ACK, Action.SNOOZE)
    quiet_s = facts.settings.recheck_s if on_the_way else QUIET_WHILE_DRIVING_S
    return State(Exposed(quiet_s, facts.now_s, state.exposed.from_c), was_empty)


def without_waiting(state: State) -> State:
    return replace(state, exposed=state.exposed and replace(state.exposed, seconds_left=0.0))


def _follow_exposure(exposed: Exposed | None, facts: Facts) -> Exposed | None:
    now_s, ignition, limit_c = facts.now_s, facts.seen.ignition, facts.settings.dangerous_c
    temperature_c = facts.seen.temperature_c
    # A parked car that is blind has said so already.
    present = facts.life or facts.evidence.bustle or (facts.blind and bool(ignition))
    if exposed is None:
        begins = present and temperature_c is not None and temperature_c >= limit_c
        return Exposed(EXPOSURE_S, now_s, temperature_c or 0.0) if begins else None
    if temperature_c is None:  # A thermometer that fails in the heat has not cooled the cabin.
        temperature_c = exposed.from_c
    gone = facts.seen_empty or (not present and now_s - exposed.present_s > _GAP_S)
    if gone or temperature_c < limit_c - _HYSTERESIS_C:
        return None
    seconds_left = min(exposed.seconds_left, QUIET_WHILE_DRIVING_S if ignition else QUIET_S)
    from_c = exposed.from_c
    if temperature_c <= from_c - _COOLING_C:
        seconds_left, from_c = max(seconds_left, EXPOSURE_S), temperature_c
    if not present:
        return Exposed(seconds_left, exposed.present_s, from_c)
    if temperature_c >= limit_c:
        seconds_left = max(seconds_left - min(facts.step_s, now_s - exposed.present_s), 0.0)
    return Exposed(seconds_left, now_s, from_c)
