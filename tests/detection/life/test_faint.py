"""Evidence that is too faint for one look holds the all-clear back, and adds up."""

from dataclasses import replace

import numpy as np
import pytest

from cabinwatch import CabinState, Zone
from cabinwatch.detection.calibration.measuring import measure_empty
from cabinwatch.detection.life.absence import STILL_FOR_S, Absence
from cabinwatch.detection.life.matched import INTEGRATION_S, BandPowers, Integrator
from cabinwatch.detection.life.search import Look
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from cabinwatch.simulation.cabins.signals import ramp
from support.cabin import cabin, chest, detect, found_s


def calibrated(parts, seconds, seed, *, always=()):
    """`always` is there during the calibration too."""
    minute = cabin(always, 400, seed)[-1024:]
    calibration = measure_empty(lambda: [minute], DEFAULT_FORMAT, Zone())
    return detect(cabin([*always, *parts], seconds, seed), calibration=calibration)


def empty_s(readings):
    return next((each.t_s for each in readings if each.state is CabinState.EMPTY), np.inf)


def infant(seed, level_db):
    return chest(seed, level_db=level_db, breaths_per_min=42, irregularity=0.12)


def test_a_plainly_empty_cabin_is_called_empty_at_25_s():
    times_s = [empty_s(calibrated([], 70, seed)) for seed in range(6)]
    assert np.median(times_s) == 25
    assert max(times_s) <= 70


@pytest.mark.parametrize("seed", range(4))
def test_an_infant_as_faint_as_the_noise_gets_no_all_clear_and_is_found(seed):
    readings = calibrated([infant(seed, -88)], 240, seed)
    assert found_s(readings) < empty_s(readings)


def test_evidence_goes_on_adding_up_after_the_all_clear():
    baby = infant(0, -88)
    late = replace(baby, shift_m=lambda t_s: baby.shift_m(t_s) * ramp(t_s, 130, 131))
    readings = calibrated([late], 390, 0)
    assert empty_s(readings) < 130 < found_s(readings) < np.inf


def test_a_faint_tone_that_was_there_at_the_calibration_is_not_life():
    tone = chest(level_db=-94, breaths_per_min=42)
    assert found_s(calibrated([tone], 200, 1)) < np.inf
    readings = calibrated([], 200, 1, always=[tone])
    assert found_s(readings) == np.inf
    assert readings[-1].state is CabinState.EMPTY


def watch(absence, evidence, seconds):
    for _ in range(seconds):
        absence.note(None, Look(None, 0.5, evidence), still=True)
    return absence.empty


def test_the_all_clear_waits_until_a_faint_chest_is_ruled_out():
    absence = Absence()
    assert not watch(absence, 1.0, 100)
    assert not watch(absence, None, 20), "A look without the filters settles nothing."
    assert watch(absence, -3.0, 1)
    assert watch(absence, 1.0, 1), "Only a source takes the all-clear back."


def test_evidence_that_has_once_held_the_all_clear_back_must_fall_further():
    assert watch(Absence(), -1.5, STILL_FOR_S)
    absence = Absence()
    assert not watch(absence, -0.5, STILL_FOR_S)
    assert not watch(absence, -1.5, 30)
    assert watch(absence, -3.0, 1)


def test_it_waits_no_longer_than_evidence_adds_up():
    absence = Absence()
    assert not watch(absence, 1.0, INTEGRATION_S)
    assert watch(absence, 1.0, 1)


def test_no_evidence_shortens_the_wait_for_a_pause_in_breathing():
    assert not watch(Absence(), -50.0, STILL_FOR_S - 1)


def test_no_second_is_counted_twice_and_old_ones_are_forgotten():
    integrator, none = Integrator(), np.zeros(1)
    for end_s in range(60, 601, 10):
        integrator.add(end_s - 60, end_s, BandPowers(none, none, none, 60))
    assert integrator.before(540).total_lines == INTEGRATION_S - 60
    assert integrator.before(300) is None
