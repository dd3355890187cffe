"""What the detector reports."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray


class CabinState(StrEnum):
    EMPTY = "empty"
    MOVING = "moving"
    BREATHING = "breathing"
    UNKNOWN = "unknown"


class FrameFault(StrEnum):
    """Ways in which frames arrive and yet show nothing of the cabin."""

    FROZEN = "radar_frozen"
    BLIND = "radar_blind"
    LOSSY = "radar_lossy"


@dataclass(frozen=True, slots=True, kw_only=True)
class Occupant:
    range_m: float
    breaths_per_min: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading:
    """The verdict after one more second of frames."""

    t_s: float
    """Seconds since the first frame, by the frame counter."""
    occupied: bool
    """The settled verdict. False alone does not mean empty: only `state` says that."""
    state: CabinState
    confidence: float | None = None
    """How far the evidence bears out `state`, from 0 to 1."""
    range_m: float | None = None
    breaths_per_min: float | None = None
    """Never given during `bustle`."""
    rate_confidence: float | None = None
    beats_per_min: float | None = None
    fault: FrameFault | None = None
    bustle: bool = False
    """A body moves as a whole in the zone: it crosses range cells, or works its limbs."""
    certain: bool = False
    """A minute or so has shown life, and no draught, motor or branch. Never a reason to doubt
    `occupied`: real people are often not certain."""
    arrived: bool = False
    """The latest bout of bustle began with a body travelling in from outside the zone."""
    departed: bool = False
    """The latest bustle ended with a body travelling away, out of the zone. False proves nothing:
    it was missed in 16 of 41 real walks away, and a car's body hides the way out too."""
    unfamiliar: bool | None = None
    """Something moves that is not part of the background: see `Detector.hold_background`.
    None until there is evidence enough to tell."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class View:
    """What the detector sees, for people to look at. Levels are dB of the radar's own units."""

    range_m: NDArray[np.float64]
    echo_db: NDArray[np.float64]
    """The static echo in each bin."""
    motion_db: NDArray[np.float64]
    """Recent breathing-band power in each bin."""
    threshold_db: NDArray[np.float64]
    """The threshold curve, on the scale of `motion_db`."""
    chest: NDArray[np.float64]
    """Up to 30 s of the strongest motion in the zone, oldest first, in units of the noise."""
    chest_rate_hz: float
    """Samples a second in `chest`."""
