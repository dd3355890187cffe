"""Adds up what the judge says over a minute or so: Page's CUSUM test, on log-odds.

Any one window of a draught can pass for a chest. A chest passes in window after window.
"""

from cabinwatch.detection.life.search import Look

# A look counts for life by as much as its odds exceed this, and against it otherwise.
_DRIFT = 1.5
# No one look counts for more than these, either way. A pause in breathing must not undo the rest.
_MOST_FOR, _MOST_AGAINST = 4.0, 4.0
_UNSEEN = 1.0  # What a look counts against life if it shows nothing.
_ENOUGH = 120.0


class Certainty:
    def __init__(self) -> None:
        self.certain = False
        self._sum = 0.0

    @property
    def settled(self) -> bool:
        """Whether the evidence is at one of its ends, so that the next look can wait."""
        return self._sum in (0, _ENOUGH)

    def note(self, look: Look, seconds: float) -> None:
        """`look` stands for the `seconds` since the one before."""
        sighting = look.sighting
        weight = sighting.odds.sure - _DRIFT if sighting and sighting.strength > 1 else -_UNSEEN
        self._sum += seconds * min(max(weight, -_MOST_AGAINST), _MOST_FOR)
        self._sum = min(max(self._sum, 0), _ENOUGH)
        if self.settled:
            self.certain = self._sum > 0
