"""Families of living things."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from cabinwatch.simulation.cabins import bodies, people
from cabinwatch.simulation.cabins.cabin import Mover
from cabinwatch.simulation.cabins.signals import (
    Array,
    Signal,
    cycles,
    drift,
    log_uniform,
    resonance,
)
from cabinwatch.simulation.cabins.variety.shared import Bodies, thing


def _weakened(family: Bodies, low_db: float, high_db: float) -> Bodies:
    def draw(rng: Generator) -> list[Mover]:
        gain_db = rng.uniform(low_db, high_db)
        return [replace(mover, level_db=mover.level_db + gain_db) for mover in family(rng)]

    return draw


def _sleeper(rng: Generator) -> list[Mover]:
    per_min = log_uniform(rng, *((6, 125) if rng.random() < 0.45 else (17, 80)))
    breath = bodies.uneven_breath(rng, per_min)
    depth_m = log_uniform(rng, 8e-4, 4e-3) * (35 / per_min) ** 0.6
    sag, sag_size = drift(rng, 0.3), log_uniform(rng, 0.01, 0.3)
    beat, beat_m = cycles(rng, rng.uniform(1, 2.7), 0.02), log_uniform(rng, 3e-6, 1e-4)

    def shift_m(t_s: Array) -> Array:
        breathing_m = depth_m * (breath(t_s) + sag_size * sag(t_s))
        return np.asarray(breathing_m + beat_m * np.sin(beat(t_s)))

    return [thing(rng, -86, rng.choice([-72, -62, -48]), shift_m)]


def _overheated(rng: Generator) -> list[Mover]:
    chest = bodies.breather(
        rng,
        range_m=rng.uniform(0.5, 1.7),
        level_db=rng.uniform(-74, -52),
        breaths_per_min=rng.uniform(40, 122),
        depth_m=log_uniform(rng, 4e-4, 2e-3),
        irregularity=log_uniform(rng, 0.02, 0.12),
    )
    return [chest]


def _even_breath(rng: Generator, rate_hz: float, irregularity: float) -> Signal:
    """Of unit amplitude, and of any shape from a sine on."""
    angle = cycles(rng, rate_hz, irregularity)
    second, skew = max(rng.uniform(-0.1, 0.3), 0), rng.uniform(0, 2 * np.pi)
    return lambda t_s: np.sin(angle(t_s)) + second * np.sin(2 * angle(t_s) + skew)


def _doll(rng: Generator) -> list[Mover]:
    """A test dummy, or a child on a ventilator. It keeps time like a pendulum, and never fades."""
    quick = rng.random() < 0.55
    rate_hz = (rng.uniform(40, 122) if quick else log_uniform(rng, 6, 45)) / 60
    breath = _even_breath(rng, rate_hz, rng.choice([0, 0, rng.uniform(0, 0.02)]))
    size_m = log_uniform(rng, 4e-4, 2.5e-3 if quick else 4e-3)
    return [thing(rng, -68 if quick else -78, -48, lambda t_s: size_m * breath(t_s))]


def _panting(rng: Generator) -> list[Mover]:
    pant, sway = cycles(rng, rng.uniform(2.4, 6.7), 0.06), resonance(rng, rng.uniform(0.06, 0.2), 3)
    pant_m, sway_m = rng.uniform(7e-4, 2e-3), log_uniform(rng, 4e-4, 2e-3)
    return [thing(rng, -68, -48, lambda t_s: pant_m * np.sin(pant(t_s)) + sway_m * sway(t_s))]


def _gasping(rng: Generator) -> list[Mover]:
    return [thing(rng, -78, -48, bodies.separate_breaths(rng))]


def _faint(rng: Generator) -> list[Mover]:
    """An infant on the floor or under a cover, about as strong as the noise."""
    breath = bodies.uneven_breath(rng, log_uniform(rng, 22, 75))
    depth_m = rng.uniform(1e-3, 3e-3)
    return [thing(rng, -87, -75, lambda t_s: depth_m * breath(t_s))]


def _leaning(rng: Generator) -> list[Mover]:
    """Someone awake, who keeps shifting by a centimetre or so."""
    sway, size_m = drift(rng, rng.uniform(0.3, 1)), log_uniform(rng, 2e-3, 2e-2)

    def leaning(part: Mover) -> Mover:
        own, share = drift(rng, 1), rng.uniform(0.5, 1)
        return replace(
            part, shift_m=lambda t: part.shift_m(t) + size_m * (share * sway(t) + 0.4 * own(t))
        )

    return [leaning(part) for part in bodies.untidy(rng)]


def _slow(rng: Generator) -> list[Mover]:
    """An older child or an adult, fast asleep: slow, deep and even, like a car on a swell."""
    irregularity = max(rng.uniform(-0.03, 0.12), 0)
    breath = _even_breath(rng, log_uniform(rng, 6, 30) / 60, irregularity)
    size_m, swell = log_uniform(rng, 7e-4, 8e-3), drift(rng, 0.2)
    swell_size = irregularity * max(rng.uniform(-0.5, 2), 0)
    beat, beat_m = cycles(rng, rng.uniform(0.8, 1.7), 0.01), max(rng.uniform(-1e-4, 2e-4), 0)
    sway, sway_m = drift(rng, 0.1), max(rng.uniform(-5e-4, 8e-4), 0)

    def shift_m(t_s: Array) -> Array:
        breathing_m = size_m * breath(t_s) * np.exp(swell_size * swell(t_s))
        return np.asarray(breathing_m + beat_m * np.sin(beat(t_s)) + sway_m * sway(t_s))

    return [thing(rng, -66, -42, shift_m)]


def _periodic(rng: Generator) -> list[Mover]:
    """A newborn who breathes in runs, which swell and fade like gusts."""
    breath, runs = bodies.uneven_breath(rng, log_uniform(rng, 22, 80)), bodies.runs_of_breaths(rng)
    depth_m = log_uniform(rng, 8e-4, 3e-3)
    return [thing(rng, -76, -54, lambda t_s: depth_m * runs(t_s) * breath(t_s))]


LIVING: dict[str, tuple[Bodies, float]] = {
    "sleeper": (_sleeper, 13),
    "slow": (_slow, 4),
    "periodic": (_periodic, 2.5),
    "faint": (_faint, 4),
    "gasping": (_gasping, 3),
    "leaning": (_leaning, 1),
    "overheated": (_overheated, 2.5),
    "doll": (_doll, 3.5),
    "untidy": (_weakened(bodies.untidy, -18, 4), 4),
    "restless": (_weakened(bodies.restless, -10, 2), 1.5),
    "struggling": (_weakened(people.struggling, -6, 4), 1.5),
    "panting": (_panting, 1.2),
}
"""Each family, and how often it is drawn."""
