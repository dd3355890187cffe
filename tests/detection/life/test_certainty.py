from dataclasses import replace

import numpy as np
import pytest

from cabinwatch import Detector
from cabinwatch.simulation.cabins import bodies
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, LIFELIKE
from cabinwatch.simulation.cabins.variety import lifelike, living
from support.cabin import cabin, chest, detect, found_s, kept, scene


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["infant", "child", "adult"])
def test_a_sleeper_becomes_certain_and_not_in_a_moment(name, seed):
    readings = detect(scene(name, 90, seed))
    assert not any(reading.certain for reading in readings[:30])
    assert readings[-1].certain


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", LIFELIKE)
def test_what_only_looks_alive_is_never_certain(name, seed):
    assert not any(reading.certain for reading in detect(scene(name, 600, seed)))


def test_a_child_who_gasps_is_kept_and_becomes_certain():
    """The briefest and shallowest gasps are much like knocks on the roof, and take longest."""
    times_s = []
    for seed in range(6):
        gasps = bodies.separate_breaths(np.random.default_rng(seed))
        readings = detect(cabin([replace(chest(level_db=-62), shift_m=gasps)], 180, seed))
        assert found_s(readings) <= 15
        assert kept(readings)
        times_s.append(next((each.t_s for each in readings if each.certain), np.inf))
    assert sorted(times_s)[-2] <= 60
    assert max(times_s) <= 180


@pytest.mark.parametrize("seed", range(4))
def test_a_newborn_who_breathes_in_runs_becomes_certain(seed):
    family, _ = living.LIVING["periodic"]
    baby = [replace(part, level_db=-62) for part in family(np.random.default_rng(seed))]
    assert any(reading.certain for reading in detect(cabin(baby, 120, seed)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["floating", "carried", "rolling"])
def test_a_balloon_or_a_rolling_car_is_never_certain(name, seed):
    family, _ = lifelike.LIFELIKE[name]
    readings = detect(cabin(family(np.random.default_rng(seed)), 240, seed))
    assert not any(reading.certain for reading in readings)


def test_certainty_is_forgotten_with_the_rest():
    frames, detector = cabin([chest(irregularity=0.1)], 110), Detector(DEFAULT_FORMAT)
    half = round(90 * DEFAULT_FORMAT.frame_rate_hz)
    assert detector.process(frames[:half])[-1].certain
    detector.forget()
    readings = detector.process(frames[half:])
    assert readings[-1].occupied
    assert not np.any([reading.certain for reading in readings])
