"""No way out: it rings when someone inside is no longer found, and cannot have left."""

from enum import StrEnum

import msgspec
from msgspec.structs import replace

from cabinwatch.alarm.facts import FULL_LOOK_S, Facts
from cabinwatch.alarm.observation import Cabin

_SHOWN_S, _SHOWN_AT_LENGTH_S = 10.0, 30.0
"""In all, since a playing child bustles in fits and starts."""
_GLIMPSED_S = 5.0
"""Too little for an alarm, but more than a knock or a gust. A lamp's delay or the Pi's boot may
have hidden the rest."""
_STOPPED_S = 15.0
"""With the detector's own window, longer than any healthy pause in breathing."""
_FOUND_AGAIN_S = 25.0
"""A new look has found ordinary breathing by then."""
_BUSTLE_AFTER_DOOR_S = 5.0
"""Bustle that ends this soon after a door has shut may be someone who left by that door."""
_CHECKED_BELIEVED_AFTER_S = 3600.0
"""An owner who has looked, and then been told that all is still, is believed in the end."""


class Company(StrEnum):
    """What the other rules say of who may be in the car."""

    NOBODY = "nobody"
    VISITOR = "visitor"
    """There is a visit that no door began, so it may be a neighbour at the window."""
    DOOR_VISITOR = "door_visitor"
    PASSENGER = "passenger"
    """Left behind is not at rest."""
    ADULT = "adult"
    """The same, and the driver has not got out or someone has said `attended`."""


class Proof(StrEnum):
    """How someone is known to be inside, and so what it takes to have left."""

    SHUT_IN = "shut_in"
    """They were found behind shut doors, and only a door lets them out."""
    BREATHED = "breathed"
    CERTAIN = "certain"
    """Life was certain, though the owner had said `checked`."""


class Tentative(msgspec.Struct, frozen=True, tag="glimpsed"):
    """Someone has shown, but not yet for long enough."""

    proof: Proof
    seconds: float


class Inside(msgspec.Struct, frozen=True, tag="inside"):
    proof: Proof
    found_s: float


class Stopped(msgspec.Struct, frozen=True, tag="stopped"):
    """The breathing died away with nobody about, so later bustle cannot be their leaving."""

    proof: Proof
    found_s: float


class NotSeenToLeave(msgspec.Struct, frozen=True, tag="not_seen_to_leave"):
    """Someone may be out of view, on too little evidence for an alarm. That is worth a notice."""

    due_s: float


class Overruled(msgspec.Struct, frozen=True, tag="overruled"):
    """The owner said `checked` while life showed. If it goes still, that is worth a notice."""


State = Tentative | Inside | Stopped | NotSeenToLeave | Overruled | None


def follow(state: State, facts: Facts, company: Company) -> State:
    if way_out(state, facts):
        return None
    if isinstance(state, NotSeenToLeave):
        return state
    if (
        isinstance(state, Overruled)
        and facts.now_s - facts.history.not_empty_s >= _CHECKED_BELIEVED_AFTER_S
    ):
        return None
    now_s, proof = facts.now_s, _proof(state, facts, company)
    if isinstance(state, Inside | Stopped):
        # An adult who shifts about may show as no more than strong motion for minutes.
        shifts = company is Company.ADULT and facts.evidence.cabin is Cabin.MOVING
        if _found(state.proof, facts, company) or (shifts and not facts.in_bout):
            return Inside(proof if proof is Proof.SHUT_IN else state.proof, now_s)
        silent = now_s - state.found_s >= _STOPPED_S and facts.looked_s >= _FOUND_AGAIN_S
        stopped = facts.seen_empty or (silent and not (facts.in_bout or facts.blind))
        return Stopped(state.proof, state.found_s) if stopped else state
    if proof is None or facts.seen_empty:
        return _with_nobody_found(state, now_s)
    shown = _found(proof, facts, company) or (proof is Proof.SHUT_IN and _bustles_inside(facts))
    if not shown:
        return state
    seconds = facts.step_s + (state.seconds if isinstance(state, Tentative) else 0.0)
    doubtful = facts.door_believed and company is Company.VISITOR
    lasted = seconds >= (_SHOWN_AT_LENGTH_S if doubtful else _SHOWN_S) or proof is Proof.CERTAIN
    return Inside(proof, now_s) if lasted else Tentative(proof, seconds)


def way_out(state: State, facts: Facts) -> bool:
    """Whether this is the moment at which they may have left."""
    if facts.bustle_at_door_just_opened:
        return True
    if not facts.bout_ended or isinstance(state, Stopped | NotSeenToLeave):
        return False
    shut_in = isinstance(state, Tentative | Inside) and state.proof is Proof.SHUT_IN
    after_door_s = facts.history.bustle_s - facts.history.door_open_s
    if shut_in and facts.door_believed and after_door_s > _BUSTLE_AFTER_DOOR_S:
        return False
    return not facts.passer_by


def rings(state: State, facts: Facts) -> bool:
    if isinstance(state, NotSeenToLeave):
        return facts.now_s >= state.due_s and (facts.life or facts.lasting_bustle)
    if not isinstance(state, Stopped) or facts.blind or facts.in_bout:
        return False
    return facts.seen_empty or min(facts.now_s - state.found_s, facts.looked_s) >= FULL_LOOK_S


def not_seen_to_leave(state: State, facts: Facts, *, since_s: float, due_s: float) -> State:
    """For a radar that sees people walk away, while someone may have been about since `since_s`."""
    bustled = facts.history.bustle_s >= since_s and not facts.evidence.departed
    vanished = state is None and bustled and facts.seen_empty and not facts.doors_shut
    return NotSeenToLeave(due_s) if vanished else state


def rung_for(state: State, facts: Facts) -> State:
    """Breathing that was enough for an alarm need not last any longer to be missed."""
    if isinstance(state, Inside | NotSeenToLeave) or not facts.breathing or facts.in_bout:
        return state
    return Inside(Proof.SHUT_IN if facts.doors_shut else Proof.BREATHED, facts.now_s)


def unseen(state: State, now_s: float) -> State:
    """After time in which the rule did not run, breathing must be missed anew."""
    return replace(state, found_s=now_s) if isinstance(state, Inside) else state


def _with_nobody_found(state: State, now_s: float) -> State:
    match state:
        case Tentative(Proof.SHUT_IN, seconds) if seconds >= _GLIMPSED_S:
            return NotSeenToLeave(now_s)
        case _:
            return state if isinstance(state, Overruled) else None


def _proof(state: State, facts: Facts, company: Company) -> Proof | None:
    """What breathing would prove now."""
    if company is Company.NOBODY:
        # A neighbour can come to the window, breathe and go with no bustle that gets in.
        overruled = isinstance(state, Overruled)
        return Proof.CERTAIN if overruled and facts.evidence.certain else None
    shut_in = facts.doors_shut and company is not Company.VISITOR
    return Proof.SHUT_IN if shut_in else Proof.BREATHED


def _found(proof: Proof, facts: Facts, company: Company) -> bool:
    # After the all-clear, what moved before a visit can stand in for no visitor's breathing.
    any_life = company in (Company.PASSENGER, Company.ADULT) or proof is Proof.CERTAIN
    return facts.breathing and not facts.in_bout and (any_life or facts.unfamiliar)


def _bustles_inside(facts: Facts) -> bool:
    return facts.evidence.bustle and not facts.passer_by
