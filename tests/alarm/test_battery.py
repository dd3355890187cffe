"""Turning the radar off, and the whole Pi."""

import pytest

from cabinwatch.alarm.memory import Asleep, after_wake
from support.parking import (
    BLIND,
    EMPTY,
    LIFE,
    MOVING,
    OPEN,
    SHUT,
    UNDECIDED,
    armed,
    cleared,
    parked,
    ringing,
)


def just_cleared(door=SHUT, **settings):
    car = armed(door, **settings)
    car.step(cabin=EMPTY)
    return car


def at_the_limit():
    car = just_cleared(watch_empty_s=600)
    assert car.turns(600, lambda: car.fault("battery_saving"), locked=True)
    return car


def resting():
    car = at_the_limit()
    car.step(owner_told=True)
    car.wait(1000, cabin=BLIND)
    assert car.machine.resting
    return car


def test_there_is_no_limit_by_default():
    car = just_cleared()
    car.step(1e8, owner_told=True)
    assert car.machine.faults == {}


def test_the_radar_stops_only_once_the_owner_has_been_told():
    car = at_the_limit()
    assert car.fault("battery_saving").line == (
        "Watching stops until the next drive, to spare the battery: the cabin has been empty for "
        "10 minutes."
    )
    car.wait(600)
    assert not car.machine.resting
    car.step(owner_told=True)
    assert (car.machine.resting, car.state.occupied, car.state.all_clear) == (True, None, False)


def test_what_was_delivered_before_the_notice_is_not_the_notice():
    car = just_cleared(watch_empty_s=600)
    car.step(600, owner_told=True)
    assert not car.machine.resting


@pytest.mark.parametrize(
    "change", [{"ignition": True}, {"ignition": None}, {"locked": False}, {"door": OPEN}]
)
def test_any_use_of_the_car_ends_its_rest(change):
    car = resting()
    car.step(**change)
    assert (car.machine.resting, car.machine.faults) == (False, {})


def test_so_do_a_door_that_shuts_and_a_command_but_not_a_test():
    car = just_cleared(watch_empty_s=1)
    car.step(door=OPEN)
    car.wait(100, owner_told=True)
    assert (car.send("test"), car.machine.resting) == (["test"], True)
    car.step(door=SHUT)
    assert not car.machine.resting
    assert resting().send("pause") == ["snoozed"]


@pytest.mark.parametrize(("limit_s", "sure_s"), [(600, 60), (20, 20)])
def test_a_doubt_at_the_last_moment_keeps_the_radar_on(limit_s, sure_s):
    car = just_cleared(watch_empty_s=limit_s)
    car.step(limit_s, cabin=UNDECIDED)
    assert car.turns(sure_s, lambda: car.fault("battery_saving"), cabin=EMPTY)


def test_a_door_that_is_not_believed_is_still_a_fault_while_the_radar_is_off():
    car = parked(SHUT, watch_empty_s=4000)
    car.wait(100, cabin=EMPTY)
    car.wait(4000, owner_told=True)
    car.wait(1000)
    car.wait(1000, cabin=BLIND)
    assert car.machine.resting
    assert set(car.machine.faults) == {"battery_saving", "door_contradicted"}


def test_a_long_run_with_the_radar_off_is_no_part_of_a_boot_loop():
    car = just_cleared(watch_empty_s=60)
    for _ in range(3):
        car.reboot()
        car.wait(200, cabin=EMPTY, owner_told=True)
        assert (car.machine.resting, set(car.machine.faults)) == (True, {"battery_saving"})
        car.wait(600, cabin=BLIND)
    assert car.memory.health.boots == 0


def test_it_is_due_to_rest_again_after_a_visit_but_not_on_a_drive():
    car = resting()
    car.step(door=OPEN)
    assert car.machine.radar_will_rest
    car.step(ignition=True)
    assert not car.machine.radar_will_rest
    assert not just_cleared().machine.radar_will_rest


def test_it_never_stops_during_an_alarm():
    car = ringing(watch_empty_s=1)
    car.wait(600, cabin=EMPTY, owner_told=True)
    assert (car.machine.resting, car.machine.faults) == (False, {})


def sleepy(car):
    return car.machine.may_sleep(100)


def test_the_pi_may_sleep_once_the_all_clear_is_old_enough():
    car = just_cleared()
    assert car.turns(100, lambda: sleepy(car))
    assert sleepy(resting())


def test_a_visit_begins_that_anew_and_a_passer_by_does_not():
    car = just_cleared()
    car.step(50)
    car.passer_by()
    assert car.turns(42.5, lambda: sleepy(car))
    car.open_and_shut()
    assert car.turns(100, lambda: sleepy(car))


@pytest.mark.parametrize(
    "doubt",
    [
        {"cabin": UNDECIDED},
        {"cabin": MOVING},
        {"bustle": True},
        {"door": OPEN},
        {"door": None},
        {"ignition": None},
        {"ignition": True},
    ],
)
def test_never_in_a_doubt(doubt):
    car = just_cleared()
    car.step(1000, **doubt)
    assert not sleepy(car)


def test_nor_with_a_door_that_is_missing_has_not_opened_or_may_be_ajar():
    ajar = just_cleared()
    ajar.wait(600, door=OPEN)
    for car, door in ((just_cleared(None), None), (parked(SHUT), SHUT), (ajar, SHUT)):
        car.wait(1000, cabin=EMPTY, door=door)
        assert (car.state.all_clear, sleepy(car)) == (True, False)


def test_nor_in_a_pause():
    car = just_cleared()
    car.send("pause")
    car.wait(1000)
    assert not sleepy(car)


def test_nor_within_ten_minutes_of_checked():
    car = armed(SHUT)
    car.step(200)
    car.send("checked")
    assert car.turns(600, lambda: sleepy(car), cabin=EMPTY)


def test_nor_while_what_was_overruled_is_unexplained():
    car = ringing(door=SHUT)
    car.send("checked")
    car.wait(1000, cabin=EMPTY)
    car.send("checked")
    assert car.memory.parking.cleared_s == car.now_s


def test_every_wake_is_a_door_that_opened_and_the_boot_counts():
    car = cleared(SHUT)
    car.machine.fall_asleep()
    car.now_s += 1000
    car.start(after_wake(car.memory, car.now_s - 30))
    assert car.step(0) == ["watching"]
    assert (car.state.visit, car.memory.health.boots, car.memory.heat.was_empty) == (True, 1, True)
    assert car.at(210, cabin=LIFE) == ["warning"]


def test_a_wake_that_finds_nobody_tells_nothing_and_sleeps_again():
    car = cleared(SHUT)
    car.start(after_wake(car.memory, car.now_s))
    assert car.step(cabin=EMPTY) + car.step(100) == ["watching"]
    assert sleepy(car)


def test_a_wake_remembers_that_the_radar_sees_people_walk_away():
    car = parked(SHUT)
    car.passer_by()
    assert after_wake(car.memory, 0).parking.walked_away


@pytest.mark.parametrize(("change", "asleep"), [({}, True), ({"door": OPEN}, False)])
def test_falling_asleep_is_undone_by_anything_that_begins_a_rule(change, asleep):
    car = just_cleared()
    car.machine.fall_asleep()
    car.step(**change)
    assert isinstance(car.memory.car, Asleep) is asleep
    car.machine.stay_awake()
    assert car.memory.car == just_cleared().memory.car
