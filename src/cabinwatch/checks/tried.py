"""`doctor`'s lines on what only a person can try, from the results that `setup` has stored."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import get_args

from cabinwatch.checks.findings import Grade, Verdict
from cabinwatch.checks.household import household, judge_household
from cabinwatch.checks.results import Part, judge_part, load_results, part_settings
from cabinwatch.checks.seats import judge_seats
from cabinwatch.config import Config
from cabinwatch.detection.calibration.curve import load_calibration
from cabinwatch.detection.calibration.seats import load_seats
from cabinwatch.detection.settings import Zone
from cabinwatch.errors import CabinwatchError

_LABELS = {"temperature": "heat sensor", "heartbeat": "monitor test"}  # To fit the column.
_CHANGED = "Its settings have changed since it was tried. Try it again with 'cabinwatch setup'."


def tried_checks(path: Path, config: Config) -> Iterator[tuple[str, Callable[[], Verdict]]]:
    if config.calibration:
        yield "seats", partial(_seats, config.calibration, config.zone)
    try:
        results = load_results(path)
    except CabinwatchError as error:
        yield "tests", partial(Verdict, Grade.WARNING, str(error))
        return
    for part in get_args(Part):
        if part in results.parts and part_settings(part, config):
            result = results.of(part, config)
            verdict = judge_part(result) if result else Verdict(Grade.WARNING, _CHANGED)
            if verdict.grade is not Grade.OK:  # Each part has a line of its own already.
                yield _LABELS.get(part, f"{part} test"), partial(Verdict, *verdict)
    if phones := household(results.phones, config):
        grade, words = judge_household(phones, config)
        remedy = "" if grade is Grade.OK else " Ring each with 'cabinwatch setup'."
        yield "phones", partial(Verdict, grade, words + remedy)


def _seats(calibration_path: Path, zone: Zone) -> Verdict:
    calibration = None
    with suppress(CabinwatchError):  # It has a line of its own.
        calibration = load_calibration(calibration_path)
    return judge_seats(load_seats(calibration_path), zone, calibration)
