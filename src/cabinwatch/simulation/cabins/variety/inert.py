"""Families of things that a look can tell from life."""

import numpy as np
from numpy.random import Generator

from cabinwatch.simulation.cabins import nuisances, people
from cabinwatch.simulation.cabins.cabin import Flexing, Mover, Part
from cabinwatch.simulation.cabins.signals import (
    Array,
    bursts,
    cycles,
    drift,
    events,
    log_uniform,
    ramp,
    resonance,
    wander,
)
from cabinwatch.simulation.cabins.variety.shared import (
    Family,
    gusts_of,
    motor,
    roll,
    swaying,
    thing,
)


def _hum(rng: Generator) -> list[Part]:
    """A compressor, whose speed is regulated."""
    casing = motor(rng, log_uniform(rng, 1e-5, 1.5e-4), log_uniform(rng, 0.004, 0.025))
    return [thing(rng, -60, -44, casing)]


def _pendulums(rng: Generator) -> list[Part]:
    def pendulum() -> Mover:
        rate_hz = rng.uniform(0.72, 1.6) if rng.random() < 0.8 else rng.uniform(1.6, 5)
        swing, fade_s = cycles(rng, rate_hz, 0), log_uniform(rng, 4, 45)
        start_m = log_uniform(rng, 1.5e-3, 4e-2) / max(rate_hz, 1)
        start_m *= np.exp(-rng.uniform(0, 3) * (rng.random() < 0.35))  # It has swung for a while.
        return thing(rng, -78, -56, lambda t: start_m * np.exp(-t / fade_s) * np.sin(swing(t)))

    return [pendulum() for _ in range(1 + (rng.random() < 0.3))]


def _rocking(rng: Generator) -> list[Part]:
    sway = resonance(rng, rng.uniform(1.1, 2.3), log_uniform(rng, 0.15, 0.5))
    gusts, size_m = gusts_of(rng), log_uniform(rng, 2e-5, 5e-4)
    return [
        Flexing(
            shift_m=lambda t_s: size_m * sway(t_s) * gusts(t_s),
            beyond_m=rng.uniform(1.1, 1.6),
            share=rng.uniform(0.1, 1),
        ),
        Flexing(shift_m=lambda t_s: 0.03 * size_m * sway(t_s) * gusts(t_s)),
    ]


def _sunshine(rng: Generator) -> list[Part]:
    sun = resonance(rng, log_uniform(rng, 0.006, 0.035), rng.uniform(1.5, 4))
    size_m = log_uniform(rng, 2e-5, 1.5e-4)
    return [Flexing(shift_m=lambda t_s: size_m * sun(t_s))]


def _creaking(rng: Generator) -> list[Part]:
    """Foam recovers, and trim creeps and slips, here and there."""
    recovery_s, foam_m, creep_m = log_uniform(rng, 3, 40), rng.uniform(1e-3, 8e-3), rng.random()

    def slip() -> Flexing:
        at_s, size_m = rng.uniform(0, 70), log_uniform(rng, 5e-5, 5e-4)
        return Flexing(shift_m=lambda t_s: size_m * ramp(t_s - at_s, 0, 0.05), share=0.03)

    return [
        thing(rng, -66, -52, lambda t_s: foam_m * np.exp(-t_s / recovery_s)),
        Flexing(shift_m=lambda t_s: 4e-6 * creep_m * t_s),
        *(slip() for _ in range(rng.integers(1, 8))),
    ]


def _wavering(rng: Generator) -> list[Part]:
    """A strong echo of the cabin's trembles, by far less than a breath."""
    waver = resonance(rng, log_uniform(rng, 0.2, 2), log_uniform(rng, 0.05, 1))
    size_m = log_uniform(rng, 1.5e-5, 6e-5)
    return [Flexing(shift_m=lambda t_s: size_m * waver(t_s), share=0.04)]


def _raining(rng: Generator) -> list[Part]:
    squalls, depth = drift(rng, 0.15), rng.uniform(0.1, 0.5)
    low_hz, high_hz = log_uniform(rng, 0.2, 2), log_uniform(rng, 6, 40)

    def pane() -> Mover:
        drops, size_m = wander(rng, low_hz, high_hz, 160), log_uniform(rng, 7e-5, 3e-4)
        return thing(rng, -68, -55, lambda t: size_m * drops(t) * np.exp(depth * squalls(t)))

    return [pane() for _ in range(rng.integers(2, 7))]


def _street(rng: Generator) -> list[Part]:
    def walker() -> list[Mover]:
        nearest_m, at_s, speed = rng.uniform(1.2, 2.4), rng.uniform(0, 70), rng.uniform(0.6, 1.6)

        def range_m(t_s: Array) -> Array:
            return np.asarray(np.minimum(np.hypot(nearest_m, speed * (t_s - at_s)), 5))

        return people.person(rng, range_m, np.ones_like, child=rng.random() < 0.5).movers[:2]

    return [mover for _ in range(rng.integers(2, 8)) for mover in walker()]


def _thumps(rng: Generator) -> list[Part]:
    """A door or a passing lorry sets the car bobbing."""
    bob_hz, fade_s = rng.uniform(1.1, 2.2), rng.uniform(0.3, 1.5)

    def bob(age_s: Array, draw: float) -> Array:
        return draw * np.exp(-age_s / fade_s) * np.sin(2 * np.pi * bob_hz * age_s)

    bobs = events(rng, rng.uniform(5, 30), 10, bob)
    return [Flexing(shift_m=lambda t_s: 3e-4 * bobs(t_s))]


def _shaken(rng: Generator) -> list[Part]:
    """The whole car bobs on its springs, or an engine shakes it."""
    if rng.random() < 0.35:
        return swaying(rng, motor(rng, 1, log_uniform(rng, 0.02, 0.5)))
    return swaying(rng, roll(rng, log_uniform(rng, 0.8, 2)))


def _washing(rng: Generator) -> list[Part]:
    """Jets, brushes or a tarpaulin beat on the glass in spells, too fast for any chest."""

    def pane() -> Mover:
        low_hz, size_m = log_uniform(rng, 0.8, 3), log_uniform(rng, 5e-4, 6e-3)
        beating = resonance(rng, 3 * low_hz, rng.uniform(2, 3.5))
        if rng.random() < 0.5:
            beating = wander(rng, low_hz, rng.uniform(6, 14), 96)
        spells = bursts(rng, rng.uniform(10, 35), rng.uniform(8, 35))
        return thing(rng, -74, -56, lambda t_s: size_m * beating(t_s) * spells(t_s))

    return [pane() for _ in range(rng.integers(1, 7))]


INERT: dict[str, tuple[Family, float]] = {
    "quiet": (lambda _: [], 3),
    "pendulums": (_pendulums, 7),
    "rocking": (_rocking, 5),
    "shaken": (_shaken, 2.5),
    "washing": (_washing, 4),
    "street": (_street, 2.5),
    "sunshine": (_sunshine, 2.5),
    "creaking": (_creaking, 2),
    "raining": (_raining, 3),
    "hum": (_hum, 1),
    "wavering": (_wavering, 0.5),
    "thumps": (_thumps, 0.5),
    "heat": (nuisances.heat, 0.5),
    "settling": (nuisances.settling, 1.5),
    "buzzing": (nuisances.buzzing, 0.5),
    "knocking": (nuisances.knocking, 0.5),
    "dripping": (nuisances.dripping, 0.5),
    "rain": (nuisances.rain, 0.5),
    "spraying": (nuisances.spraying, 1),
    "flapping": (nuisances.flapping, 1),
    "passers_by": (nuisances.passers_by, 0.5),
}
