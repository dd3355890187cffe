"""The one place where life is judged: a trained network weighs the signs of a source."""

import math
from dataclasses import dataclass
from enum import IntEnum

from cabinwatch.detection.compiled import Real
from cabinwatch.detection.life.signs import SIGNS
from cabinwatch.detection.network import Network, Trained

# To take a draught for life costs one look at the car. To take life for a draught may cost a child.
_LOG_WEIGHT_OF_LIFELIKE = -4.0
# Where a few millimetres turn an echo through a whole circle, a child who struggles shows only as
# noise. Spray on the glass does too, so the network is in doubt, and doubt must favour the child.
_LOG_PRIOR_FOR_WRAPPED_NOISE = 2.0
# Noise has as much power in the fast band as in the slow, to within this factor.
_SLOWNESS, _MOST_SLOWNESS_OF_NOISE = list(SIGNS).index("slowness"), math.log(3)


class Nature(IntEnum):
    """What a source can be, in the order of the network's outputs."""

    LIVING = 0
    LIFELIKE = 1
    """Draughts, branches and motors, which ten seconds cannot tell from life."""
    INERT = 2


@dataclass(frozen=True, slots=True)
class Odds:
    """Natural logarithms of the odds of life."""

    possible: float
    """Against what is inert. The lifelike hardly count."""
    sure: float
    """Against all else."""


class Judge:
    def __init__(self, trained: Trained, *, phase_wraps: bool = False) -> None:
        self._phase_wraps = phase_wraps
        self._network = Network(trained.life, list(SIGNS))

    def weigh(self, signs: Real) -> Odds:
        living, lifelike, inert = self._network.scores(signs).tolist()
        wrapped_noise = self._phase_wraps and signs[_SLOWNESS] < _MOST_SLOWNESS_OF_NOISE
        log_prior = _LOG_PRIOR_FOR_WRAPPED_NOISE if wrapped_noise else 0.0
        return Odds(
            possible=log_prior + living - _log_sum(inert, lifelike + _LOG_WEIGHT_OF_LIFELIKE),
            sure=living - _log_sum(inert, lifelike),
        )


def _log_sum(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))
