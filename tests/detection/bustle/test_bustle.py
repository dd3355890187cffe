import numpy as np
import pytest
from msgspec.structs import replace

from cabinwatch import CabinState, Detector, Frames
from cabinwatch.detection.network import shipped
from cabinwatch.simulation.cabins import nuisances, people
from cabinwatch.simulation.cabins.cabin import Cabin, Mounting
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from support.cabin import cabin, detect, found_s, kept, scene


def visitor(seed, **options):
    return people.visitor(np.random.default_rng(seed), in_s=40, out_s=60, **options).movers


def bustle_s(readings):
    return [reading.t_s for reading in readings if reading.bustle]


@pytest.mark.parametrize("seed", range(4))
def test_a_visitor_is_seen_to_come_and_to_go(seed):
    readings = detect(cabin(visitor(seed, works_s=20), 80, seed))
    times_s = bustle_s(readings)
    assert 37 <= times_s[0] <= 45
    assert 57 <= times_s[-1] <= 66
    assert readings[50].arrived
    assert not readings[50].departed
    assert readings[-1].departed


@pytest.mark.parametrize("seed", range(2))
def test_a_walk_out_of_the_zone_is_bustle_whatever_the_judge_says(seed):
    *layers, last = shipped().bustle.layers
    doubter = replace(shipped().bustle, layers=[*layers, replace(last, biases=[1e6, 0])])
    route = people.path((0, 1.5), (40, 1.5), (43, 4), ease_s=0.05)
    walker = people.person(np.random.default_rng(seed), route, np.zeros_like, child=False)
    frames = cabin(walker.movers, 50, seed)
    readings = detect(frames, _trained=replace(shipped(), bustle=doubter))
    assert set(bustle_s(readings)) <= {41, 42, 43}
    assert readings[-1].departed


def test_a_visitor_leaves_no_ghost_in_the_static_echoes():
    sitter = people.visitor(np.random.default_rng(0), in_s=-60, out_s=20, works_s=5)
    frames, detector = cabin(sitter.movers, 34), Detector(DEFAULT_FORMAT)
    for start in range(0, len(frames), 17):
        if any(reading.bustle for reading in detector.process(frames[start : start + 17])):
            detector.forget()
    fresh = Detector(DEFAULT_FORMAT)
    fresh.process(frames[-100:])
    assert detector.view().echo_db == pytest.approx(fresh.view().echo_db, abs=0.1)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_bustle_does_not_depend_on_the_gain(scale):
    frames = cabin(visitor(0, works_s=20), 70)
    scaled = Frames(frames.counters, frames.samples * np.float32(scale))
    assert bustle_s(detect(scaled)) == bustle_s(detect(frames)) != []


@pytest.mark.parametrize("clutter_db", [-5, 9])
def test_bustle_does_not_depend_on_the_mounting(clutter_db):
    car = Cabin(DEFAULT_FORMAT, 0, Mounting(clutter_db=clutter_db))
    frames = Frames.join(car.render(visitor(0, works_s=20), seconds=70, seed=0))
    assert len(bustle_s(detect(frames))) >= 15


@pytest.mark.parametrize("name", ["infant", "adult", "wind", "rain", "draught", "branches", "fan"])
def test_what_moves_where_it_stands_is_no_bustle(name):
    assert bustle_s(detect(scene(name, 120))) == []


def test_a_way_out_is_mostly_followed_under_a_tree():
    def departed(seed):
        tree = nuisances.branches(np.random.default_rng(seed))
        return detect(cabin([*visitor(seed, works_s=20), *tree], 80, seed))[-1].departed

    assert sum(map(departed, range(10))) >= 8


@pytest.mark.parametrize("seed", range(4))
def test_a_child_who_struggles_without_rest_is_life_and_never_seen_to_leave(seed):
    readings = detect(scene("struggling", 120, seed))
    assert found_s(readings) <= 15
    assert kept(readings)
    assert not any(reading.departed for reading in readings)
    assert CabinState.EMPTY not in {reading.state for reading in readings}
