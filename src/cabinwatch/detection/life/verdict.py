"""Turns looks at the cabin into a settled verdict.

Three parts answer one question each, and know nothing of each other: `Presence` whether someone
is there, `Absence` whether the cabin may be called empty, and `RecentSightings` where and how they
breathe. When neither of the first two says yes, the state is unknown.
"""

from cabinwatch.detection.life.absence import STILL_FOR_S, Absence
from cabinwatch.detection.life.presence import HOLD_S, Presence
from cabinwatch.detection.life.recent import FRESH_S, RecentSightings
from cabinwatch.detection.life.search import HINT, Look, Sighting
from cabinwatch.detection.reading import CabinState

# Motion this many times the threshold could hide a child, so the cabin is not called empty.
_MOVING_STRENGTH = 10.0
# Noise alone seldom reaches this share of a calibrated threshold in a long window.
_STILL_STRENGTH = 0.85


class Verdict:
    """Time passes only with `note`, so seconds in which the radar is blind count for nothing."""

    _since_life_s: int

    def __init__(self, clear_strength: float) -> None:
        self.least_strength = min(HINT, clear_strength)
        self._still_strength = min(_STILL_STRENGTH, clear_strength)
        self._begin(occupied=False, latest=None)

    def interrupt(self) -> None:
        """The cabin has been out of sight: someone may have got in, and nobody has got out."""
        self._begin(occupied=self.occupied, latest=self.sighting)

    def note(self, short: Look | None, long: Look | None) -> None:
        """One more second, and what the windows showed if they were looked at."""
        sightings = [look.life for look in (short, long) if look and look.life]
        if short:
            self._short_strength = short.strength
        if long:
            self._long_strength = long.strength
        if short or long:
            self._life_at_last_look = bool(sightings)
        self._since_life_s = 0 if sightings else self._since_life_s + 1
        still = not self.above_threshold and self._long_strength <= self._still_strength
        self._presence.note(short, long, since_life_s=self._since_life_s)
        self._absence.note(short, long, still=still)
        self._recent.note(sightings)

    @property
    def state(self) -> CabinState:
        if self.occupied and self.sighting and self.fresh:
            return CabinState.BREATHING if self.sighting.breathing else CabinState.MOVING
        if self._short_strength > _MOVING_STRENGTH:
            return CabinState.MOVING
        return CabinState.EMPTY if self._absence.empty and not self.occupied else CabinState.UNKNOWN

    @property
    def confidence(self) -> float | None:
        if self.occupied and self.sighting:
            strength = self.sighting.strength
            recency = 1 if self.fresh else (HOLD_S - self._since_life_s) / (HOLD_S - FRESH_S)
            return strength / (strength + 0.5) * recency
        if self.state is CabinState.EMPTY:
            return self._since_life_s / (self._since_life_s + STILL_FOR_S)
        return None

    @property
    def occupied(self) -> bool:
        return self._presence.occupied

    @property
    def tentative(self) -> bool:
        return self._presence.tentative

    @property
    def sighting(self) -> Sighting | None:
        return self._recent.latest

    @property
    def chest(self) -> Sighting | None:
        return self._recent.chest

    @property
    def fresh(self) -> bool:
        """Whether `sighting` is recent enough to speak for the present."""
        recent = self._since_life_s <= FRESH_S or self._life_at_last_look
        return self.sighting is not None and recent

    @property
    def above_threshold(self) -> bool:
        """Whether anything, alive or not, passed the threshold at the latest looks."""
        return max(self._short_strength, self._long_strength) > 1

    def _begin(self, *, occupied: bool, latest: Sighting | None) -> None:
        self._presence = Presence(occupied=occupied)
        self._absence = Absence()
        self._recent = RecentSightings(latest)
        self._short_strength = self._long_strength = 0.0
        self._since_life_s = 0
        self._life_at_last_look = False
