"""Got in: after the all-clear, whoever comes to the car has a grace. Then anything new rings."""

from enum import StrEnum

import msgspec

from cabinwatch.alarm.facts import FAIR_LOOK_S, Facts
from cabinwatch.alarm.grace import Grace
from cabinwatch.alarm.observation import Cabin

LOCKED_S = 45.0
_APPROACH_S = 15.0
_FAMILIAR_S = 45.0
"""Nothing but what moved before, for this long, is as good as an empty cabin."""


class Sign(StrEnum):
    """Why someone may have got in, from the weakest reason to the strongest."""

    BRIEF = "brief"
    """Bustle as brief as a passer-by's. It counts only if life shows, where there was none."""
    UNSEEN = "unseen"
    BUSTLE = "bustle"
    DOOR = "door"


class Visit(msgspec.Struct, frozen=True):
    grace: Grace
    sign: Sign
    unfamiliar_s: float
    """When the cabin last may have held more than what moved before."""

    @property
    def witnessed(self) -> bool:
        """Whether someone is known to have come to the car."""
        return self.sign in (Sign.BUSTLE, Sign.DOOR)


State = Visit | None
_STRENGTH = list(Sign).index


def follow(state: State, facts: Facts, *, cleared: bool) -> State:
    """`cleared`: Left behind is at rest."""
    sign, now_s = _sign(facts), facts.now_s
    if state is None:
        if not (sign and cleared and facts.settings.entry_grace_s):
            return None
        since_s = facts.history.bout_s if sign is Sign.BUSTLE else now_s
        state = Visit(Grace.beginning(since_s), sign, now_s)
    unfamiliar_s = now_s if facts.unfamiliar or not _moves(facts) else state.unfamiliar_s
    as_before = now_s - unfamiliar_s >= _FAMILIAR_S
    grace = state.grace.follow(facts, after_locking_s=LOCKED_S)
    passed = state.sign is Sign.BRIEF and grace.over(now_s) and not facts.life
    nobody_new = (as_before or passed) and facts.looked_s >= FAIR_LOOK_S
    if not sign and (facts.seen_empty or nobody_new):
        return None
    return Visit(grace, max(state.sign, sign or state.sign, key=_STRENGTH), unfamiliar_s)


def rings(state: State, facts: Facts) -> bool:
    if state is None or not state.grace.over(facts.now_s):
        return False
    # With no visitor witnessed, strong motion alone is more likely the weather.
    shows = _moves(facts) if state.witnessed else facts.life
    return facts.lasting_bustle or (shows and facts.unfamiliar)


def _sign(facts: Facts) -> Sign | None:
    if facts.door_opens or facts.door_shuts or facts.bustle_at_open_door:
        return Sign.DOOR
    if facts.lasting_bustle:
        return Sign.BUSTLE
    if facts.blind:
        return Sign.UNSEEN
    now_s, history = facts.now_s, facts.history
    lifeless = now_s - history.empty_s < _APPROACH_S or now_s - history.life_s >= FAIR_LOOK_S
    return Sign.BRIEF if facts.evidence.bustle and lifeless else None


def _moves(facts: Facts) -> bool:
    return facts.life or facts.evidence.cabin is Cabin.MOVING
