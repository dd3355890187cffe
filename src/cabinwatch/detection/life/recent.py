"""Which of the recent sightings speak for the occupant. It decides nothing about presence."""

import math
from collections.abc import Sequence

from cabinwatch.detection.life.search import Sighting

FRESH_S = 6
# A rate is taken only from what is likelier a body than a branch, at these log-odds, of late.
_CHEST, _CHEST_FOR_S = 3.0, 30
# Of many sources, one passes those odds by chance, or holds some of its stronger neighbours.
# So it needs better odds, and the last source with fair odds must have been at its range too.
_CHEST_IF_WEAKER, _CONFIRMING, _SAME_RANGE_M = 4.0, 2.0, 0.2


class RecentSightings:
    def __init__(self, latest: Sighting | None) -> None:
        self.latest = latest
        """The latest sign of life. Breathing tells more than movement, so it stands while fresh."""
        self.chest: Sighting | None = None
        """The source to take a rate from. Beside a branch, the latest is often the branch."""
        self._since_breathing_s = self._since_chest_s = 0
        self._last_chest_m = math.inf

    def note(self, sightings: Sequence[Sighting]) -> None:
        """One more second, and the life that was seen in it."""
        self._since_breathing_s += 1
        self._since_chest_s += 1
        for sighting in sightings:
            if sighting.odds.sure > (_CHEST_IF_WEAKER if sighting.weaker_than_rest else _CHEST):
                self._note_chest(sighting)
            if sighting.odds.sure > _CONFIRMING:
                self._last_chest_m = sighting.range_m
            if sighting.breathing:
                self.latest, self._since_breathing_s = sighting, 0
            elif self._since_breathing_s > FRESH_S or not (self.latest and self.latest.breathing):
                self.latest = sighting
        if self._since_chest_s > _CHEST_FOR_S:
            self.chest = None

    def _note_chest(self, sighting: Sighting) -> None:
        confirmed = abs(sighting.range_m - self._last_chest_m) <= _SAME_RANGE_M
        if confirmed or not sighting.weaker_than_rest:
            self.chest, self._since_chest_s = sighting, 0
        elif self.chest and abs(sighting.range_m - self.chest.range_m) > _SAME_RANGE_M:
            self.chest = None  # One of the two is no chest, and no rate is better than a wrong one.
