"""Living things, and a test dummy. Each function draws one at random."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cabinwatch.simulation.cabins.cabin import Mover
from cabinwatch.simulation.cabins.signals import (
    Array,
    Signal,
    bursts,
    cycles,
    drift,
    events,
    log_uniform,
    ramp,
    wander,
)

_WALKING_M_PER_S = 0.6


def breather(
    rng: Generator,
    *,
    range_m: float,
    level_db: float,
    breaths_per_min: float,
    depth_m: float,
    irregularity: float,
    beats_per_min: float = 0.0,
    heartbeat_m: float = 0.0,
) -> Mover:
    """A chest. `depth_m` and `heartbeat_m` are peak to peak."""
    breath = cycles(rng, breaths_per_min / 60, irregularity)
    beat = cycles(rng, beats_per_min / 60, 0.01) if beats_per_min else np.zeros_like
    depth = wander(rng, 0.02, 0.25, 16)

    def shift_m(t_s: Array) -> Array:
        angle = breath(t_s)
        wave = np.sin(angle) + 0.2 * np.cos(2 * angle)  # A chest rests longer empty than full.
        breathing_m = depth_m / 2 * wave * np.exp(1.5 * irregularity * depth(t_s))
        return breathing_m + heartbeat_m / 2 * np.sin(beat(t_s))

    return Mover(range_m=range_m, level_db=level_db, shift_m=shift_m)


def infant(rng: Generator) -> list[Mover]:
    chest = breather(
        rng,
        range_m=rng.uniform(0.6, 1.5),
        level_db=rng.uniform(-64, -56),
        breaths_per_min=rng.uniform(32, 60),
        depth_m=rng.uniform(1e-3, 2.5e-3),
        irregularity=0.14,
        beats_per_min=rng.uniform(110, 160),
        heartbeat_m=1e-4,
    )
    return [chest]


def newborn(rng: Generator) -> list[Mover]:
    """The shallowest breathing that we design for, with pauses of up to 12 s."""
    chest = breather(
        rng,
        range_m=rng.uniform(0.6, 1.5),
        level_db=rng.uniform(-62, -56),
        breaths_per_min=rng.uniform(40, 70),
        depth_m=5e-4,
        irregularity=0.16,
    )
    pause = bursts(rng, 70, 14)
    return [replace(chest, shift_m=lambda t_s: chest.shift_m(t_s) * (1 - pause(t_s)))]


def footwell(rng: Generator) -> list[Mover]:
    """An infant on the floor, seen only round the seats."""
    return [replace(chest, level_db=rng.uniform(-80, -74)) for chest in infant(rng)]


def child(rng: Generator) -> list[Mover]:
    chest = breather(
        rng,
        range_m=rng.uniform(0.6, 1.5),
        level_db=rng.uniform(-60, -52),
        breaths_per_min=rng.uniform(18, 30),
        depth_m=rng.uniform(2e-3, 4e-3),
        irregularity=0.08,
        beats_per_min=rng.uniform(80, 120),
        heartbeat_m=2e-4,
    )
    return [chest]


def restless(rng: Generator) -> list[Mover]:
    """A child who is awake, and kicks and waves."""
    (chest,) = child(rng)

    def limb() -> Mover:
        wave, active = wander(rng, 0.2, 1.8), bursts(rng, 6, 5)
        return Mover(
            range_m=chest.range_m + rng.uniform(-0.15, 0.15),
            level_db=chest.level_db - rng.uniform(4, 12),
            shift_m=lambda t_s: 0.012 * wave(t_s) * active(t_s),
        )

    return [chest, limb(), limb(), limb()]


def adult(rng: Generator, range_m: float | None = None) -> list[Mover]:
    chest = breather(
        rng,
        range_m=range_m or rng.uniform(0.6, 1.5),
        level_db=rng.uniform(-52, -45),
        breaths_per_min=rng.uniform(11, 18),
        depth_m=rng.uniform(4e-3, 8e-3),
        irregularity=0.06,
        beats_per_min=rng.uniform(55, 85),
        heartbeat_m=3e-4,
    )
    sway = wander(rng, 0.01, 0.1, 16)
    return [replace(chest, shift_m=lambda t_s: chest.shift_m(t_s) + 5e-4 * sway(t_s))]


def overheated(rng: Generator) -> list[Mover]:
    """An infant who is too hot: quick and shallow."""
    chest = breather(
        rng,
        range_m=rng.uniform(0.6, 1.5),
        level_db=rng.uniform(-64, -56),
        breaths_per_min=rng.uniform(85, 115),
        depth_m=rng.uniform(6e-4, 1.5e-3),
        irregularity=0.08,
    )
    return [chest]


def uneven_breath(rng: Generator, breaths_per_min: float) -> Signal:
    """About 1 peak to peak. Its pace, depth and shape, its sighs and its pauses are all drawn."""
    rate_hz, start = breaths_per_min / 60, rng.random()
    spells, each_breath = drift(rng, 0.15 * rate_hz), wander(rng, 0.1 * rate_hz, rate_hz / 2, 24)
    active = rng.random() < 0.5  # Half of a newborn's sleep is.
    spell_size = log_uniform(rng, 0.06 if active else 0.015, 0.28)
    breath_size = log_uniform(rng, 0.04 if active else 0.015, 0.18)
    upsets = [_flurries(rng, rate_hz), _stumbles(rng, rate_hz)] if active else []
    swell, swell_size = wander(rng, 0.01, rate_hz * rng.uniform(0.15, 0.5), 24), 0.025
    swell_size += (spell_size + breath_size) * rng.uniform(0.2, 0.8)
    coupling = rng.uniform(0, 1)  # Quick breaths are shallow ones.
    second, third, skew = rng.uniform(0, 0.35), rng.uniform(0, 0.08), rng.uniform(0, 2 * np.pi, 2)
    empty = rng.random()  # How far a breath returns to an empty chest, whatever its depth.
    sighs, sigh_size = bursts(rng, rng.uniform(20, 120), 3 / rate_hz), rng.uniform(0, 1)
    flow = _flow(rng)

    def breath(t_s: Array) -> Array:
        lead_s = spell_size * spells.integral(t_s) + breath_size * each_breath.integral(t_s)
        angle = 2 * np.pi * (start + rate_hz * (t_s + lead_s))
        depth = np.exp(swell_size * swell(t_s) - coupling * spell_size * spells(t_s))
        rest = np.zeros_like(t_s)
        for upset in upsets:
            progress = upset.progress(t_s)
            gate = np.minimum(3 * np.sin(np.pi * progress) ** 2, 1)
            angle += 2 * np.pi * upset.extra_breaths * progress
            depth *= 1 + (upset.depth - 1) * gate
            rest += upset.fullness * gate
        wave = np.sin(angle) + second * np.sin(2 * angle + skew[0])
        wave += third * np.sin(3 * angle + skew[1])
        depth *= (1 + sigh_size * sighs(t_s)) * flow(t_s)
        return np.asarray((wave + empty) / 2 * depth + rest)

    return breath


class _Upset(NamedTuple):
    """Now and then the rhythm breaks. The extra breaths are whole, so it comes back in step."""

    progress: Signal
    extra_breaths: int
    depth: float
    fullness: float


def _now_and_then(rng: Generator, every_s: float, lasts_s: float) -> Signal:
    return events(
        rng,
        every_s,
        lasts_s,
        lambda age_s, draw: np.minimum(age_s / lasts_s / (0.6 + 0.4 * draw), 1),
    )


def _flurries(rng: Generator, rate_hz: float) -> _Upset:
    """A run of breaths that are quicker, and mostly shallower."""
    breaths = rng.uniform(3, 14)
    progress = _now_and_then(rng, breaths * rng.uniform(1.5, 6) / rate_hz, breaths / rate_hz)
    extra = round(breaths * rng.uniform(0.1, 0.5) * min(1.0, 1 / rate_hz**2))
    return _Upset(progress, extra, rng.uniform(0.45, 1.2), rng.uniform(-0.1, 0.15))


def _stumbles(rng: Generator, rate_hz: float) -> _Upset:
    """A swallow or a grunt cuts a breath or two short."""
    progress = _now_and_then(rng, rng.uniform(10, 50) / rate_hz, rng.uniform(2, 4) / rate_hz)
    return _Upset(progress, int(rng.integers(2)), rng.uniform(0.2, 0.6), rng.uniform(-0.3, 0.3))


def _flow(rng: Generator) -> Signal:
    """Most breathe on; some pause, and some newborns breathe in runs."""
    manner = rng.random()
    if manner < 0.16:
        pause = bursts(rng, rng.uniform(22, 60), rng.uniform(8, 22))
        return lambda t_s: 1 - pause(t_s)
    if manner < 0.26:
        return runs_of_breaths(rng)
    return np.ones_like


def runs_of_breaths(rng: Generator) -> Signal:
    """The depth of periodic breathing, from 0 to 1."""
    run, bias = cycles(rng, 1 / rng.uniform(12, 30), 0.08), rng.uniform(0.1, 0.7)
    sharpness = rng.uniform(0.8, 3)
    return lambda t_s: np.clip(sharpness * (np.sin(run(t_s)) + bias), 0, 1)


def separate_breaths(rng: Generator) -> Signal:
    """In metres: single breaths with rests between, as in gasping, sobbing or a drugged sleep."""
    every_s, depth_m = log_uniform(rng, 2.5, 14), log_uniform(rng, 1e-3, 8e-3)
    in_s = log_uniform(rng, 0.3, min(1.5, every_s / 4))
    out_s, unevenness = in_s * log_uniform(rng, 0.8, 2.5), rng.uniform(0.05, 0.7)
    count = cycles(rng, 1 / every_s, rng.uniform(0.02, 0.3))
    depths = rng.uniform(1 - unevenness, 1, 101)

    def shift_m(t_s: Array) -> Array:
        number, progress = np.divmod(count(t_s) / (2 * np.pi), 1)
        age_s = progress * every_s
        breath = ramp(age_s, 0, in_s) - ramp(age_s, in_s, in_s + out_s)
        return np.asarray(depth_m * depths[number.astype(int) % len(depths)] * breath)

    return shift_m


def untidy(rng: Generator) -> list[Mover]:
    """Someone awake and at rest, as real recordings show them: breathing is the least of it.

    Chest, belly, head and arms each sag and sway by millimetres, and jump to a new posture.
    """
    range_m, level_db = rng.uniform(0.6, 1.5), rng.uniform(-64, -48)
    breath, depth_m = uneven_breath(rng, log_uniform(rng, 10, 45)), log_uniform(rng, 8e-4, 7e-3)
    beat, sway = cycles(rng, rng.uniform(1, 2.2), 0.03), drift(rng, rng.uniform(0.15, 0.6))
    sway_m, fidget_m = log_uniform(rng, 5e-4, 4e-3), log_uniform(rng, 5e-4, 6e-3)
    every_s = log_uniform(rng, 6, 60)
    fidgets = bursts(rng, every_s, rng.uniform(1, 5))

    def part(breathes: float, weaker_db: float) -> Mover:
        own, jerk, lag_s = drift(rng, 0.5), wander(rng, 0.2, 2.5, 16), rng.uniform(0, 0.4)
        shared, beat_m = rng.uniform(-0.5, 1), log_uniform(rng, 2e-5, 2e-4)
        posture = events(rng, 2 * every_s, 120, _new_posture)

        def shift_m(t_s: Array) -> Array:
            shift = breathes * depth_m * breath(t_s - lag_s) + beat_m * np.sin(beat(t_s))
            shift += sway_m * (shared * sway(t_s) + 0.6 * own(t_s))
            return np.asarray(shift + fidget_m * (jerk(t_s) * fidgets(t_s) + 2 * posture(t_s)))

        place_m = range_m + rng.uniform(-0.05, 0.25) * (weaker_db > 0)
        return Mover(range_m=place_m, level_db=level_db - weaker_db, shift_m=shift_m, bounces=6)

    u = rng.uniform
    return [part(1, 0), part(u(0.3, 1), u(1, 8)), part(u(0, 0.3), u(1, 12))]


def _new_posture(age_s: Array, draw: float) -> Array:
    return (2 * draw - 1) * ramp(age_s, 0, 0.4 + draw) * (1 - ramp(age_s, 0, 120))


def pet(rng: Generator) -> list[Mover]:
    """A dog that pants, and never lies quite still."""
    pant, sway = cycles(rng, rng.uniform(200, 330) / 60, 0.06), wander(rng, 0.03, 0.5)
    flank = Mover(
        range_m=rng.uniform(0.6, 1.5),
        level_db=rng.uniform(-60, -52),
        shift_m=lambda t_s: 1.2e-3 * np.sin(pant(t_s)) + 8e-4 * sway(t_s),
    )
    return [flank]


def dummy(rng: Generator) -> list[Mover]:
    """A doll that breathes like clockwork."""
    chest = breather(
        rng,
        range_m=rng.uniform(0.6, 1.5),
        level_db=rng.uniform(-68, -56),
        breaths_per_min=rng.uniform(18, 30),
        depth_m=2e-3,
        irregularity=0,
    )
    return [chest]


def passing_through(body: Mover, *, at_s: float, arrives: bool) -> list[Mover]:
    """`body` gets in or out during the three seconds after `at_s`."""

    def seated(t_s: Array) -> Array:
        progress = ramp(t_s, at_s + 2, at_s + 3) if arrives else ramp(t_s, at_s, at_s + 1)
        return progress if arrives else 1 - progress

    def walked_m(t_s: Array) -> Array:
        progress_s = np.clip(t_s - at_s, 0, 3)
        return _WALKING_M_PER_S * (3 - progress_s if arrives else progress_s)

    def afoot(t_s: Array) -> Array:
        return ramp(t_s, at_s, at_s + 1) - ramp(t_s, at_s + 2, at_s + 3)

    walker = replace(body, shift_m=walked_m, visible=afoot, travels=True)
    return [replace(body, visible=seated), walker]
