"""Whether someone is there: what confirms life, and how long it is held."""

from collections import deque

from cabinwatch.detection.life.search import Look

# Short windows overlap and see the same chance event, so life must be in 3 of the last 4, and
# their log-odds must add up to this.
_NEEDED, _OF_LOOKS, _ENOUGH = 3, 4, 12.0
# While a longer window shows the same motion to be lifeless, they must add up to more.
_LIFELESS, _ENOUGH_AGAINST = -2.0, 17.0
# One long window is enough alone, at these log-odds.
_CONVINCING = 3.5
# A faint body never gets such odds, but gets fair ones look after look. What they exceed this drift
# by is summed (Page's CUSUM), and must come to this.
_DRIFT, _PERSISTENT = 1.5, 4.0
HOLD_S = 60
"""Three times the longest pause in a baby's breathing that is not yet apnoea."""


class Presence:
    """An M-of-N detector with a hold time."""

    def __init__(self, *, occupied: bool) -> None:
        self.occupied = occupied
        self._short_odds: deque[float] = deque(maxlen=_OF_LOOKS)
        self._long_odds = self._long_sum = 0.0

    @property
    def tentative(self) -> bool:
        """Whether the next short looks may confirm that someone is there."""
        return not self.occupied and any(self._short_odds)

    def note(self, short: Look | None, long: Look | None, *, since_life_s: int) -> None:
        if short:
            self._short_odds.append(short.life.odds.possible if short.life and short.found else 0)
        if long:
            self._long_odds = long.sighting.odds.possible if long.sighting else 0
            counted = self._long_odds if long.sighting and long.sighting.strength > 1 else 0
            self._long_sum = min(max(self._long_sum + counted - _DRIFT, 0), _PERSISTENT)
        if (long and long.found and self._long_looks_suffice()) or self._short_looks_suffice():
            self.occupied = True
        elif since_life_s >= HOLD_S:
            self.occupied = False

    def _long_looks_suffice(self) -> bool:
        return self._long_odds > _CONVINCING or self._long_sum >= _PERSISTENT

    def _short_looks_suffice(self) -> bool:
        enough = _ENOUGH_AGAINST if self._long_odds < _LIFELESS else _ENOUGH
        return sum(map(bool, self._short_odds)) >= _NEEDED and sum(self._short_odds) >= enough
