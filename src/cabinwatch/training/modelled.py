"""Labelled scenes from the simulator: cars, radars and what moves in them, all drawn at random."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.random import Generator

from cabinwatch.detection.calibration.measuring import fit_noise
from cabinwatch.detection.compiled import Complex
from cabinwatch.detection.life.judge import Nature
from cabinwatch.detection.life.noise import NoiseModel
from cabinwatch.detection.settings import Zone
from cabinwatch.frames import X4_BIN_LENGTH_M, X4_CARRIER_HZ, FrameFormat, Frames
from cabinwatch.simulation.cabins import people
from cabinwatch.simulation.cabins.cabin import Cabin, Mounting, Mover, Part
from cabinwatch.simulation.cabins.variety.inert import INERT
from cabinwatch.simulation.cabins.variety.lifelike import LIFELIKE
from cabinwatch.simulation.cabins.variety.living import LIVING
from cabinwatch.simulation.cabins.variety.shared import Bodies, for_a_while
from cabinwatch.training.examples import LabelledScene

PARKING_S = 60
_QUIET_S = 150
_Choice = TypeVar("_Choice")
_CARRIERS_HZ = {X4_CARRIER_HZ: 0.77, 8.748e9: 0.03, 24e9: 0.02, 60.5e9: 0.18}
_FRAME_RATES_HZ = {10.0: 0.06, 12.0: 0.06, 17.0494: 0.58, 20.0: 0.17, 25.0: 0.09, 32.0: 0.04}
# Above 10 GHz the user chooses the step in range, and a long step goes with a long pulse.
_STEPS_M = {0.06: 0.55, 0.12: 0.2, 0.3: 0.25}
WHOLE_CAR = {"rolling", "carried", "shaken"}
"""The families in which the static echoes themselves move far."""
_MAY_BUSTLE = WHOLE_CAR | {"restless", "struggling", "leaning", "street", "passers_by", "stroking"}


def draw(rng: Generator, weights: Mapping[_Choice, float]) -> _Choice:
    shares = np.array(list(weights.values()))
    return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]


@dataclass(frozen=True)
class Car:
    cabin: Cabin
    frame_format: FrameFormat
    zone: Zone
    noise: NoiseModel
    quiet: Frames
    """The empty cabin. Noise is slow to make, so each parking is laid over a stretch of this."""

    @classmethod
    def at_random(
        cls, rng: Generator, carrier_hz: float | None = None, clutter_db: float = 0.0
    ) -> Self:
        carrier_hz = carrier_hz or draw(rng, _CARRIERS_HZ)
        start_m, bin_m = 0.0, X4_BIN_LENGTH_M
        if carrier_hz > 10e9:
            start_m, bin_m = rng.uniform(0.3, 0.5), draw(rng, _STEPS_M)
        end_m = rng.uniform(2.5, 3.1) if rng.random() < 0.85 else rng.uniform(2.05, 2.5)
        frame_format = FrameFormat(
            frame_rate_hz=draw(rng, _FRAME_RATES_HZ),
            bin_count=round((end_m - start_m) / bin_m),
            start_m=start_m + rng.uniform(-0.03, 0.03),
            bin_length_m=bin_m,
            carrier_hz=carrier_hz,
        )
        mounting = Mounting(
            clutter_db=clutter_db + rng.uniform(-5, 9),
            noise_db=rng.uniform(-4, 4),
            flicker_db=rng.uniform(-62, -51),
            pulse_m=max(rng.uniform(0.052, 0.075), 0.35 * bin_m),
            reverberation_m=rng.uniform(0.6, 2.5) if rng.random() < 0.7 else None,
        )
        cabin = Cabin(frame_format, int(rng.integers(2**31)), mounting)
        zone, noise = Zone(far_m=round(rng.uniform(1.75, 2.0), 2)), NoiseModel()
        quiet = Frames.join(cabin.render([], seconds=_QUIET_S, seed=int(rng.integers(2**31))))
        car = cls(cabin, frame_format, zone, noise, quiet)
        if rng.random() < 0.7:
            model, _, _, margin = fit_noise(car.first_minute, frame_format, zone)
            return replace(car, noise=replace(model, margin=margin))
        return car

    def first_minute(self) -> list[Frames]:
        return [self.quiet[: self.frames_in(60)]]

    def echoes(self, rng: Generator, parts: Sequence[Part], count: int) -> Complex:
        t_s = np.arange(count) / self.frame_format.frame_rate_hz
        shadow_db = max(rng.uniform(-15, 10), 0)
        parts = [replace(p, shadow_db=shadow_db) if isinstance(p, Mover) else p for p in parts]
        return self.cabin.echoes_of(parts, t_s, seed=int(rng.integers(2**31)))

    def frames_in(self, seconds: float) -> int:
        return round(seconds * self.frame_format.frame_rate_hz)

    def park(
        self,
        rng: Generator,
        origin: str,
        count: int,
        *,
        body: Complex | None = None,
        others: Sequence[Part] = (),
        rest: Nature | None = None,
        bustle: Callable[[float], bool | None] = lambda _: False,
    ) -> LabelledScene:
        start = int(rng.integers(len(self.quiet) - count))
        samples = self.quiet.samples[start : start + count] + self.echoes(rng, others, count)
        if body is not None:
            samples += body
        if poor_link := rng.random() < 0.12:
            hit = rng.random(count) < 0.015
            hiss = rng.standard_normal((hit.sum(), 2 * samples.shape[1])).view(np.complex128)
            samples[hit] += 10 ** (rng.uniform(-85, -55) / 20) * hiss
        frames = Frames(np.arange(count, dtype=np.uint32), samples.astype(np.complex64))
        if poor_link:
            frames = frames[np.r_[True, rng.random(count - 2) > 0.05, True]]
        return LabelledScene(
            frames=frames,
            frame_format=self.frame_format,
            zone=self.zone,
            noise=self.noise,
            body=body,
            rest=rest,
            bustle=bustle,
            origin=origin,
        )


def nuisance(
    rng: Generator, lifelike_share: float, only: Mapping[str, float] | None = None
) -> tuple[str, list[Part], Nature]:
    lifelike = rng.random() < lifelike_share and not only
    families = LIFELIKE if lifelike else INERT
    name = draw(rng, only or {name: weight for name, (_, weight) in families.items()})
    parts = list(families[name][0](rng))
    if rng.random() < 0.15:
        parts = for_a_while(rng, parts, PARKING_S)
    return name, parts, Nature.LIFELIKE if lifelike else Nature.INERT


class Mix(NamedTuple):
    """How many of a car's parkings hold something alive, something else that moves, and both."""

    alive: int
    disturbed: int
    both: int
    living: Mapping[str, tuple[Bodies, float]] = LIVING
    disturbances: Mapping[str, float] | None = None
    """The inert families to draw from, and how often. By default all, and the lifelike too."""


def parkings(rng: Generator, car: Car, mix: Mix) -> Iterator[LabelledScene]:
    count = car.frames_in(PARKING_S)
    kinds = [(True, False)] * mix.alive + [(False, True)] * mix.disturbed
    for alive, disturbed in kinds + [(True, True)] * mix.both:
        names, body, others, rest = [], None, list[Part](), None
        if alive:
            name = draw(rng, {name: weight for name, (_, weight) in mix.living.items()})
            names, body = [name], car.echoes(rng, mix.living[name][0](rng), count)
        if disturbed:
            name, others, rest = nuisance(rng, 0.5, mix.disturbances)
            names.append(name)
        if disturbed and not alive and rng.random() < 0.12:
            name, more, _ = nuisance(rng, 0)
            names, others = [*names, name], others + more
        either = bool(_MAY_BUSTLE.intersection(names))
        yield car.park(
            rng,
            "+".join(names),
            count,
            body=body,
            others=others,
            rest=rest,
            bustle=(lambda _: None) if either else (lambda _: False),
        )


def visit(rng: Generator, car: Car) -> LabelledScene:
    """It teaches only bustle."""
    kind, until_s = rng.random(), rng.uniform(12, 32)
    if kind < 0.4:
        child = rng.random() < 0.45
        who = people.visitor(rng, in_s=9, out_s=until_s, works_s=rng.uniform(0, 30), child=child)
    elif kind < 0.87:
        who = people.at_window(rng, from_s=8, to_s=until_s)
    else:
        who = people.fighting_the_harness(rng)
    others = nuisance(rng, 0.7)[1] if rng.random() < 0.3 else []

    def bustle(now_s: float) -> bool | None:
        t_s = now_s + np.arange(-4, 2.1, 0.5)
        range_m, limbs_m, lately = who.range_m(t_s), who.limbs_m(t_s), slice(6, 9)
        # An arm reaches into the zone before the trunk does.
        if range_m[lately].min() < car.zone.far_m + 0.1 and limbs_m[lately].mean() > 0.022:
            return True
        return False if limbs_m.max() < 0.006 or range_m.min() > car.zone.far_m + 0.6 else None

    return car.park(rng, "visit", car.frames_in(40), others=[*who.movers, *others], bustle=bustle)
