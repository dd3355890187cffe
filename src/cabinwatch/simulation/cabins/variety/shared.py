"""What the families are made of."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from cabinwatch.simulation.cabins.cabin import Flexing, Mover, Part
from cabinwatch.simulation.cabins.signals import (
    Array,
    Signal,
    between,
    bursts,
    cycles,
    drift,
    log_uniform,
    resonance,
)

Family = Callable[[Generator], Sequence[Part]]
Bodies = Callable[[Generator], Sequence[Mover]]


def thing(rng: Generator, low_db: float, high_db: float, shift_m: Signal) -> Mover:
    return Mover(
        range_m=rng.uniform(0.45, 1.75), level_db=rng.uniform(low_db, high_db), shift_m=shift_m
    )


def gusts_of(rng: Generator) -> Signal:
    gust, lull = bursts(rng, rng.uniform(6, 25), rng.uniform(5, 22)), log_uniform(rng, 0.1, 1)
    return lambda t_s: lull + gust(t_s)


def motor(rng: Generator, size_m: float, stray_hz: float) -> Signal:
    """Sampling folds its rate down to anything, and leaves its straying as large as it was."""
    folded_hz = rng.uniform(0, 2.8 if rng.random() < 0.8 else 8)
    stray = resonance(rng, log_uniform(rng, 0.03, 0.25), rng.uniform(2, 5))

    def shift_m(t_s: Array) -> Array:
        return size_m * np.sin(2 * np.pi * (folded_hz * t_s + stray_hz * stray.integral(t_s)))

    return shift_m


def roll(rng: Generator, rate_hz: float) -> Signal:
    """The whole car's motion, of unit rms: on a ship's swell, on a bridge, or on its springs."""
    if rng.random() < 0.45:
        return resonance(rng, rate_hz, log_uniform(rng, 0.1, 1.5))
    angle, swell = cycles(rng, rate_hz, log_uniform(rng, 0.003, 0.15)), drift(rng, 0.3 * rate_hz)
    swell_size = log_uniform(rng, 0.01, 0.4)
    return lambda t_s: np.sqrt(2) * np.sin(angle(t_s)) * np.exp(swell_size * swell(t_s))


def swaying(rng: Generator, sway: Signal) -> list[Part]:
    """The whole car moves so: its trim flexes, and the world goes by."""
    inside_m, outside_m = log_uniform(rng, 1e-5, 1e-3), log_uniform(rng, 1e-4, 1e-2)
    trim = Flexing(shift_m=lambda t_s: inside_m * sway(t_s), share=min(rng.uniform(0.2, 2), 1))
    world = Flexing(
        shift_m=lambda t_s: outside_m * sway(t_s),
        beyond_m=rng.uniform(1.1, 1.7),
        share=rng.uniform(0.15, 1),
    )
    return [trim, world] if rng.random() < 0.5 else [trim]


def for_a_while(rng: Generator, parts: Sequence[Part], seconds: float) -> list[Part]:
    """The same things, whose motion sets in or dies down somewhere within `seconds`."""
    start_s, fade_s = rng.uniform(-seconds / 2, seconds / 2), rng.uniform(0.5, 8)
    end_s = start_s + rng.uniform(0.6, 1) * seconds

    def gated(shift_m: Signal) -> Signal:
        return lambda t_s: shift_m(t_s) * between(t_s, start_s, end_s, fade_s)

    def can_rest(part: Part) -> bool:
        return not (isinstance(part, Mover) and part.visible)

    return [
        replace(part, shift_m=gated(part.shift_m))
        if isinstance(part, Mover | Flexing) and can_rest(part)
        else part
        for part in parts
    ]
