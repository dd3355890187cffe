"""What is so at one moment, in the words of the glossary in docs/alarm.md. Rules read only this."""

from dataclasses import dataclass

from cabinwatch.alarm.history import BOUT_GAP_S, History
from cabinwatch.alarm.observation import Cabin, Evidence, Observation
from cabinwatch.alarm.settings import AlarmSettings

PASSER_BY_S = 8.0
"""Nobody who only walks past bustles for longer."""
FULL_LOOK_S = 60.0
"""The detector's longest window: by then it has found all but the faintest life."""
FAIR_LOOK_S = 90.0
"""Undisturbed for this long, the detector has had time to call a cabin empty as well."""
_FAMILIARITY_KNOWN_S = 30.0
_JUST_OPENED_S = 45.0
_DOORWAY_S = 3.0
"""Bustle is reported a little late, and whoever shuts a door is still beside it."""


@dataclass(frozen=True, slots=True)
class Facts:
    settings: AlarmSettings
    seen: Observation
    before: History
    history: History
    """With `seen` in it."""
    door_believed: bool = False
    """A door input is fitted and readable, and has not been contradicted."""

    @property
    def now_s(self) -> float:
        return self.seen.now_s

    @property
    def step_s(self) -> float:
        return self.now_s - self.before.now_s

    @property
    def evidence(self) -> Evidence:
        return self.seen.evidence

    @property
    def hot(self) -> bool:
        temperature_c = self.seen.temperature_c
        return temperature_c is not None and temperature_c >= self.settings.hot_c

    # The radar.

    @property
    def looked_s(self) -> float:
        """For how long the detector has been adding up its present evidence."""
        return self.now_s - self.evidence.since_s

    @property
    def blind(self) -> bool:
        return self.evidence.cabin is Cabin.BLIND

    @property
    def life(self) -> bool:
        return self.evidence.cabin is Cabin.OCCUPIED

    @property
    def breathing(self) -> bool:
        """Life that shows just now, and is not only remembered through a pause."""
        return self.life and not self.evidence.lingering

    @property
    def seen_empty(self) -> bool:
        return self.evidence.cabin is Cabin.EMPTY and not self.in_bout

    @property
    def unfamiliar(self) -> bool:
        """Whether what moves is more than what moved while the cabin counted as empty."""
        evidence = self.evidence
        if evidence.unfamiliar is None:  # It is not known yet, or a fault keeps it from being.
            return evidence.certain or self.looked_s >= _FAMILIARITY_KNOWN_S
        return evidence.certain or evidence.unfamiliar

    @property
    def quiet_s(self) -> float:
        """For how long there has been no bustle."""
        return self.now_s - self.history.bustle_s

    @property
    def in_bout(self) -> bool:
        return self.quiet_s < BOUT_GAP_S

    @property
    def bout_ended(self) -> bool:
        return not self.in_bout and self.before.now_s - self.history.bustle_s < BOUT_GAP_S

    @property
    def bout_outlasted_a_passer_by(self) -> bool:
        return self.history.bustle_s - self.history.bout_s >= PASSER_BY_S

    @property
    def passer_by(self) -> bool:
        """Whether the latest bout began outside the car, and was too short to get in or out."""
        return self.evidence.arrived and not self.bout_outlasted_a_passer_by

    @property
    def lasting_bustle(self) -> bool:
        return self.evidence.bustle and self.bout_outlasted_a_passer_by

    # The door and the lock. A door that is not believed may still begin a rule, but ends none.

    @property
    def door_opens(self) -> bool:
        return self.history.door_opened_s > self.before.door_opened_s

    @property
    def door_shuts(self) -> bool:
        return self.seen.door is False and self.before.door is True

    @property
    def doors_shut(self) -> bool:
        return self.door_believed and not self.seen.door

    @property
    def bustle_at_open_door(self) -> bool:
        in_doorway = self.now_s - self.history.door_open_s < _DOORWAY_S
        return self.door_believed and in_doorway and self.evidence.bustle

    @property
    def bustle_at_door_just_opened(self) -> bool:
        return self.bustle_at_open_door and self.now_s - self.history.door_opened_s < _JUST_OPENED_S

    @property
    def locks(self) -> bool:
        return self.seen.locked is True and self.before.locked is False

    @property
    def unlocks(self) -> bool:
        return self.seen.locked is False and self.before.locked is True
