import pytest

from support.parking import (
    BLIND,
    EMPTY,
    LIFE,
    MOVING,
    OPEN,
    SHUT,
    UNDECIDED,
    Parking,
    armed,
    driving,
    parked,
)


def test_any_life_rings_once_the_car_has_armed():
    car = parked()
    assert car.at(60, cabin=LIFE) == ["watching"]
    assert car.step() == ["warning"]
    assert (car.last.rule, car.last.lasted_s) == ("left_behind", 60)


@pytest.mark.parametrize("cabin", [UNDECIDED, MOVING, BLIND])
def test_only_an_empty_cabin_brings_it_to_rest(cabin):
    car = armed()
    assert car.wait(3600, cabin=cabin) == []
    assert not car.state.all_clear
    assert car.step(cabin=EMPTY) == ["all_clear"]
    assert car.wait(3600) == []


def test_the_all_clear_waits_for_arming():
    car = parked()
    assert car.at(60, cabin=EMPTY) == ["watching"]
    assert car.step() == ["all_clear"]


@pytest.mark.parametrize("ignition", [False, None])
@pytest.mark.parametrize("door", [SHUT, None])
def test_a_first_start_arms_by_itself_unless_the_ignition_is_known_to_be_on(ignition, door):
    car = Parking()
    assert car.step(0, ignition=ignition, door=door) == ["leaving"]
    assert car.at(60) == ["watching"]


def test_arming_waits_for_twenty_quiet_seconds():
    car = parked()
    car.step(49.5)
    car.bustle(30)
    assert car.at(20) == ["watching"]


def test_another_load_after_arming_is_quiet_for_as_long():
    car = armed()
    assert car.bustle(30, cabin=LIFE) == []
    assert car.at(20) == ["warning"]


@pytest.mark.parametrize(("world", "limit_s"), [({}, 240), ({"temperature_c": 32}, 180)])
def test_unloading_has_an_end(world, limit_s):
    car = parked()
    assert car.bustle(limit_s - 1, cabin=LIFE, **world) == []
    assert car.step() + car.step() == ["watching", "warning"]


def test_unloading_at_an_open_door_may_take_ten_minutes():
    car = parked(SHUT)
    assert car.bustle(599.5, cabin=LIFE, door=OPEN) == []
    assert car.step() == ["watching"]


def test_an_open_door_does_not_stretch_the_exit_grace():
    car = parked(SHUT)
    car.bustle(3, door=OPEN)
    assert car.at(57) == ["watching"]


def test_an_unlocked_car_arms_after_four_minutes_or_the_longer_setting():
    assert parked().at(240, locked=False) == ["watching"]
    assert parked(exit_grace_s=300).at(300, locked=False) == ["watching"]


@pytest.mark.parametrize("door", [SHUT, OPEN, None])
def test_locking_arms_at_once_and_leaves_three_seconds_to_walk_off(door):
    car = parked(door)
    car.step(locked=False, bustle=True, cabin=LIFE)
    assert car.step(locked=True) == ["watching"]
    assert car.at(3, locked=False) == ["warning"]
    assert car.last.lasted_s == 4


def test_locking_ends_unloading_after_arming_too():
    car = armed()
    car.step(locked=False, bustle=True, cabin=LIFE)
    assert car.at(3, locked=True) == ["warning"]


@pytest.mark.parametrize(("early_s", "status"), [(10, "watching"), (10.5, "leaving")])
@pytest.mark.parametrize("door", [SHUT, None])
def test_a_lock_just_before_the_ignition_counts_and_one_on_the_move_does_not(door, early_s, status):
    car = driving(door)
    car.step(locked=False)
    car.step(locked=True)
    assert car.step(early_s, ignition=False, locked=None) == [status]


def test_a_lock_that_is_undone_or_was_never_seen_open_does_not_count():
    for values in ((False, True, False), (None, True, True)):
        car = driving()
        for locked in values:
            car.step(locked=locked)
        assert car.step(ignition=False) == ["leaving"]


@pytest.mark.parametrize(("temperature_c", "stay_s"), [(None, 900), (31.9, 900), (32, 300)])
def test_a_driver_who_opens_no_door_has_the_stay_grace(temperature_c, stay_s):
    car = parked(SHUT)
    assert car.at(stay_s, cabin=LIFE, temperature_c=temperature_c) == ["watching"]
    assert car.machine.faults == {}
    assert car.step(bustle=True) == ["warning"]
    assert car.last.lasted_s == pytest.approx(stay_s, abs=1)


@pytest.mark.parametrize("door", [OPEN, None], ids=["opens", "becomes unreadable"])
def test_the_exit_grace_counts_from_the_first_opening(door):
    car = parked(SHUT)
    assert car.step(500, door=door) == []
    car.step(30, door=SHUT)
    assert car.at(30, door=OPEN) == ["watching"]


def test_nobody_is_waited_for_in_a_cabin_that_is_seen_empty():
    car = parked(SHUT)
    assert car.at(60, cabin=EMPTY) == ["watching"]
    assert car.memory.left_behind_since_s == car.now_s - 60
    assert car.step() == ["all_clear"]


def test_with_no_entry_grace_nothing_waits_for_bustle():
    car = parked(OPEN, entry_grace_s=0)
    assert car.bustle(59, cabin=LIFE) == []
    assert car.step(bustle=True) + car.step() == ["watching", "warning"]


def test_a_short_stay_grace_takes_nothing_from_the_exit_grace():
    assert parked(SHUT, stay_grace_s=0).at(60, cabin=LIFE) == ["watching"]


def test_a_car_that_was_locked_just_before_rings_on_any_life():
    car = driving()
    car.step(locked=False)
    car.step(locked=True)
    car.step(ignition=False)
    assert car.step(cabin=LIFE) == ["warning"]
