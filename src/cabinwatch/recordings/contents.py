"""What a reader of one file format hands over."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cabinwatch.frames import X4_BIN_LENGTH_M, X4_CARRIER_HZ, Frames, Sweep

MAX_VALUES_PER_FRAME = 4096  # An X4 sends at most 1536. Far more is damage, not data.
BATCH_FRAMES = 512


@dataclass(frozen=True, kw_only=True)
class Contents:
    """Frames, and what their file says of them. None stands for what it does not say."""

    description: str
    frame_count: int
    bin_count: int
    read: Callable[[], Iterator[Frames]]
    frame_rate_hz: float | None = None
    start_m: float | None = None
    usual_start_m: float = 0.0
    """Where files of this kind mostly start."""
    bin_length_m: float = X4_BIN_LENGTH_M
    carrier_hz: float = X4_CARRIER_HZ
    assumes_bin_length: bool = False
    assumes_carrier: bool = False
    """Whether the two above are an X4's only because the file does not say whose they are."""
    sweep: Sweep | None = None
    notes: tuple[str, ...] = ()
