"""Turns looks at the cabin, one a second, into a settled verdict."""

from collections import deque

from cabinwatch.detection.reading import CabinState
from cabinwatch.detection.search import Sighting

# Short windows overlap and see the same chance event, so life must be in 3 of the last 4.
_NEEDED, _OF_LOOKS = 3, 4
# Three times the longest pause in a baby's breathing that is not yet apnoea.
_HOLD_S = 60
# Once found, a weak sleeper is kept by less evidence than it took to find them.
_KEEPING_STRENGTH = 0.8
# A cabin is empty once it has been still for longer than a pause in breathing, or has shown no
# life for as long as weak evidence takes to add up.
_STILL_FOR_S, _LIFELESS_FOR_S = 18, 54  # Counted from the first look, at 8 s.
# Motion this many times the threshold could hide a child, so the cabin is not called empty.
_MOVING_STRENGTH = 10.0
_FRESH_S = 6


class Verdict:
    """Time passes only with `note`, so seconds in which the radar is blind count for nothing."""

    def __init__(self) -> None:
        self.occupied = False
        self.sighting: Sighting | None = None
        """The latest sign of life."""
        self._glimpses: deque[bool] = deque(maxlen=_OF_LOOKS)
        self._lifeless_s = self._still_s = 0
        self._moving = False

    @property
    def least_strength(self) -> float:
        return _KEEPING_STRENGTH if self.occupied else 1.0

    @property
    def fresh(self) -> bool:
        """Whether `sighting` is recent enough to speak for the present."""
        return self.sighting is not None and self._lifeless_s <= _FRESH_S

    @property
    def state(self) -> CabinState:
        if self.occupied and self.sighting and self.fresh:
            return self.sighting.state
        if self._moving:
            return CabinState.MOVING
        settled = self._still_s >= _STILL_FOR_S or self._lifeless_s >= _LIFELESS_FOR_S
        return CabinState.EMPTY if settled and not self.occupied else CabinState.UNKNOWN

    @property
    def confidence(self) -> float | None:
        if self.occupied and self.sighting:
            strength = self.sighting.strength
            return strength / (strength + 0.5) * (1 - self._lifeless_s / _HOLD_S)
        if self.state is CabinState.EMPTY:
            return self._lifeless_s / (self._lifeless_s + _STILL_FOR_S)
        return None

    def interrupt(self) -> None:
        """The cabin has been out of sight: it may have been entered, and nobody has left it."""
        self._glimpses.clear()
        self._lifeless_s = self._still_s = 0

    def note(
        self, *, short: Sighting | None, long: Sighting | None, strength: float, faint: bool
    ) -> None:
        """One more second: the life in each window, the strength of the strongest motion in the
        short one, and whether a long one holds any motion at all."""
        self._glimpses.append(short is not None)
        self._moving = strength > _MOVING_STRENGTH
        self._still_s = 0 if strength > 1 or faint else self._still_s + 1
        self._lifeless_s = 0 if short or long else self._lifeless_s + 1
        self.sighting = short or long or self.sighting
        if long or sum(self._glimpses) >= _NEEDED:
            self.occupied = True
        elif self._lifeless_s >= _HOLD_S:
            self.occupied = False
