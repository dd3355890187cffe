"""A quick sample of what scripts/evaluate.py measures."""

import csv
from dataclasses import replace

import msgspec
import numpy as np
import pytest

from cabinwatch import CabinState, Detector, Frames, Zone, open_recording
from cabinwatch.simulation.cabins import bodies, nuisances, people
from cabinwatch.simulation.cabins.cabin import Cabin, Mounting, Mover
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, EMPTY, OCCUPIED
from cabinwatch.simulation.cabins.signals import ramp
from support.cabin import cabin, chest, detect, found_s, kept, scene

SEEDS = range(2)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", [name for name in OCCUPIED if name not in ("newborn", "footwell")])
def test_an_occupant_is_found_in_15_s_and_kept(name, seed):
    readings = detect(scene(name, 90, seed))
    assert found_s(readings) <= 15
    assert kept(readings)
    assert CabinState.EMPTY not in {reading.state for reading in readings}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", EMPTY)
def test_a_nuisance_is_not_life_and_does_not_hide_an_infant(name, seed):
    assert found_s(detect(scene(name, 90, seed))) == np.inf
    assert found_s(detect(scene(f"infant+{name}", 16, seed))) <= 15


@pytest.mark.parametrize("seed", range(6))
def test_a_newborn_whose_chest_moves_half_a_millimetre_is_found(seed):
    newborn = chest(seed, depth_m=5e-4, breaths_per_min=48, irregularity=0.15, level_db=-58)
    assert found_s(detect(cabin([newborn], 16, seed))) <= 15


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("irregularity", [0, 0.02, 0.1])
@pytest.mark.parametrize("rate", [6.5, 45, 100, 118])
def test_breathing_is_found_however_slow_fast_or_regular(rate, irregularity, seed):
    body = chest(seed, breaths_per_min=rate, irregularity=irregularity)
    readings = detect(cabin([body], 60, seed))
    assert kept(readings)
    assert CabinState.EMPTY not in {reading.state for reading in readings}


@pytest.mark.parametrize("seed", range(12))
def test_a_deep_even_sleeper_whose_echoes_fill_the_cabin_is_not_taken_for_a_roll(seed):
    rng = np.random.default_rng(seed)
    rate_hz, size_m = rng.uniform(8, 22) / 60, rng.uniform(1e-3, 5e-3)
    sleeper = Mover(
        range_m=rng.uniform(0.6, 1.5),
        level_db=rng.uniform(-54, -44),
        shift_m=lambda t_s: size_m * np.sin(2 * np.pi * rate_hz * t_s),
        shadow_db=6,
    )
    car = Cabin(DEFAULT_FORMAT, seed, Mounting(reverberation_m=1.5))
    readings = detect(Frames.join(car.render([sleeper], seconds=40, seed=seed)))
    assert found_s(readings) <= 15
    assert kept(readings)


@pytest.mark.parametrize("seed", range(3))
def test_a_newborn_who_breathes_in_runs_is_found_and_kept(seed):
    baby = chest(seed, breaths_per_min=55, depth_m=1e-3, irregularity=0.1)

    def in_runs(t_s):
        return baby.shift_m(t_s) * np.clip(3 * np.sin(2 * np.pi * t_s / 20 + seed), 0, 1)

    readings = detect(cabin([replace(baby, shift_m=in_runs)], 180, seed))
    assert found_s(readings) <= 30
    assert kept(readings)


@pytest.mark.parametrize("seed", [*range(6), 75, 1012, 1019])  # The last are among the faintest.
@pytest.mark.parametrize("name", ["footwell", "footwell+rain"])
def test_an_uncalibrated_car_is_slow_to_call_a_footwell_empty(name, seed):
    assert CabinState.EMPTY not in {reading.state for reading in detect(scene(name, 90, seed))}


def test_weak_evidence_adds_up():
    def found(level_db):
        return found_s(detect(cabin([chest(level_db=level_db, irregularity=0.1)], 70)))

    times_s = [found(level_db) for level_db in np.arange(-76, -88, -1)]
    assert times_s[0] <= 15
    assert any(20 <= time_s <= 70 for time_s in times_s)


def test_the_verdict_outlasts_a_pause_and_the_rate_does_not():
    child = chest(irregularity=0.1)

    def pausing(t_s):
        return child.shift_m(t_s) * (1 - ramp(t_s, 29, 30) + ramp(t_s, 55, 56))

    readings = detect(cabin([replace(child, shift_m=pausing)], 120))
    assert kept(readings)
    assert readings[53].breaths_per_min is None


def test_someone_who_holds_their_breath_at_first_is_never_called_absent():
    child = chest(irregularity=0.1)
    late = replace(child, shift_m=lambda t_s: child.shift_m(t_s) * ramp(t_s, 20, 21))
    readings = detect(cabin([late], 40))
    assert readings[-1].occupied
    assert CabinState.EMPTY not in {reading.state for reading in readings}


def test_a_sleeper_is_not_learned_as_background():
    rng = np.random.default_rng(0)
    readings = detect(cabin([*nuisances.heat(rng), *bodies.infant(rng)], 1800))
    assert kept(readings)
    assert readings[-1].confidence > 0.9


def test_a_child_who_climbs_in_later_is_found():
    readings = detect(cabin(bodies.passing_through(chest(), at_s=300, arrives=True), 340))
    assert readings[295].state is CabinState.EMPTY
    assert 300 < found_s(readings) <= 325


@pytest.mark.parametrize("seed", range(4))
def test_an_adult_who_left_before_arming_is_forgotten(seed):
    frames = cabin(
        bodies.passing_through(
            bodies.adult(np.random.default_rng(seed))[0], at_s=30, arrives=False
        ),
        100,
        seed,
    )
    detector, armed = Detector(DEFAULT_FORMAT), round(34 * DEFAULT_FORMAT.frame_rate_hz)
    assert detector.process(frames[:armed])[-1].occupied
    detector.forget()
    readings = detector.process(frames[armed:])
    assert found_s(readings) == np.inf
    assert readings[-1].state is CabinState.EMPTY


def test_a_cabin_that_someone_has_left_becomes_empty():
    readings = detect(cabin(bodies.passing_through(chest(), at_s=30, arrives=False), 150))
    assert readings[60].occupied
    assert readings[-1].state is CabinState.EMPTY


def test_the_zone_decides_who_counts():
    frames = cabin([chest(range_m=1.5)], 30)
    assert found_s(detect(frames, zone=Zone(far_m=1.3))) == np.inf
    assert detect(frames, zone=Zone(far_m=1.6))[-1].range_m == pytest.approx(1.5, abs=0.05)


def test_a_child_who_blocks_every_steady_echo_is_found():
    """Right at the radar, so that no bin is left to take the common gain from."""
    (body,) = bodies.adult(np.random.default_rng(0), range_m=0.35)
    close = Mover(range_m=0.3, level_db=-15, shift_m=lambda t_s: 3 * body.shift_m(t_s))
    assert found_s(detect(cabin([close], 20))) <= 15


def test_real_adults_are_found_and_real_empty_scenes_are_silent(shared):
    folder = shared / "data" / "recordings"
    with (folder / "index.csv").open() as index:
        rows = list(csv.DictReader(index))
    wrong = []
    for row in rows:
        recording = open_recording(folder / row["file"], frame_rate_hz=float(row["fps"]))
        zone = Zone(near_m=float(row["near_m"]), far_m=float(row["far_m"]))
        readings = detect(Frames.join(recording.batches()), recording.frame_format, zone=zone)
        right = found_s(readings) <= 15 and kept(readings)
        if not (right if row["occupied"] == "1" else found_s(readings) == np.inf):
            wrong.append(row["file"])
    assert len(rows) > 70
    assert wrong == []


def test_a_child_who_struggles_is_found_though_at_60_ghz_that_looks_like_spray():
    axes = msgspec.structs.replace(DEFAULT_FORMAT, carrier_hz=60.5e9)

    def found(seed):
        car = Cabin(axes, seed, Mounting(reverberation_m=1.5))
        child = people.struggling(np.random.default_rng(seed))
        return found_s(detect(Frames.join(car.render(child, seconds=40, seed=seed)), axes))

    assert max(map(found, range(12))) <= 40


def test_a_real_person_who_moves_before_a_60_ghz_radar_is_found(shared):
    recording = open_recording(shared / "data/moving/a121_moving.h5")
    assert found_s(detect(Frames.join(recording.batches()), recording.frame_format)) <= 15
