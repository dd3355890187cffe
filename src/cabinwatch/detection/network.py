"""A small trained network, and the file that holds it. Running it needs no learning library."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from cabinwatch.detection.compiled import Real, kernel
from cabinwatch.errors import CabinwatchError

FILE_NAME = "judge.json"


class Sign(msgspec.Struct, frozen=True, array_like=True):
    """One input. It is clipped to the span that training met, so the network never extrapolates."""

    name: str
    low: float
    high: float


class Layer(msgspec.Struct, frozen=True):
    weights: list[list[float]]
    biases: list[float]


class Parameters(msgspec.Struct, frozen=True):
    signs: list[Sign]
    layers: list[Layer]


class Trained(msgspec.Struct, frozen=True):
    """The file also records how they were trained: see `cabinwatch.training.judge_file`."""

    version: Literal[2]
    life: Parameters
    bustle: Parameters


class Network:
    def __init__(self, parameters: Parameters, signs: Sequence[str]) -> None:
        if [sign.name for sign in parameters.signs] != list(signs):
            raise CabinwatchError(f"{FILE_NAME} was trained on other signs. Train it again.")
        self._low = np.array([sign.low for sign in parameters.signs])
        self._high = np.array([sign.high for sign in parameters.signs])
        layers = parameters.layers
        self._widths = np.array([len(layer.biases) for layer in layers])
        rows = [row for layer in layers for row in (layer.biases, *layer.weights)]
        self._weights = np.concatenate(rows)

    def scores(self, signs: Real) -> Real:
        """The log-probability of each class, but for a constant. NaN counts as a sign's least."""
        return forward_pass(signs, self._low, self._high, self._weights, self._widths)


@kernel
def forward_pass(
    signs: Real, low: Real, high: Real, weights: Real, widths: NDArray[np.int64]
) -> Real:
    """`weights` holds each layer in turn: its biases, then a row for each of its inputs."""
    values, at = np.empty(len(signs)), 0
    for i in range(len(signs)):
        values[i] = min(signs[i], high[i]) if signs[i] > low[i] else low[i]
    for layer, width in enumerate(widths):
        sums = weights[at : at + width].copy()
        at += width
        for value in values:
            if layer == 0 or value > 0:  # The rectifier. Most units are off, and cost nothing.
                row = weights[at : at + width]
                for j in range(width):
                    sums[j] += value * row[j]
            at += width
        values = sums
    return values


@cache
def shipped() -> Trained:
    return msgspec.json.decode(files(__package__).joinpath(FILE_NAME).read_bytes(), type=Trained)
