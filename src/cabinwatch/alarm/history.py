"""When each input was last so. It holds no decisions, and a restart begins it anew."""

import math
from typing import Self

import msgspec

from cabinwatch.alarm.observation import Cabin, Observation

BOUT_GAP_S = 4.0
"""Someone who stops moving for less than this is still about the same business."""
NEVER = -math.inf
_START_S = 10.0


class History(msgspec.Struct, frozen=True, kw_only=True):
    started_s: float
    now_s: float
    look_s: float
    """When the present look began. Older evidence does not count."""
    empty_s: float
    """When the cabin was last seen empty, or else when the history began."""
    not_empty_s: float
    stirred_s: float
    """When it was last occupied, moving or out of sight."""
    sighted_s: float
    """When the radar last saw."""
    blind_s: float = NEVER
    life_s: float = NEVER
    bout_s: float = NEVER
    """When the latest bout of bustle began."""
    bustle_s: float = NEVER
    door: bool | None = None
    """The last value that could be read, as `locked` is."""
    door_opened_s: float = NEVER
    door_open_s: float = NEVER
    ignition_s: float = NEVER
    locked: bool | None = None
    locked_s: float = NEVER

    @classmethod
    def beginning(cls, now_s: float) -> Self:
        return cls(
            started_s=now_s,
            now_s=now_s,
            look_s=now_s,
            empty_s=now_s,
            not_empty_s=now_s,
            stirred_s=now_s,
            sighted_s=now_s,
        )

    def after(self, seen: Observation) -> "History":
        now_s, cabin, bustle = seen.now_s, seen.evidence.cabin, seen.evidence.bustle
        empty, blind = cabin is Cabin.EMPTY, cabin is Cabin.BLIND
        stirred = bustle or not (empty or cabin is Cabin.UNDECIDED)
        new_bout = bustle and self.now_s - self.bustle_s >= BOUT_GAP_S
        # A door that is open as the history begins may have been so for hours.
        was_shut = self.door is False or (self.door is None and now_s - self.started_s > _START_S)
        return History(
            started_s=self.started_s,
            now_s=now_s,
            look_s=self.look_s,
            empty_s=now_s if empty else self.empty_s,
            not_empty_s=self.not_empty_s if empty else now_s,
            stirred_s=now_s if stirred else self.stirred_s,
            sighted_s=self.sighted_s if blind else now_s,
            blind_s=now_s if blind else self.blind_s,
            life_s=now_s if cabin is Cabin.OCCUPIED else self.life_s,
            bout_s=now_s if new_bout else self.bout_s,
            bustle_s=now_s if bustle else self.bustle_s,
            door=self.door if seen.door is None else seen.door,
            door_opened_s=now_s if seen.door and was_shut else self.door_opened_s,
            door_open_s=now_s if seen.door else self.door_open_s,
            ignition_s=now_s if seen.ignition else self.ignition_s,
            locked=self.locked if seen.locked is None else seen.locked,
            locked_s=now_s if seen.locked and self.locked is False else self.locked_s,
        )
