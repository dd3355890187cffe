"""Separates the motion in the zone into sources: waveforms that many range cells share."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cabinwatch.detection.compiled import Complex, Real, kernel
from cabinwatch.detection.front_end.motion import (
    FAST_ABOVE_HZ,
    FASTEST_HZ,
    SLOWEST_HZ,
    FrontEnd,
    Motion,
)
from cabinwatch.detection.life.matched import NOISE_BAND_HZ, BandPowers, FilterBank
from cabinwatch.detection.life.noise import NoiseModel, white_power
from cabinwatch.detection.spectrum import Spectrum

MARGIN = 1.5
"""The threshold, as a multiple of the strongest source that noise alone usually seems to hold."""

_BLOCK_S = 0.25
# A cell is shaking when its fast motion is this many times its usual level.
_SHAKING = 3.0
# An echo's phase is not linear in its motion, so fast motion spills into the slow band (-20 dB).
_SPILL = 0.01
# Of the unmixed sources, the judge hears this many of the slowest, and the strongest of the rest.
_SLOWEST = 4
# Fast power over the noise from which something vibrates, as glass does in rain.
_VIBRATION = 1.6
# A breath keeps to about an octave, which holds a third of the noise. These overlap to hold any.
_BANDS_HZ = ((0.2, 0.6), (0.4, 0.95), (0.7, 1.4), (1.2, 2.1))
THRESHOLD_EVIDENCE = 6.0
"""The matched filters' evidence that counts as the threshold. Noise gives 3 once in a hundred."""
_EVIDENCE_PER_STRENGTH = 10.0


@dataclass(frozen=True, slots=True, eq=False)
class Source:
    """One thing that moves. Waveforms are scaled so that a mean square of 1 is the threshold."""

    slow: Real
    fast: Real
    weights: Complex
    """The real part of `cells @ weights` is this source, over the cells of the zone."""
    strength: float
    """Its power as a multiple of the threshold, in the band where it was found."""
    evidence: float = -np.inf
    """That of the matched filters, if they found it. Its strength is then reckoned from this."""


class Mixture:
    """A stretch of the zone's motion, as I and Q of each cell in units of that cell's noise."""

    def __init__(self, motion: Motion, zone: slice, noise: NoiseModel, front_end: FrontEnd) -> None:
        self.motion, self.zone, self.front_end, self._noise = motion, zone, front_end, noise
        self._rate_hz = front_end.sample_rate_hz
        self.seconds = len(motion.slow) / self._rate_hz
        block = round(_BLOCK_S * self._rate_hz)
        shaking = fast_power_each_second(motion.fast, block)
        ranked = np.sort(shaking, axis=1)
        self.white_power = white_power(ranked[:, ranked.shape[1] // 2])
        self.echo_power = front_end.echo_power
        self.floor = noise.floor(self.white_power, self.echo_power)
        usual = np.maximum(ranked[:, ranked.shape[1] // 3], self.floor)
        self._slow, self._fast, self._scale, self.fast_power = blank_and_whiten(
            motion.slow, motion.fast, shaking, usual, self.floor, zone.start, zone.stop, block
        )
        self.threshold = MARGIN * noise_edge(self._slow.shape[1], self.seconds)
        self._powers, self._axes = np.linalg.eigh(self._slow.T @ self._slow / len(self._slow))
        self.strengths: Real = self._powers / self.threshold
        """Of the principal components, weakest first, as multiples of the threshold."""

    @property
    def strength(self) -> float:
        """The power of the strongest source, as a multiple of the threshold."""
        return float(self.strengths[-1])

    @property
    def unblanked_strength(self) -> float:
        """As `strength`, for the strongest single cell with nothing turned down."""
        power = np.mean(abs(self.motion.slow[:, self.zone]) ** 2, axis=0)
        return float((power * self._scale**2).max() / self.threshold)

    @property
    def shaking(self) -> float:
        """The most fast power in any cell, as a multiple of its noise."""
        return float((self.fast_power * self._scale**2).max() / 2)

    @property
    def vibrates(self) -> bool:
        return self.shaking > _VIBRATION

    def strongest(self) -> Source:
        """The first principal component."""
        return self._source(self._axes[:, -1], self.strength)

    def unmixed(self, least_strength: float = 1.0) -> list[Source]:
        """Strongest first; none unless two or more principal components are that strong.

        Those mix things of like strength. Slow feature analysis parts them by rate: it finds the
        directions that move least for their size.
        """
        count = int(np.count_nonzero(self.strengths > least_strength))
        if count < 2:
            return []
        basis = self._axes[:, -count:] / np.sqrt(self._powers[-count:])
        slow = self._slow @ basis
        speed = (slow[1:] - slow[:-1]) * (self._rate_hz / (2 * np.pi))
        fast = self._fast @ basis * FAST_ABOVE_HZ
        speed_covariance = (speed.T @ speed + fast.T @ fast) / len(fast)
        # Noise's own, which keeps faint directions from the front.
        speed_covariance += 0.3 * basis.T @ basis
        slowest = (basis @ np.linalg.eigh(speed_covariance)[1]).T
        # Each gives unit power: the shorter, the stronger.
        lengths = np.sqrt((slowest**2).sum(axis=1))
        chosen = [*range(min(_SLOWEST, count)), *(_SLOWEST + lengths[_SLOWEST:].argsort()[:1])]
        return [
            self._source(slowest[i] / lengths[i], 1 / (lengths[i] ** 2 * self.threshold))
            for i in sorted(chosen, key=lambda i: lengths[i])
        ]

    def narrowest(self) -> Source:
        """What stands highest above the noise of any one band: too faint for the whole, perhaps."""
        whitener = self._vibration_whitener()
        lines = self._lines if whitener is None else self._lines @ whitener
        echo_power, best, best_strength = self.echo_power[self.zone], self._axes[:, -1], 0.0
        for low_hz, high_hz, *shares in _bands(self.front_end.slow_response):
            noise = self._noise.band_shares(self.white_power, echo_power, *shares)
            band = lines[round(low_hz * self.seconds) : round(high_hz * self.seconds)]
            power, direction = first_component(band, noise)
            edge = noise_edge(len(direction), self.seconds, high_hz - low_hz)
            strength = 2 * power / len(self._slow) ** 2 / (MARGIN * edge)
            if strength > best_strength:
                best, best_strength = direction, strength
        return self._source(best if whitener is None else whitener @ best, best_strength)

    def matched(self, earlier: BandPowers | None = None) -> Source:
        """What is most like one faint chest, in this stretch together with `earlier` ones."""
        evidence, direction = self.filter_bank.match(earlier)
        strength = max(1 + (evidence - THRESHOLD_EVIDENCE) / _EVIDENCE_PER_STRENGTH, 0)
        return self._source(direction, strength, evidence)

    @cached_property
    def filter_bank(self) -> FilterBank:
        used, hz, white, pink = _line_shares(self.front_end.slow_response, self.seconds)
        noise = self._noise.band_shares(self.white_power, self.echo_power[self.zone], white, pink)
        return FilterBank(
            self._lines[used] * (np.sqrt(2) / len(self._slow)),
            hz,
            noise,
            self.white_power * self._scale**2 / 2,
            self.front_end.range_m[self.zone],
        )

    @cached_property
    def _lines(self) -> Complex:
        return np.fft.rfft(self._slow, axis=0)

    def _vibration_whitener(self) -> Real | None:
        """Turns down the directions in which the fast band is loud: rain is as loud in the slow."""
        if not self.vibrates:
            return None
        powers, axes = np.linalg.eigh(self._fast.T @ self._fast / len(self._fast))
        return np.asarray(axes / np.sqrt(np.maximum(powers, 1)) @ axes.T)

    def _source(self, direction: Real, strength: float, evidence: float = -np.inf) -> Source:
        direction = direction / self.threshold**0.5
        weights = direction.view(np.complex128).conj() * self._scale
        slow, fast = self._slow @ direction, self._fast @ direction
        return Source(slow, fast, weights, float(strength), evidence)


@lru_cache(maxsize=2)
def _bands(response: Spectrum) -> list[tuple[float, float, float, float]]:
    """The ends of each band, and its shares of white and of 1/f noise."""
    pink = response.tilted()
    return [(*band, response.share(*band), pink.share(*band)) for band in _BANDS_HZ]


@lru_cache(maxsize=4)
def _line_shares(response: Spectrum, seconds: float) -> tuple[slice, Real, Real, Real]:
    """The lines that the matched filters use; their rates; their shares of white and 1/f noise."""
    used = slice(*(int(np.ceil(hz * seconds)) for hz in NOISE_BAND_HZ))
    hz = np.arange(used.start, used.stop) / seconds
    white, pink = (
        np.interp(hz / response.step_hz, np.arange(len(power)), power / power.sum())[:, None]
        / (response.step_hz * seconds)
        for power in (response.power, response.tilted().power)
    )
    return used, hz, white, pink


def noise_edge(dimensions: int, seconds: float, band_hz: float = FASTEST_HZ - SLOWEST_HZ) -> float:
    """The largest principal component of unit noise (the Marchenko-Pastur edge).

    It falls towards 1 as the window grows, which is how weak evidence adds up.
    """
    return float((1 + (dimensions / (2 * band_hz * seconds)) ** 0.5) ** 2)


@kernel
def fast_power_each_second(fast: Complex, block: int) -> Real:
    """[cells, blocks]: the power over the four blocks about each one."""
    samples, cells = fast.shape
    blocks = (samples + block - 1) // block
    sums = np.zeros((samples + 1, cells))
    for t in range(samples):
        for c in range(cells):
            sums[t + 1, c] = sums[t, c] + fast[t, c].real ** 2 + fast[t, c].imag ** 2
    power = np.empty((cells, blocks))
    for k in range(blocks):
        first = max(min((k - 1) * block, samples - 4 * block), 0)
        last = min(first + 4 * block, samples)
        for c in range(cells):
            power[c, k] = (sums[last, c] - sums[first, c]) / (last - first)
    return power


@kernel
def blank_and_whiten(
    slow: Complex,
    fast: Complex,
    shaking: Real,
    usual: Real,
    floor: Real,
    first: int,
    last: int,
    block: int,
) -> tuple[Real, Real, Real, Real]:
    """Both bands of the cells from `first` to `last` as I and Q; their scale; their fast power.

    A cell is turned down for as long as it shakes, so that knocks, gusts and footsteps are no
    louder than the rest. Steady shaking is left alone: turning that down would hide a child at the
    same range, whom unmixing can still find.
    """
    samples, cells, blocks = len(slow), last - first, shaking.shape[1]
    gain, scale, fast_power = np.empty((blocks, cells)), np.empty(cells), np.zeros(cells)
    for c in range(cells):
        power, limit, left = shaking[first + c], _SHAKING * usual[first + c], 0.0
        for k in range(blocks):
            loudest = max(power[k], power[max(k - 1, 0)])  # The MTI rings on a little.
            gain[k, c] = np.sqrt(limit / loudest) if loudest > limit else 1.0
            fast_power[c] += power[k] / blocks
            left += power[k] * gain[k, c] ** 2 / blocks
        scale[c] = np.sqrt(2 / (floor[first + c] + _SPILL * left))
    slow_iq, fast_iq = np.empty((samples, 2 * cells)), np.empty((samples, 2 * cells))
    for t in range(samples):
        k = t // block
        for c in range(cells):
            factor, x, y = gain[k, c] * scale[c], slow[t, first + c], fast[t, first + c]
            slow_iq[t, 2 * c], slow_iq[t, 2 * c + 1] = factor * x.real, factor * x.imag
            fast_iq[t, 2 * c], fast_iq[t, 2 * c + 1] = factor * y.real, factor * y.imag
    return slow_iq, fast_iq, scale, fast_power


@kernel
def first_component(lines: Complex, noise: Real) -> tuple[float, Real]:
    """The strongest real direction in spectral `lines` of I and Q, over each cell's `noise`.

    Gives its summed power, and the unit weights that pick it out. By power iteration, which is
    slow to settle only where nothing stands out.
    """
    rows, columns = 2 * len(lines), lines.shape[1]
    data, image, axis = np.empty((columns, rows)), np.zeros(rows), np.zeros(columns)
    for c in range(columns):
        scale = 1 / np.sqrt(noise[c // 2])
        for r in range(len(lines)):
            data[c, 2 * r], data[c, 2 * r + 1] = scale * lines[r, c].real, scale * lines[r, c].imag
        axis[c] = np.sum(data[c] ** 2)
    axis[:] = axis == axis.max()
    power = 0.0
    for _ in range(12):
        image[:] = 0
        for c in range(columns):
            for r in range(rows):
                image[r] += axis[c] * data[c, r]
        for c in range(columns):
            total = 0.0
            for r in range(rows):
                total += image[r] * data[c, r]
            axis[c] = total
        power = np.sqrt(np.sum(axis**2))
        axis /= power
    for c in range(columns):
        axis[c] /= np.sqrt(noise[c // 2])
    return power, axis / np.sqrt(np.sum(axis**2))
