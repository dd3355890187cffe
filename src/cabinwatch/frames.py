"""Radar frames, the same whether they are live, emulated or recorded."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import msgspec
import numpy as np
from numpy.typing import NDArray

SPEED_OF_LIGHT_M_PER_S = 3e8  # The firmware's own value, so that range axes agree with it.
X4_BASEBAND_RATE_HZ = 2.916e9
X4_BIN_LENGTH_M = SPEED_OF_LIGHT_M_PER_S / X4_BASEBAND_RATE_HZ / 2
X4_CARRIER_HZ = 7.29e9
COUNTER_MODULUS = 2**32


class Sweep(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The radar settings that decide how strong echoes and noise are."""

    dac_min: int
    dac_max: int
    iterations: int
    pulses_per_step: int
    tx_power: int


class FrameFormat(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The time and range axes of a stream of baseband frames."""

    frame_rate_hz: float
    bin_count: int
    start_m: float
    """The range of the first bin."""
    bin_length_m: float = X4_BIN_LENGTH_M
    carrier_hz: float = X4_CARRIER_HZ
    sweep: Sweep | None = None
    """None where the source does not tell, as in XeThru's own files."""

    @property
    def range_m(self) -> NDArray[np.float64]:
        """The range of each bin."""
        return self.start_m + self.bin_length_m * np.arange(self.bin_count, dtype=np.float64)

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_M_PER_S / self.carrier_hz


@dataclass(frozen=True, slots=True, eq=False)
class Frames:
    """A batch of frames, oldest first."""

    counters: NDArray[np.uint32]
    """The radar's count of its sweeps: a gap is lost frames. It may wrap or restart."""
    samples: NDArray[np.complex64]
    """[frames, bins]"""

    def __len__(self) -> int:
        return len(self.counters)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> Self:
        return type(self)(self.counters[rows], self.samples[rows])

    @classmethod
    def join(cls, batches: Iterable["Frames"]) -> Self:
        """One batch from one or more."""
        parts = list(batches)
        return cls(
            np.concatenate([part.counters for part in parts]),
            np.concatenate([part.samples for part in parts]),
        )
