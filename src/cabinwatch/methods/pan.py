"""Pan, "Vital signs monitoring based on UWB radar", Concordia University, 2021.

The thesis works on real samples. Here the clutter is removed from complex ones, and the chosen
bin is then projected on its principal axis.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import signal as sp

from cabinwatch.detection.compiled import Complex, Real
from cabinwatch.detection.settings import Zone
from cabinwatch.methods import modes
from cabinwatch.methods.clip import Clip, Estimate
from cabinwatch.methods.spectra import (
    BREATHING,
    HEARTBEAT,
    band_pass,
    fft_rate,
    heart_band,
    peaks,
    per_minute,
    principal_axis,
    spectrum,
)

Separation = Callable[[Real, float], tuple[Real, Real]]
"""From a chest's signal and its sample rate, to its breathing and its heartbeat."""

_STILL_LOBE_S = 0.25
_VMD_GUESSES_HZ = (0.0, 0.3, 1.0, 2.0)
_VMD_BANDWIDTH_HZ = 0.3
_PAIR_BANDWIDTH_HZ = 0.03  # Two breaths a minute.


def remove_clutter(samples: Complex, images: slice = slice(1, 4)) -> Complex:
    """Keep the second to fourth eigenimage: the first is clutter, the rest noise (3.1.1)."""
    left, values, right = np.linalg.svd(samples, full_matrices=False)
    return np.asarray(left[:, images] * values[images] @ right[images])


def main_lobe_s(signal: Real, rate_hz: float) -> float:
    """The width between the zeros of the autocorrelation's main lobe (3.1.3).

    The thesis does not say at what height it measures. At zero, an adult at rest gives its 2 s.
    """
    moving = signal - signal.mean()
    correlation = sp.correlate(moving, moving)[len(signal) - 1 :]
    lag = int(np.argmax(correlation <= 0))
    if lag == 0:
        return 0.0
    before, after = correlation[lag - 1 : lag + 1]
    return float(2 * (lag - after / (after - before)) / rate_hz)


def choose_bin(motion: Complex, rate_hz: float) -> int | None:
    """The bin of largest variance (3.1.2) among those that pass the motion gate (figure 3.4)."""
    for candidate in np.argsort(-motion.var(axis=0)):
        if main_lobe_s(principal_axis(motion[:, candidate]), rate_hz) >= _STILL_LOBE_S:
            return int(candidate)
    return None


def by_band_pass(chest: Real, rate_hz: float) -> tuple[Real, Real]:
    return band_pass(chest, rate_hz, BREATHING), band_pass(chest, rate_hz, HEARTBEAT)


def by_emd(chest: Real, rate_hz: float) -> tuple[Real, Real]:
    return _vital_modes(modes.emd(chest), rate_hz)


def by_eemd(chest: Real, rate_hz: float) -> tuple[Real, Real]:
    return _vital_modes(modes.eemd(chest), rate_hz)


def by_vmd(chest: Real, rate_hz: float) -> tuple[Real, Real]:
    return _vital_modes(modes.vmd(chest, rate_hz, _VMD_GUESSES_HZ, _VMD_BANDWIDTH_HZ)[0], rate_hz)


def heart_rate(signal: Real, rate_hz: float, breathing_hz: float) -> float | None:
    """The tallest peak, in Hz, that is not a multiple of the breathing rate (3.2.1)."""
    frequency_hz, magnitude = spectrum(signal, rate_hz)
    found_hz = frequency_hz[peaks(frequency_hz, magnitude, heart_band(breathing_hz))]
    from_harmonic_hz = np.abs(found_hz - breathing_hz * np.round(found_hz / breathing_hz))
    resolution_hz = rate_hz / len(signal)
    return next(map(float, found_hz[from_harmonic_hz > resolution_hz]), None)


def estimate(clip: Clip, separate: Separation = by_band_pass) -> Estimate:
    """The thesis has no test for an empty room: it takes for granted that someone is there."""
    motion = remove_clutter(clip.samples)[:, clip.bins]
    chosen = choose_bin(motion, clip.rate_hz)
    if chosen is None:
        return Estimate(occupied=None)
    breathing, heartbeat = separate(principal_axis(motion[:, chosen]), clip.rate_hz)
    breathing_hz = fft_rate(breathing, clip.rate_hz)
    return Estimate(
        occupied=None,
        range_m=float(clip.range_m[chosen]),
        breaths_per_min=per_minute(breathing_hz),
        beats_per_min=per_minute(
            breathing_hz and heart_rate(heartbeat, clip.rate_hz, breathing_hz)
        ),
        chest=breathing,
    )


def people_apart(
    clip: Clip, zones: Sequence[Zone], separate: Separation = by_band_pass
) -> list[Estimate]:
    """One person in each of `zones` (4.2.1)."""
    return [estimate(replace(clip, zone=zone), separate) for zone in zones]


def people_together(clip: Clip) -> list[Estimate]:
    """Two people at one range, as two narrow modes of VMD, the slower first (4.2.2).

    It is told that there are two, as in the thesis: of one person it makes two all the same.
    """
    both = estimate(clip)
    if both.chest is None or both.breaths_per_min is None:
        return []
    guesses_hz = [both.breaths_per_min / 60 + side * _PAIR_BANDWIDTH_HZ for side in (-1, 1)]
    waves, centres_hz = modes.vmd(both.chest, clip.rate_hz, guesses_hz, _PAIR_BANDWIDTH_HZ)
    return [
        replace(both, breaths_per_min=float(60 * centres_hz[k]), beats_per_min=None, chest=waves[k])
        for k in np.argsort(centres_hz)
    ]


def _vital_modes(found: Real, rate_hz: float) -> tuple[Real, Real]:
    breathing = modes.strongest_mode(found, rate_hz, BREATHING)
    return breathing, modes.strongest_mode(found, rate_hz, heart_band(fft_rate(breathing, rate_hz)))
