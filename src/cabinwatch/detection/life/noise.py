"""The threshold curve: how much slow motion each range cell shows with nobody there.

Nothing here is learned from slow motion while watching, so a sleeping child never becomes
background. The curve follows only the static echoes and the noise above the breathing band.
"""

from dataclasses import dataclass

import numpy as np

from cabinwatch.detection.compiled import Real

# Motion that one cell alone must show, over its noise, to pass the threshold of the short window.
# Sources that several cells share, and longer windows, need less.
_ONE_CELL_THRESHOLD = 3.0
# The default threshold is so cautious that a child can lie far beneath it. A steady radar's own
# noise comes to a fifth of it, and this is about twice that.
_CLEAR_OF_DEFAULT_NOISE = 0.38


@dataclass(frozen=True, slots=True, eq=False)
class NoiseModel:
    """Ratios of power in the breathing band, which hold whatever the radar's gain.

    The defaults cover the least steady of the real, empty recordings.
    """

    flicker: float = 1e-6
    """The 1/f noise that a static echo brings, as a share of that echo."""
    drift: float = 5.0
    """All the noise where there is no echo, as a multiple of the white noise."""
    margin: Real | float = 1.0
    """A further factor for each cell."""
    measured: bool = False
    """Whether it is this vehicle's own, and not the cautious default."""

    @property
    def clear_strength(self) -> float:
        """From this multiple of the threshold, motion is probably more than noise."""
        return 1.0 if self.measured else _CLEAR_OF_DEFAULT_NOISE

    def floor(self, white_power: float, echo_power: Real) -> Real:
        least = 1e-12 * echo_power.max()  # Samples have 24 bits, however clean their source.
        noise = self.drift * white_power + self.flicker * echo_power
        return np.asarray(self.margin * noise + least)

    def band_shares(
        self,
        white_power: float,
        echo_power: Real,
        white_share: Real | float,
        pink_share: Real | float,
    ) -> Real:
        """How much of `floor` lies in a band that holds these shares of white and of 1/f noise."""
        flicker = self.flicker * echo_power
        # Drift may be of either colour, so the worse is assumed.
        drift = (self.drift - 1) * white_power * np.maximum(white_share, pink_share)
        in_band = white_share * white_power + drift + pink_share * flicker
        return np.asarray(in_band / (self.drift * white_power + flicker))

    def threshold(self, white_power: float, echo_power: Real) -> Real:
        """The curve as people see it and edit it."""
        return _ONE_CELL_THRESHOLD * self.floor(white_power, echo_power)


def decibels(power: Real) -> Real:
    """NaN where there is no power."""
    return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)))


def white_power(fast_power: Real) -> float:
    """The receiver's noise, from the mean fast power of each cell: the quiet ones hold no more."""
    return float(np.sort(fast_power)[len(fast_power) // 6])
