"""All the scenes of one training, and the networks that they give."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from cabinwatch.detection.bustle.change import BUSTLE_SIGNS
from cabinwatch.detection.compiled import Real
from cabinwatch.detection.life.judge import Nature
from cabinwatch.detection.life.signs import SIGNS
from cabinwatch.detection.network import Trained
from cabinwatch.frames import X4_CARRIER_HZ
from cabinwatch.simulation.cabins.variety.living import LIVING
from cabinwatch.simulation.cabins.variety.shared import Bodies
from cabinwatch.training import modelled, recorded
from cabinwatch.training.examples import Examples, LabelledScene, collect_examples
from cabinwatch.training.fitting import fit
from cabinwatch.training.recorded import Take


def _living(*names: str) -> dict[str, tuple[Bodies, float]]:
    return {name: LIVING[name] for name in names}


_CARS_A_JOB, _VISITS_A_CAR = 20, 3
# Scenes of every kind. They are all that the small network of bustle needs.
_GENERAL = modelled.Mix(alive=5, disturbed=7, both=4)
# A body beside something else that moves.
_CROWDED = modelled.Mix(alive=1, disturbed=6, both=7)
# A radar whose narrow beam meets little but the body, which is then stronger than any echo.
_BARE = modelled.Mix(
    alive=8, disturbed=3, both=1, living=_living("untidy", "leaning", "struggling")
)
_BARE_CARRIER_HZ, _BARE_CLUTTER_DB = 60.5e9, -20.0
# What is there at every parking of some cars, where even a rare mistake rings often.
_EVERYDAY = modelled.Mix(
    alive=0,
    disturbed=8,
    both=5,
    living=_living("sleeper", "faint"),
    disturbances={"pendulums": 7, "street": 1, "rocking": 1, "raining": 1},
)
# The sleepers who are most like a car that rolls, or a draught that comes in gusts.
_ASLEEP = modelled.Mix(alive=14, disturbed=0, both=2, living=_living("slow", "periodic"))
# The cars take these in turn.
_MIXES = [_GENERAL] * 7 + [_CROWDED, _BARE, _EVERYDAY, _EVERYDAY, _ASLEEP]
# Recordings of people who move are few and short, so each is shown from many starts.
_SHOWINGS_OF_MOVING = 60
# So are those by other radars than an X4, which are therefore drawn far more often than their due.
_SHARE_OF_OTHER_RADARS = 0.4
# A car that rolls far enough changes its echoes by as much as they are strong (-13 dB or more), and
# so does a body that fills the beam. A judge that is shown such a roll calls real people lifeless.
_OVER_ECHO, _FILLS_THE_BEAM = list(SIGNS).index("over_echo"), -3.0
# The same goes for a roll that shows in fewer than three cells, as one chest does.
_CELLS, _AS_ONE_BODY = list(SIGNS).index("cells"), np.log(3)


def gather(takes: Sequence[Take], *, cars: int, seed: int, jobs: int) -> tuple[Examples, Examples]:
    """Examples of life and of bustle. They do not depend on `jobs`."""
    batches = [range(n, min(n + _CARS_A_JOB, cars)) for n in range(0, cars, _CARS_A_JOB)]
    resting = [take for take in takes if take.activity == "resting"]
    life, bustle = Examples(), Examples()
    with ProcessPoolExecutor(jobs) as pool:
        for more_life, more_bustle in pool.map(partial(_examples_of_cars, resting, seed), batches):
            life.extend(more_life)
            bustle.extend(more_bustle)
    _add_moving_people([take for take in takes if take.activity != "resting"], seed, life, bustle)
    return life, bustle


def train(life: Examples, bustle: Examples, *, seed: int) -> Trained:
    return Trained(
        version=2,
        life=fit(life, list(SIGNS), hidden=(128, 64), seed=seed),
        bustle=fit(bustle, list(BUSTLE_SIGNS), hidden=(32, 16), seed=seed),
    )


def _examples_of_cars(
    takes: Sequence[Take], seed: int, numbers: range
) -> tuple[Examples, Examples]:
    life, bustle = Examples(), Examples()
    for number in numbers:
        rng = np.random.default_rng([seed, number])
        mix = _MIXES[number % len(_MIXES)]
        general = mix is _GENERAL
        radar = (_BARE_CARRIER_HZ, _BARE_CLUTTER_DB) if mix is _BARE else ()
        car = modelled.Car.at_random(rng, *radar)
        scenes = [*modelled.parkings(rng, car, mix), *_real_scenes(takes, rng, car)]
        for scene in scenes:
            collect_examples(scene, rng, life=life, bustle=bustle if general else None)
        for _ in range(_VISITS_A_CAR if general else 0):
            collect_examples(modelled.visit(rng, car), rng, life=None, bustle=bustle)
    return life.where(map(_can_be_told, life.signs, life.labels, life.origins)), bustle


def _add_moving_people(takes: Sequence[Take], seed: int, life: Examples, bustle: Examples) -> None:
    rng = np.random.default_rng([seed, 0, 1])
    for take in takes:
        for _ in range(_SHOWINGS_OF_MOVING):
            collect_examples(recorded.as_it_is(take, rng), rng, life=life, bustle=bustle)


def _real_scenes(
    takes: Sequence[Take], rng: np.random.Generator, car: modelled.Car
) -> Iterator[LabelledScene]:
    """One recording as it is; and if the car has an X4, two people who were recorded by one."""
    by_x4 = [take for take in takes if take.by_x4]
    others = [take for take in takes if not take.by_x4]
    if drawn_from := others if others and rng.random() < _SHARE_OF_OTHER_RADARS else by_x4:
        yield recorded.as_it_is(drawn_from[rng.integers(len(drawn_from))], rng)
    people = sorted({take.subject for take in by_x4 if take.occupied})
    if people and car.frame_format.carrier_hz == X4_CARRIER_HZ:
        for person in rng.choice(people, 2):
            theirs = [take for take in by_x4 if take.occupied and take.subject == person]
            yield recorded.in_a_car(theirs, rng, car)


def _can_be_told(signs: Real, label: int, origin: str) -> bool:
    rolls = label != Nature.LIVING and not modelled.WHOLE_CAR.isdisjoint(origin.split("+"))
    return not (rolls and (signs[_OVER_ECHO] > _FILLS_THE_BEAM or signs[_CELLS] < _AS_ONE_BODY))
