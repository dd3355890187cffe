"""Whether the cabin may be called empty. That nobody has been found is not enough."""

from cabinwatch.detection.life.matched import INTEGRATION_S
from cabinwatch.detection.life.search import Look
from cabinwatch.detection.life.sources import THRESHOLD_EVIDENCE

# A cabin is empty once it has been still for longer than a pause in breathing (25 s), or has shown
# no life for as long as the longest window (61 s). These count from the first look.
STILL_FOR_S, _LIFELESS_FOR_S = 18, 54
# Motion at better log-odds than these is too like life for the cabin to be called empty.
_DOUBTFUL = -1.5
# The matched filters rule a faint chest out once their evidence has fallen to this.
_RULED_OUT = -1.2
# Evidence wavers. Tested again every few seconds, it would soon pass that bound by chance.
_RULED_OUT_LATER = -2.2


class Absence:
    """Two timers, of which either is enough, and a sequential test that can hold both back."""

    def __init__(self) -> None:
        self.empty = False
        self._seconds = self._still_s = self._lifeless_s = 0
        self._evidence: float | None = None
        self._ruled_out = _RULED_OUT
        self._was_empty = False

    def note(self, short: Look | None, long: Look | None, *, still: bool) -> None:
        """One more second. `still` is whether the latest looks showed no motion at all."""
        life = any(look and look.life for look in (short, long))
        self._seconds += 1
        self._still_s = self._still_s + 1 if still and not life else 0
        self._lifeless_s = 0 if life or _is_doubtful(long) else self._lifeless_s + 1
        # The filters are not used at every look, nor on strong motion, which is the judge's.
        if long and (long.evidence is not None or long.strength > 1):
            self._evidence = long.evidence
        waited = self._still_s >= STILL_FOR_S or self._lifeless_s >= _LIFELESS_FOR_S
        self.empty = waited and not self._undecided
        self._was_empty |= self.empty
        if waited and not self.empty:
            self._ruled_out = _RULED_OUT_LATER

    @property
    def _undecided(self) -> bool:
        """Wald's sequential test: between its two bounds, the answer is to wait for more.

        From the upper bound on there is a source, which the judge decides about. The evidence goes
        on adding up after the cabin was called empty, but then only such a source takes that back.
        """
        if self._evidence is None or self._was_empty or self._seconds > INTEGRATION_S:
            return False
        return self._ruled_out < self._evidence < THRESHOLD_EVIDENCE


def _is_doubtful(look: Look | None) -> bool:
    sighting = look.sighting if look else None
    return sighting is not None and sighting.strength > 1 and sighting.odds.possible > _DOUBTFUL
