"""A bank of matched filters for a chest that is too faint to show as a principal component.

A principal component may have any pattern over the cells, and noise imitates some pattern or other.
A chest that is seen directly is one pulse that moves along one line in the IQ plane, at about one
rate. There are few such templates, so a test for them needs about 4 dB less.
"""

from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cabinwatch.detection.compiled import Complex, Real, kernel

NOISE_BAND_HZ = (0.15, 2.1)
"""Each filter's noise is measured over these rates, less the band that is being tested."""

# Only a small chest is ever this faint, and it breathes 18 to 80 times a minute.
_BAND_OCTAVES = 0.25
_CENTRES_HZ = 0.3 * 2 ** (_BAND_OCTAVES * np.arange(10))
_PULSE_M = 0.065
_PHASES_RAD = np.arange(6) * np.pi / 6
# The chests that are tested for, as multiples of the receiver's white noise in the slow band. Among
# strong echoes these stand less clear of the noise, so it takes longer to rule them out there.
_CHEST_POWERS = np.array([1.2, 4.0, 16.0])
# However noisy a place is, it is not searched for less than this in the band: no time would do.
_LEAST_SNR = 0.5
INTEGRATION_S = 240
"""Evidence adds up over this long."""


@dataclass(frozen=True, slots=True, eq=False)
class BandPowers:
    """What each filter passed in a stretch of time. The sums of separate stretches can be added.

    Powers are in units of the modelled noise of one spectral line.
    """

    in_band: Real
    """[places, phases, bands]"""
    total: Real
    """[places, phases]: over all of `NOISE_BAND_HZ`."""
    band_lines: Real
    """[bands]: how many independent lines each band holds."""
    total_lines: float

    def __add__(self, other: "BandPowers") -> "BandPowers":
        return BandPowers(
            self.in_band + other.in_band,
            self.total + other.total,
            self.band_lines + other.band_lines,
            self.total_lines + other.total_lines,
        )


class Match(NamedTuple):
    evidence: float
    """The natural logarithm of the Bayes factor for a faint chest anywhere, against noise alone."""
    direction: Real
    """The unit weights, over I and Q of each cell, of the template that fits best."""


class FilterBank:
    """A template at each cell and between each two, for each phase and each band of rates."""

    def __init__(
        self, lines: Complex, hz: Real, noise: Real, white_to_floor: Real, range_m: Real
    ) -> None:
        """`lines` is the spectrum of I and Q of each cell at the rates `hz`, and `noise` is its
        modelled power in each cell. `white_to_floor` is white noise's share of each cell's floor.
        """
        pulses = _pulses(tuple(range_m)) * np.sqrt(white_to_floor)[:, None]
        usual = noise[len(noise) // 4]  # At about 40 breaths a minute.
        self._weights = pulses / usual[:, None]
        passed = (pulses * self._weights).sum(axis=0)
        self._snr = passed / len(hz)
        bands = _bands(hz[0], hz[-1], len(hz))
        filtered = _power_by_phase(lines, self._weights, noise @ self._weights**2)
        self.powers = BandPowers(
            filtered @ bands, filtered.sum(axis=2), bands.sum(axis=0), float(len(hz))
        )

    def match(self, earlier: BandPowers | None = None) -> Match:
        """`earlier` is what the filters passed before this stretch began."""
        powers = self.powers + earlier if earlier else self.powers
        evidence, place, phase = _bayes_factor(
            powers.in_band, powers.total, powers.band_lines, powers.total_lines, self._snr
        )
        turned = self._weights[:, place] * np.exp(1j * _PHASES_RAD[phase])
        return Match(evidence, (turned / np.linalg.norm(turned)).view(np.float64))


class Integrator:
    """Keeps the band powers of the last minutes, so that evidence adds up beyond one window."""

    def __init__(self) -> None:
        self._windows: deque[tuple[float, float, BandPowers]] = deque()

    def add(self, start_s: float, end_s: float, powers: BandPowers) -> None:
        self._windows.append((start_s, end_s, powers))
        while self._windows[0][0] < end_s - INTEGRATION_S:
            self._windows.popleft()

    def before(self, start_s: float) -> BandPowers | None:
        """The sum of earlier windows that overlap neither each other nor the one at `start_s`."""
        total = None
        for earlier_start_s, end_s, powers in reversed(self._windows):
            if end_s <= start_s:
                total, start_s = total + powers if total else powers, earlier_start_s
        return total


@lru_cache(maxsize=2)
def _pulses(range_m: tuple[float, ...]) -> Real:
    """[cells, places]"""
    places_m = np.linspace(range_m[0], range_m[-1], 2 * len(range_m) - 1)
    return np.asarray(np.exp(-0.5 * ((np.array(range_m)[:, None] - places_m) / _PULSE_M) ** 2))


@lru_cache(maxsize=4)
def _bands(first_hz: float, last_hz: float, count: int) -> Real:
    """[lines, bands], scaled so that each band's sum is its number of independent lines."""
    octaves = np.log2(np.linspace(first_hz, last_hz, count)[:, None] / _CENTRES_HZ)
    bands = np.exp(-0.5 * (octaves / _BAND_OCTAVES) ** 2)
    return np.asarray(bands * bands.sum(axis=0) / (bands**2).sum(axis=0))


@kernel
def _power_by_phase(lines: Complex, weights: Real, noise: Real) -> Real:
    """[places, phases, lines]: the power that each template passes, over its `noise`."""
    cells, places = weights.shape
    power = np.empty((places, len(_PHASES_RAD), len(lines)))
    cos, sin = np.cos(_PHASES_RAD), np.sin(_PHASES_RAD)
    for place in range(places):
        for line in range(len(lines)):
            i = q = 0j
            for c in range(max(place // 2 - 2, 0), min(place // 2 + 4, cells)):
                i += weights[c, place] * lines[line, 2 * c]
                q += weights[c, place] * lines[line, 2 * c + 1]
            scale = 1 / noise[line, place]
            for k in range(len(cos)):
                real, imag = cos[k] * i.real + sin[k] * q.real, cos[k] * i.imag + sin[k] * q.imag
                power[place, k, line] = scale * (real * real + imag * imag)
    return power


@kernel
def _bayes_factor(
    in_band: Real, total: Real, band_lines: Real, total_lines: float, snr: Real
) -> tuple[float, int, int]:
    """The logarithm of the mean likelihood ratio of all templates; the best one's place and phase.

    The level of each filter's noise is taken as unknown, and no lower than the model's. So what
    raises all rates alike, as rain does, is no evidence.
    """
    places, phases, bands = in_band.shape
    best, best_place, best_phase, summed = -np.inf, 0, 0, 0.0
    for place in range(places):
        for band in range(bands):
            lines, phase = band_lines[band], int(in_band[place, :, band].argmax())
            power = in_band[place, phase, band]
            rest = max(total[place, phase] - power, total_lines - lines)
            for chest in _CHEST_POWERS:
                gain = 1 + max(chest * snr[place] * total_lines / lines, _LEAST_SNR)
                ratio = total_lines * np.log((power + rest) / (power / gain + rest))
                ratio -= lines * np.log(gain)
                if ratio > best:
                    summed *= np.exp(best - ratio)
                    best, best_place, best_phase = ratio, place, phase
                summed += np.exp(ratio - best)
    # Only the best phase was summed. Its neighbours would add about as much again.
    templates = places * bands * len(_CHEST_POWERS) * phases / 2
    return best + np.log(summed / templates), best_place, best_phase
