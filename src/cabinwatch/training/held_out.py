"""Cross-validation: tries judges on real people and places that they have not met."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import msgspec
import numpy as np

from cabinwatch.detection.calibration.measuring import measure_empty
from cabinwatch.detection.detector import Detector
from cabinwatch.detection.network import Trained
from cabinwatch.detection.reading import Reading
from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import X4_CARRIER_HZ
from cabinwatch.training.examples import Examples
from cabinwatch.training.modelled import Car
from cabinwatch.training.pipeline import train
from cabinwatch.training.recorded import Take, in_a_car

_CARS_A_PERSON = 5
# Each fold's judge learns from at most this many examples, which makes it a little worse.
_MOST_EXAMPLES = 100_000

_Trial = tuple[str, list[Reading]]


class Tally(msgspec.Struct):
    trials: int = 0
    occupied_by_15_s: int = 0
    ever_occupied: int = 0
    then_dropped: int = 0
    certain: int = 0

    def add(self, readings: Sequence[Reading]) -> None:
        found_s = next((reading.t_s for reading in readings if reading.occupied), float("inf"))
        self.trials += 1
        self.occupied_by_15_s += found_s <= 15
        self.ever_occupied += any(each.occupied for each in readings)
        self.then_dropped += any(each.t_s > found_s and not each.occupied for each in readings)
        self.certain += any(each.certain for each in readings)


def cross_validate(
    takes: Sequence[Take], life: Examples, bustle: Examples, *, folds: int, seed: int, jobs: int
) -> dict[str, Tally]:
    """The people are dealt into `folds`. The takes with nobody in them all join the last."""
    people = sorted({take.subject for take in takes if take.occupied})
    groups = [people[fold::folds] for fold in range(min(folds, len(people)))] or [[]]
    groups[-1] += {take.subject for take in takes} - set(people)
    left_out = [[take for take in takes if take.subject in group] for group in groups]
    step = -(-len(life.labels) // _MOST_EXAMPLES)
    try_fold = partial(_try_fold, life.every(step), bustle.every(step), seed)
    tallies: dict[str, Tally] = {}
    with ProcessPoolExecutor(jobs) as pool:
        for trials in pool.map(try_fold, filter(None, left_out)):
            for kind, readings in trials:
                tallies.setdefault(kind, Tally()).add(readings)
    return tallies


def table(tallies: Mapping[str, Tally]) -> Iterator[str]:
    yield "| Left out | Trials | Occupied by 15 s | … ever | Then dropped | Certain |"
    for kind, tally in tallies.items():
        yield f"| {kind} | {' | '.join(map(str, msgspec.structs.astuple(tally)))} |"


def _try_fold(life: Examples, bustle: Examples, seed: int, takes: Sequence[Take]) -> list[_Trial]:
    subjects = sorted({take.subject for take in takes})
    trained = train(life.without(subjects), bustle.without(subjects), seed=seed)
    trials = [
        (
            _kind(take),
            Detector(take.frame_format, take.zone, _trained=trained).process(take.frames),
        )
        for take in takes
    ]
    for subject in subjects:
        theirs = [take for take in takes if take.occupied and take.subject == subject]
        if theirs and all(take.by_x4 and take.activity == "resting" for take in theirs):
            trials += _in_cars(theirs, trained, np.random.default_rng([seed, *subject.encode()]))
    return trials


def _kind(take: Take) -> str:
    if take.activity != "resting":
        return "People who move, as recorded"
    who = "People" if take.occupied else "Nobody"
    return f"{who}, as recorded" if take.by_x4 else f"{who}, as recorded at 60 GHz"


def _in_cars(takes: Sequence[Take], trained: Trained, rng: np.random.Generator) -> Iterator[_Trial]:
    for _ in range(_CARS_A_PERSON):
        car, calibration = Car.at_random(rng, X4_CARRIER_HZ), None
        with suppress(CabinwatchError):  # Then its owner would do without.
            calibration = measure_empty(car.first_minute, car.frame_format, car.zone)
        detector = Detector(car.frame_format, car.zone, calibration, _trained=trained)
        readings = detector.process(in_a_car(takes, rng, car).frames)
        yield "People, made small in a modelled cabin", readings
