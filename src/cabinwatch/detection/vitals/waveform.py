"""A chest's waveform, at any carrier."""

import numpy as np

from cabinwatch.detection.compiled import Complex
from cabinwatch.detection.front_end import kernels
from cabinwatch.detection.front_end.motion import SLOWEST_HZ, FrontEnd

# A track with this share of its power across its main axis has gone far enough round to follow.
_ROUND = 0.15
_BODY_DEPTH_M = 0.15


def chest_waveform(front_end: FrontEnd, zone: slice, weights: Complex, range_m: float) -> Complex:
    """The track of a source in the IQ plane, with its motion real.

    On a short arc the motion is the track's main axis. Round a circle, it is the angle.
    """
    restored, cells = front_end.waveforms()
    if front_end.phase_wraps:
        near = cells[:, abs(front_end.range_m - range_m) <= _BODY_DEPTH_M]
        moving = near - near.mean(axis=0)
        flatness = abs((moving**2).sum(axis=0)).sum() / (abs(moving) ** 2).sum()
        if (1 - flatness) / (1 + flatness) > _ROUND:
            return _angle(moving, front_end.frame_rate_hz)
    return np.asarray(restored[:, zone] @ weights)


def _angle(moving: Complex, rate_hz: float) -> Complex:
    """The sum of the turns from frame to frame, less the body's slow sway."""
    turns = (moving[1:] * moving[:-1].conj()).sum(axis=1)
    # Near the centre the angle means little, so those turns count for less.
    size = abs(turns)
    steps = np.angle(turns) * size / (size + 0.3 * size.mean())
    angle = np.cumsum(steps - steps.mean()).astype(np.complex128)[:, None]
    forget = kernels.forgetting(1.5 * SLOWEST_HZ, rate_hz)
    return kernels.exponential_mti(angle, angle[0].copy(), forget)[:, 0]
