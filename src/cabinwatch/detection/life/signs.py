"""What the judge is told of one source. Each sign is a ratio, so none depends on the radar's gain.

Nothing here decides anything. The signs that span decades are given as logarithms.
"""

from functools import lru_cache

import numpy as np

from cabinwatch.detection.compiled import Complex, Real, kernel
from cabinwatch.detection.life.place import PLACE, place_signs
from cabinwatch.detection.life.rhythm import (
    ENVELOPE,
    SPECTRUM,
    envelope_signs,
    spectrum_signs,
)
from cabinwatch.detection.life.sources import Mixture, Source

CONTEXT = {
    "seconds": "How long the window is",
    "rad_per_mm": "The carrier",
    "strength": "Over the threshold, in the band where it was found",
    "rivals": "The power of all other sources, over its own",
    "components": "How many principal components pass the threshold",
    "evidence": "That of the matched filters; 0 if they did not find it",
}
TEMPORAL = {
    "power": "Over the threshold, in the whole band",
    "weakest_quarter": "Knocks, gusts and passers-by put their power into a few moments",
    "second_weakest_sixth": "The same, with leave for one pause in breathing",
    "loudest_sixth": "The same, from above",
    "growth": "The last third over the first, unblanked: what swings freely fades",
    "sag": "The middle third over the mean of those two: none, for a steady fade",
    "blanked": "How much was turned down for shaking",
    "returning": "The least power either way in either half: what settles goes one way",
    "ripple": "The weakest quarter, less its mean: steady creep has none",
    "tremor": "The weakest quarter of its acceleration: a body is never quite still",
    "slowness": "Slow over fast power: rain, spray and buzzing give 1",
    "lasting_slowness": "The same, in the weakest quarter",
    "fast_steadiness": "Jolts come singly, and panting goes on",
    "fast_with_position": "A phone buzzes in one half of its cycle",
    "fast_with_speed": "A wide swing spills into the fast band as it passes the middle",
    "fast_purity": "Panting and motors are tones, and rain is not",
    "skew": "A chest rests longer empty than full",
    "kurtosis": "1.5 for a sine, 3 for noise, more for jolts",
    "speed_kurtosis": "Steps and jerks, which the MTI smears, show here",
}
SIGNS = CONTEXT | TEMPORAL | SPECTRUM | ENVELOPE | PLACE
"""The name and the point of each sign, in their order."""

_TINY = 1e-12


def describe(source: Source, mixture: Mixture) -> tuple[Real, Real]:
    """The source's signs, and its power in every cell, in the zone or not."""
    front_end, motion, rate_hz = mixture.front_end, mixture.motion, mixture.front_end.sample_rate_hz
    place, pattern, unblanked = place_signs(
        source.slow,
        source.weights,
        motion.slow,
        motion.cells,
        mixture.zone.start,
        mixture.fast_power,
        front_end.rad_per_mm,
        round(rate_hz),
    )
    count = len(source.slow)
    length = 1 << int(1.2 * count).bit_length()
    lines: Complex = np.fft.rfft(source.slow * _taper(count, rate_hz), length)
    spectrum, centre_hz, bands = spectrum_signs(lines, rate_hz / length, rate_hz / count)
    envelope = envelope_signs(np.fft.ifft(bands), count, rate_hz, centre_hz)
    temporal = temporal_signs(source.slow, unblanked, source.fast)
    context = context_signs(
        mixture.strengths, source.strength, source.evidence, mixture.seconds, front_end.rad_per_mm
    )
    return np.array((*context, *temporal, *spectrum, *envelope, *place)), pattern


@lru_cache(maxsize=8)
def _taper(length: int, rate_hz: float) -> Real:
    """Fades a window in and out over a second."""
    from_end_s = (1 + np.minimum(np.arange(length), np.arange(length)[::-1])) / rate_hz
    return np.asarray(np.sin(np.pi / 2 * np.minimum(from_end_s, 1)) ** 2)


@kernel
def context_signs(
    strengths: Real, strength: float, evidence: float, seconds: float, rad_per_mm: float
) -> tuple[float, ...]:
    total, components = 0.0, 0
    for each in strengths:
        if each > 1:
            total, components = total + each, components + 1
    rivals = max(total / strength - 1, 0.0)
    return (
        np.log(seconds),
        np.log(rad_per_mm),
        np.log(np.log(3 * max(strength, 0.4))),
        np.log(rivals + 0.01),
        np.log(1 + components),
        np.log1p(max(evidence, 0.0)),
    )


@kernel
def temporal_signs(slow: Real, unblanked: Real, fast: Real) -> tuple[float, ...]:
    count = len(slow)
    quarters, sixths, thirds = np.zeros((5, 4)), np.zeros(6), np.zeros(3)
    one_way, sums = np.zeros(4), np.zeros(13)
    for t in range(1, count - 1):
        x, buzz = slow[t], fast[t] ** 2
        speed = (slow[t + 1] - slow[t - 1]) ** 2
        quarter = 4 * t // count
        quarters[0, quarter] += 1
        quarters[1, quarter] += x
        quarters[2, quarter] += x * x
        quarters[3, quarter] += (slow[t + 1] - 2 * x + slow[t - 1]) ** 2
        quarters[4, quarter] += buzz
        sixths[6 * t // count] += x * x
        thirds[3 * t // count] += unblanked[t] ** 2
        one_way[2 * (2 * t // count) + (x > 0)] += x * x
        terms = (
            x * x, x**3, x**4, buzz, buzz * buzz, speed, speed * speed, buzz * x, buzz * speed,
            fast[t] * fast[t - 1], fast[t + 1] * fast[t - 1], x, unblanked[t] ** 2,
        )  # fmt: skip
        for i in range(len(sums)):
            sums[i] += terms[i] / (count - 2)
    power, cubed, fourth, buzz, buzz_squared, speed, speed_squared = sums[:7]
    buzz_by_position, buzz_by_speed, echo_1, echo_2, mean, unblanked_power = sums[7:]
    weakest = ripple = tremor = slowness = np.inf
    for q in range(4):
        length, part = quarters[0, q], quarters[2, q] / quarters[0, q]
        weakest = min(weakest, part)
        ripple = min(ripple, part - (quarters[1, q] / length) ** 2)
        tremor = min(tremor, quarters[3, q] / length)
        slowness = min(slowness, quarters[2, q] / quarters[4, q])
    least = second = np.inf
    for part in sixths:
        least, second = min(least, part), min(second, max(least, part))
    total = power * count
    return (
        np.log(power),
        np.log(weakest / power + 1e-3),
        np.log(6 * second / total + 1e-3),
        np.log(6 * sixths.max() / total),
        np.arcsinh(5 * np.log(thirds[2] / thirds[0])),
        np.arcsinh(5 * np.log(thirds[1] ** 2 / (thirds[0] * thirds[2]))),
        np.log(np.log(max(unblanked_power / power, 1.0)) + 0.02),
        np.log(4 * one_way.min() / total + 1e-2),
        np.log(max(ripple / power, 0.0) + 1e-3),
        np.log(tremor / power + _TINY),
        np.log(power / buzz),
        np.log(slowness),
        np.log(buzz_squared / buzz**2),
        abs(buzz_by_position - buzz * mean) / (buzz * np.sqrt(power)),
        np.log(buzz_by_speed / (buzz * speed)),
        np.hypot(echo_1, echo_2) / buzz,
        np.sqrt(abs(cubed) / power**1.5),
        np.log(fourth / power**2 - 0.9),
        np.log(speed_squared / speed**2 - 0.9),
    )
