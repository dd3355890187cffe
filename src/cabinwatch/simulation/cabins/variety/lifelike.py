"""Families of things that ten seconds cannot tell from life."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from cabinwatch.simulation.cabins.cabin import Flexing, Mover, Part
from cabinwatch.simulation.cabins.signals import (
    Array,
    Signal,
    drift,
    log_uniform,
    resonance,
    wander,
)
from cabinwatch.simulation.cabins.variety.shared import (
    Family,
    for_a_while,
    gusts_of,
    motor,
    roll,
    swaying,
    thing,
)


def _blown(rng: Generator) -> list[Part]:
    """Something light in a draught. It may swing two ways, and lean with the wind."""
    centre_hz, size_m = log_uniform(rng, 0.18, 1.6), log_uniform(rng, 5e-4, 6e-3)
    gusts = gusts_of(rng) if rng.random() < 0.35 else np.ones_like
    lean, lean_size = drift(rng, 0.15), rng.uniform(0, 1) * (rng.random() < 0.2)

    def mode() -> Signal:
        sway = resonance(rng, centre_hz * log_uniform(rng, 0.85, 1.2), log_uniform(rng, 0.4, 2))
        return lambda t_s: size_m * (sway(t_s) * gusts(t_s) + lean_size * lean(t_s))

    first = thing(rng, -84, rng.choice([-66, -54]), mode())
    second = replace(first, level_db=first.level_db - rng.uniform(0, 10), shift_m=mode())
    return [first, second] if rng.random() < 0.2 else [first]


def _tree(rng: Generator) -> list[Part]:
    gusts, loudest_db, travels = gusts_of(rng), rng.uniform(-74, -63), rng.random() < 0.25

    def branch() -> Mover:
        sway = resonance(rng, log_uniform(rng, 0.22, 1.3), log_uniform(rng, 0.25, 1))
        size_m = log_uniform(rng, 2e-3, 18e-3)
        return Mover(
            range_m=rng.uniform(1.1, 2.3),
            level_db=loudest_db - rng.uniform(0, 10),
            shift_m=lambda t_s: size_m * sway(t_s) * gusts(t_s),
            travels=travels,
            bounces=6 if travels else 16,
        )

    return [branch() for _ in range(rng.integers(2, 7))]


def _fan(rng: Generator) -> list[Part]:
    blades = motor(rng, log_uniform(rng, 1e-3, 4e-3), log_uniform(rng, 0.03, 0.45))
    return [thing(rng, -84, -66, blades)]


def _phone(rng: Generator) -> list[Part]:
    """While it buzzes its echo is rough, and a little displaced. A call lasts half a minute."""
    period_s, duty = rng.uniform(1, 4), rng.uniform(0.25, 0.6)
    rattle, size_m, offset = wander(rng, 40, 400), log_uniform(rng, 2e-5, 4e-4), rng.uniform(0, 4)

    def shift_m(t_s: Array) -> Array:
        return size_m * (t_s / period_s % 1 < duty) * (offset + rattle(t_s))

    phone = [thing(rng, -72, -52, shift_m)]
    return for_a_while(rng, phone, rng.uniform(20, 60)) if rng.random() < 0.5 else list(phone)


def _floating(rng: Generator) -> list[Part]:
    """Something large and light that slow air pushes about: a balloon, a curtain, a hung shirt.

    Whatever its spectrum, it is one rigid thing driven by noise.
    """
    top_hz = log_uniform(rng, 0.08, 0.7)
    if rng.random() < 0.65:
        sway = resonance(rng, top_hz / 2.2, rng.uniform(1.2, 3.5))
    else:
        sway = resonance(rng, top_hz / 1.5, log_uniform(rng, 0.3, 1.2))
    size_m, travels = log_uniform(rng, 1e-3, 2e-2), rng.random() < 0.15
    floating = thing(rng, -74, -50, lambda t_s: size_m * sway(t_s))
    return [replace(floating, travels=travels, bounces=6 if travels else 16)]


def _rolling(rng: Generator) -> list[Part]:
    """The car rolls as slowly as a sleeper breathes, whose later echoes fill a cabin just so."""
    return swaying(rng, roll(rng, log_uniform(rng, 0.04, 0.8)))


def _carried(rng: Generator) -> list[Part]:
    """The car rolls, and whatever is loose in it leans to and fro in step."""
    sway = roll(rng, log_uniform(rng, 0.04, 1))
    flex_m = log_uniform(rng, 1e-5, 3e-4) * (rng.random() < 0.5)

    def loose() -> Mover:
        size_m, lag_s = log_uniform(rng, 3e-4, 1e-2), max(rng.uniform(-0.5, 0.5), 0)
        return thing(rng, -72, -54, lambda t_s: size_m * sway(t_s - lag_s))

    flexing = Flexing(shift_m=lambda t_s: flex_m * sway(t_s))
    return [flexing, *(loose() for _ in range(rng.integers(2, 7)))]


def _stroking(rng: Generator) -> list[Part]:
    """A machine that repeats one stroke, far longer than a breath's: a wiper, a turning fan."""
    period_s, duty = log_uniform(rng, 1, 10), min(rng.uniform(0.2, 1.5), 1)
    stroke_m, start = log_uniform(rng, 0.02, 0.3), rng.random()

    def shift_m(t_s: Array) -> Array:
        progress = np.minimum((t_s / period_s + start) % 1 / duty, 1)
        return np.asarray(stroke_m * np.sin(np.pi * progress) ** 2)

    return [replace(thing(rng, -80, -60, shift_m), travels=True, bounces=6)]


LIFELIKE: dict[str, tuple[Family, float]] = {
    "blown": (_blown, 5),
    "floating": (_floating, 5),
    "tree": (_tree, 3),
    "fan": (_fan, 3.5),
    "phone": (_phone, 3),
    "rolling": (_rolling, 5),
    "carried": (_carried, 2),
    "stroking": (_stroking, 0.6),
}
