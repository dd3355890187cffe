"""Takes the radar's own faults out of frames: wild frames, gaps, and common gain and phase."""

import numpy as np

from cabinwatch.detection.compiled import Complex, Flags, Real, kernel
from cabinwatch.detection.front_end.timeline import Second

# Longer than a breath, so that a chest counts as variance and not as part of the static echo.
_MEMORY_S = 8.0
# No echo is steadier than this (-60 dB), so no one bin can come to rule the common gain.
_LEAST_VARIANCE = 1e-6
# Noise alone jumps by this many times its mean power in 2 % of bins. Interference does in most.
_JUMP = 4.0
# One body can make this many bins jump, which may be all that a radar was asked for.
_BODY_BINS = 8
# Where static echoes outweigh the variance by less (30 dB), the common gain would follow the chest.
_LEAST_STEADINESS = 1e3
# A change that outlasts this many frames is the cabin's own.
_LONGEST_HIT = 3
# Temperature moves the receiver's gain by a few dB. More (10 dB) is someone right at the radar.
_WILDEST_GAIN = 3.0
# Nothing in a cabin changes the power of a whole frame by this much (30 dB).
_WILDEST_POWER = 1e3


@kernel
def mend(
    samples: Complex,
    arrived: Flags,
    echo: Complex,
    variance: Real,
    last: Complex,
    step_power: Real,
    forget: float,
    hits: int,
) -> tuple[Complex, int]:
    """Frames at a steady gain, a lost or spoilt one replaced by the last; and `hits` in a row.

    Keeps up, for each bin: the static `echo`, its `variance` (the power of what is not static), the
    `last` good sample, and its `step_power` (the power of the change from frame to frame).
    """
    bins = len(echo)
    mended = np.empty_like(samples)
    weight, norm, usual_power, floor = np.empty(bins, np.complex128), 0.0, 0.0, variance.min()
    for b in range(bins):
        # Unweighted, a chest would pull the estimate and be smeared over every bin.
        power = echo[b].real ** 2 + echo[b].imag ** 2
        trust = 1 / (variance[b] + floor + _LEAST_VARIANCE * power)
        weight[b] = trust * echo[b].conjugate()
        norm += trust * power
        usual_power += power + variance[b]
    for t in range(len(samples)):
        gain, power, jumps = 0j, 0.0, 0
        for b in range(bins):
            gain += weight[b] * samples[t, b]
            power += samples[t, b].real ** 2 + samples[t, b].imag ** 2
        known = norm > _LEAST_STEADINESS and 1 / _WILDEST_GAIN < abs(gain) / norm < _WILDEST_GAIN
        correction = norm / gain if known else 1 + 0j
        for b in range(bins):
            step = samples[t, b] * correction - last[b]
            jumps += step.real**2 + step.imag**2 > _JUMP * step_power[b]
        plausible = arrived[t] and 1 / _WILDEST_POWER < power / usual_power < _WILDEST_POWER
        calm = 2 * jumps < bins or jumps <= _BODY_BINS
        if plausible and (calm or hits >= _LONGEST_HIT):
            hits = 0 if calm else _LONGEST_HIT
            for b in range(bins):
                sample = samples[t, b] * correction
                step, moved = sample - last[b], sample - echo[b]
                step_power[b] += forget * (step.real**2 + step.imag**2 - step_power[b])
                variance[b] += forget * (moved.real**2 + moved.imag**2 - variance[b])
                echo[b] += forget * moved
                last[b] = sample
        elif arrived[t]:
            hits += 1
        for b in range(bins):
            mended[t, b] = last[b]
    return mended, hits


class Mender:
    def __init__(self, first: Second, frame_rate_hz: float) -> None:
        """Start from medians of `first`, which a wild frame cannot spoil."""
        frames = first.samples[first.arrived & np.isfinite(first.samples).all(axis=1)]
        self.echo: Complex = np.median(frames.real, axis=0) + 1j * np.median(frames.imag, axis=0)
        # The median of a Gaussian's power is ln 2 of its mean.
        self._variance = np.median(abs(frames - self.echo) ** 2, axis=0) / np.log(2)
        self._variance += _LEAST_VARIANCE**2 * np.max(abs(self.echo)) ** 2
        self._step_power = 2 * self._variance
        self._last = self.echo.copy()
        self._frame_rate_hz = frame_rate_hz
        self._seconds = self._hits = 0

    @property
    def lost_track(self) -> bool:
        """Whether frames have been wild for so long that it must be the static echo that is."""
        return self._hits > self._frame_rate_hz / 2

    def mend(self, second: Second) -> Complex:
        # A short memory at first, so that the rough start is soon forgotten.
        self._seconds += 1
        forget = 1 / (min(self._seconds / 2, _MEMORY_S) * self._frame_rate_hz)
        mended, self._hits = mend(
            second.samples,
            second.arrived,
            self.echo,
            self._variance,
            self._last,
            self._step_power,
            forget,
            self._hits,
        )
        return mended
