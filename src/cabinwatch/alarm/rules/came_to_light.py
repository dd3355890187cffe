"""Came to light: after the all-clear, life that is certain rings, though nobody was seen coming."""

import msgspec

from cabinwatch.alarm.facts import Facts

WAIT_S = 180.0
"""A neighbour at the window is certainly alive too, and has usually gone by then."""


class Noticed(msgspec.Struct, frozen=True):
    since_s: float


State = Noticed | None


def follow(state: State, facts: Facts, *, cleared: bool) -> State:
    """`cleared`: Left behind is at rest."""
    if facts.seen_empty:
        return None
    return state or (Noticed(facts.now_s) if cleared and _shows(facts) else None)


def due(state: State, facts: Facts, *, door_visit: bool) -> bool:
    """`door_visit`: a door began a visit, and its grace is not over."""
    if state is None or door_visit:
        return False
    return facts.hot or not facts.settings.entry_grace_s or facts.now_s - state.since_s >= WAIT_S


def rings(state: State, facts: Facts, *, door_visit: bool) -> bool:
    return due(state, facts, door_visit=door_visit) and _shows(facts)


def _shows(facts: Facts) -> bool:
    return facts.evidence.certain if facts.settings.entry_grace_s else facts.life
