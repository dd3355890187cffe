"""Looks for life in a stretch of motion, and finds where it is."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cabinwatch.detection.compiled import Complex, Real, kernel
from cabinwatch.detection.front_end.motion import FASTEST_HZ, SLOWEST_HZ, FrontEnd, Motion
from cabinwatch.detection.life.judge import Judge, Odds
from cabinwatch.detection.life.noise import NoiseModel
from cabinwatch.detection.life.signs import SIGNS, describe
from cabinwatch.detection.life.sources import Mixture, Source
from cabinwatch.detection.network import shipped
from cabinwatch.detection.settings import Zone
from cabinwatch.errors import CabinwatchError

SHORT_WINDOW_S = 10
"""It holds one breath at the slowest rate, and finds strong evidence quickly."""
MIDDLE_WINDOW_S = 24
"""It holds a pause in breathing, and is short enough for the real recordings to fill."""

_ZONE_SLACK_M = 0.03
# The direct view of a chest may be weaker than a later echo off the roof or a door.
_FIRST_ECHO_SHARE = 0.25
# Over a shorter window a narrow band holds too few samples to gain anything.
_NARROW_FROM_S = 12
# What is stronger than this in the whole band needs no narrow one to show it.
_FAINT = 3.0
HINT = 0.8
"""Life this far below the threshold finds nobody. It keeps a sleeper, and withholds `empty`."""
LIKELY = 2.5
"""The log-odds from which a source counts as a sign of life."""
_BEYOND_DOUBT = 4.0
_CENTRE, _NEAR_CENTRE, _RIVALS = map(
    list(SIGNS).index, ("centre_hz", "share_near_centre", "rivals")
)
# A rhythm has under this share of its power outside its half octave.
_MOST_OFF_BEAT = 0.6


@dataclass(frozen=True, slots=True, eq=False)
class Candidate:
    """A source in the zone, not yet judged."""

    source: Source
    signs: Real
    range_m: float


@dataclass(frozen=True, slots=True, eq=False)
class Sighting:
    """A source in the zone, judged."""

    range_m: float
    strength: float
    """Its power, as a multiple of the threshold."""
    odds: Odds
    breathing: bool
    """Whether it has a rhythm. That names the state, and decides nothing."""
    weaker_than_rest: bool
    """Whether all else that moves has more power."""
    weights: Complex
    """`cells @ weights` is its track in the IQ plane, over the cells of the zone."""

    @property
    def likely(self) -> bool:
        return self.odds.possible > LIKELY


@dataclass(frozen=True, slots=True)
class Look:
    """What one window shows."""

    sighting: Sighting | None
    """The source that is most like life, however little that is."""
    strength: float
    """The power of its strongest motion, alive or not, as a multiple of the threshold."""
    evidence: float | None = None
    """That of the matched filters for a faint chest, if they were used."""

    @property
    def life(self) -> Sighting | None:
        return self.sighting if self.sighting and self.sighting.likely else None

    @property
    def found(self) -> bool:
        """Whether it shows life above the threshold, and not only a hint of it."""
        return self.life is not None and self.life.strength > 1


class Search:
    def __init__(
        self, front_end: FrontEnd, zone: Zone, noise: NoiseModel, judge: Judge | None = None
    ) -> None:
        self._judge = judge
        range_m = front_end.range_m
        first, last = np.searchsorted(
            range_m, [zone.near_m - _ZONE_SLACK_M, zone.far_m + _ZONE_SLACK_M]
        )
        if first == last:
            raise CabinwatchError(
                f"The zone ({zone.near_m:g} to {zone.far_m:g} m) holds none of the radar's range "
                f"cells ({range_m[0]:.2f} to {range_m[-1]:.2f} m). Move or widen the zone."
            )
        self.cells = slice(int(first), int(last))
        self._front_end, self._zone, self._noise = front_end, zone, noise

    def mixture(self, motion: Motion) -> Mixture:
        return Mixture(motion, self.cells, self._noise, self._front_end)

    def look(
        self, mixture: Mixture, least_strength: float = 1.0, matched: Source | None = None
    ) -> Look:
        sightings = []
        for sighting in self._judged(sources_of(mixture, matched), mixture, least_strength):
            sightings.append(sighting)
            if sighting.odds.sure > _BEYOND_DOUBT and sighting.strength > 1:
                break
        # Rain outshines a faint child, who must be parted from it. A real radar's drift, parted
        # so finely, can look like life, and would withhold the all-clear in any weather.
        faintest = max(least_strength, self._noise.clear_strength)
        hidden = faintest < 1 and mixture.seconds >= _NARROW_FROM_S and mixture.vibrates
        if hidden and not any(each.likely for each in sightings):
            sightings += self._judged(mixture.unmixed(faintest), mixture, least_strength)
        best = max(sightings, key=lambda s: (s.likely, s.strength > 1, s.odds.sure), default=None)
        strength = max([mixture.strength, *(each.strength for each in sightings)])
        return Look(best, strength, matched.evidence if matched else None)

    def sightings(self, mixture: Mixture, least_strength: float = 1.0) -> Iterator[Sighting]:
        return self._judged(sources_of(mixture), mixture, least_strength)

    def _judged(
        self, sources: Iterable[Source], mixture: Mixture, least_strength: float
    ) -> Iterator[Sighting]:
        # Not before it is needed: training gathers candidates while there is no judge yet.
        self._judge = self._judge or Judge(shipped())
        for source in sources:
            found = self.locate(source, mixture) if source.strength > least_strength else None
            if found is None:
                continue
            signs = found.signs
            rhythmic = signs[_NEAR_CENTRE] < math.log(_MOST_OFF_BEAT)
            in_band = math.log(0.8 * SLOWEST_HZ) < signs[_CENTRE] < math.log(1.1 * FASTEST_HZ)
            yield Sighting(
                range_m=found.range_m,
                strength=source.strength,
                odds=self._judge.weigh(signs),
                breathing=bool(rhythmic and in_band),
                weaker_than_rest=bool(signs[_RIVALS] > 0),
                weights=source.weights,
            )

    def locate(self, source: Source, mixture: Mixture) -> Candidate | None:
        """None if it is beyond the zone, into which it reaches with the skirt of the pulse."""
        signs, power = describe(source, mixture)
        error, cells = mixture.floor / mixture.seconds, self.cells
        range_m = first_echo_m(power, error, self._front_end.range_m, cells.start, cells.stop)
        inside = range_m <= self._zone.far_m + _ZONE_SLACK_M
        return Candidate(source, signs, range_m) if inside else None


def is_faint(mixture: Mixture) -> bool:
    """Whether narrow bands and matched filters could show more than the whole band does."""
    return mixture.seconds >= _NARROW_FROM_S and mixture.strength < _FAINT


def sources_of(mixture: Mixture, matched: Source | None = None) -> Iterator[Source]:
    """The cheapest first, since the first may be enough."""
    strongest, narrow = mixture.strongest(), mixture.seconds >= _NARROW_FROM_S
    if is_faint(mixture):
        if matched and matched.strength > HINT:
            yield matched
        yield max(mixture.narrowest(), strongest, key=lambda source: source.strength)
        yield from mixture.unmixed()
    else:
        yield strongest
        yield from mixture.unmixed()
        if narrow and mixture.vibrates:
            yield mixture.narrowest()


@kernel
def first_echo_m(power: Real, error: Real, range_m: Real, first: int, last: int) -> float:
    """The range of the first peak of a source's pattern: later ones came the long way round."""
    most = 0.0
    for cell in range(first, last):
        most = max(most, power[cell] - error[cell])
    cell = first
    while cell + 1 < last and most > 0 and power[cell] - error[cell] < _FIRST_ECHO_SHARE * most:
        cell += 1
    while cell + 1 < len(power) and power[cell + 1] > power[cell]:
        cell += 1
    if not (0 < cell < len(power) - 1 and 0 < power[cell - 1] < power[cell] and power[cell + 1]):
        return float(range_m[cell])
    # The top of a Gaussian through three cells.
    before, after = np.log(power[cell - 1] / power[cell]), np.log(power[cell + 1] / power[cell])
    offset = (before - after) / (before + after) / 2
    return float(range_m[cell] + offset * (range_m[cell + 1] - range_m[cell]))
