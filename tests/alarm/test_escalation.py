"""One alarm, from its warning to its end."""

import pytest

from support.parking import BLIND, EMPTY, LIFE, OPEN, SHUT, UNDECIDED, armed, driving, ringing


def test_a_forgotten_child_goes_through_every_stage_on_time():
    car = ringing()
    assert not car.machine.sounding
    assert car.at(60) == ["alarm"]
    assert car.machine.sounding
    assert [car.at(60) for _ in range(7)] == 4 * [["alarm"]] + 3 * [["emergency"]]
    assert (car.machine.sounding, car.machine.doubts_ignition) == (True, True)
    assert {(news.alarm_id, news.ending) for news in car.news[3:]} == {("alarm-1", None)}
    assert (car.state.alarm_id, car.state.rule) == ("alarm-1", "left_behind")


def test_a_warning_is_not_repeated():
    assert ringing(escalate_after_s=600).at(600) == ["alarm"]


def test_a_hot_cabin_skips_the_wait():
    car = ringing()
    assert car.step(temperature_c=31.9) == []
    assert car.step(temperature_c=32) == ["alarm"]


def test_so_does_a_boot_loop_on_a_card_that_forgets():
    car = ringing()
    assert car.step(forgetful=True) == []
    car.reboot()
    assert car.step() + car.step() == ["warning", "alarm"]


def test_breathing_that_stops_hastens_every_stage():
    car = ringing(repeat_s=3600)
    car.step(10)
    assert car.step(cabin=EMPTY) == ["alarm"]
    assert car.last.rule == "no_way_out"
    assert car.at(60) == ["emergency"]
    assert "all_clear" not in car.wait(6000)


def test_it_is_told_without_waiting_for_the_repeat():
    car = ringing("alarm")
    assert car.step(cabin=EMPTY) + car.step() == ["alarm"]
    assert car.step(cabin=LIFE) + car.step(100) == ["alarm"]
    assert (car.last.rule, car.last.message[:10]) == ("no_way_out", "Someone is")


def test_a_blind_radar_neither_lowers_nor_hastens_an_alarm():
    car = ringing("alarm", repeat_s=3600)
    assert car.at(300, cabin=BLIND) == ["emergency"]


def fetching(door=SHUT):
    car = ringing("emergency", door, repeat_s=3600)
    car.bustle(10, door=OPEN)
    car.step(0, door=SHUT, cabin=UNDECIDED)
    return car


def test_bustle_at_a_door_and_a_full_look_that_finds_nobody_end_it():
    car = fetching()
    assert car.at(60, cabin=EMPTY) == ["watching"]
    assert (car.last.ending, car.last.alarm_id) == ("fetched", "alarm-1")
    assert car.last.message == (
        "The alarm has ended: a door was opened, and the cabin was then seen empty."
    )
    assert car.step() == ["all_clear"]


def test_the_life_of_whoever_came_does_not_stand_in_the_way():
    car = fetching()
    car.step(3.5, cabin=LIFE)
    assert car.at(56.5, cabin=EMPTY) == ["watching"]


@pytest.mark.parametrize("between", [LIFE, BLIND])
def test_but_life_or_blindness_in_between_does_until_someone_comes_again(between):
    car = fetching()
    car.step(5, cabin=between)
    assert car.wait(600, cabin=EMPTY) == []
    car.bustle(1, door=OPEN)
    assert car.at(60) == ["watching"]


@pytest.mark.parametrize("world", [{"cabin": UNDECIDED}, {"cabin": EMPTY, "door": None}])
def test_nor_does_it_end_in_any_doubt(world):
    assert fetching().wait(600, **world) == []


def test_nor_by_a_door_with_no_bustle():
    car = armed(SHUT)
    car.step(cabin=LIFE)
    car.open_and_shut()
    car.wait(600, cabin=EMPTY)
    assert car.status.raised


@pytest.mark.parametrize(
    ("open_s", "arrived", "ends"), [(1, True, True), (50, False, True), (50, True, False)]
)
def test_nor_by_a_passer_by_at_a_door_that_has_been_left_open(open_s, arrived, ends):
    car = ringing("emergency", SHUT, repeat_s=3600)
    car.step(door=OPEN)
    car.bustle(1)
    car.step(open_s, cabin=LIFE if open_s > 4 else UNDECIDED, lingering=True)
    car.bustle(1, arrived=arrived, cabin=UNDECIDED)
    assert car.step(60, cabin=EMPTY) == ["watching"] * ends


def test_nor_at_a_door_that_was_open_before_the_ring():
    car = ringing("emergency", OPEN, repeat_s=3600)
    car.bustle(10, cabin=UNDECIDED)
    assert car.step(4) + car.wait(600, cabin=EMPTY) == []


def test_nor_once_no_way_out_has_rung():
    car = ringing("emergency", SHUT, repeat_s=3600)
    car.step(cabin=EMPTY)
    car.bustle(10, door=OPEN)
    assert car.wait(600, door=SHUT) == []
    assert car.status == "emergency"


def test_a_child_who_is_fetched_from_a_running_car_ends_heats_alarm_too():
    car = driving(SHUT, repeat_s=3600, emergency_after_s=0)
    car.wait(600, cabin=LIFE, temperature_c=50)
    car.bustle(10, door=OPEN)
    assert car.at(60, cabin=EMPTY) == ["driving"]
    assert car.last.ending == "fetched"


@pytest.mark.parametrize("stage", ["warning", "alarm", "emergency"])
@pytest.mark.parametrize("start", ["restart", "reboot"])
def test_a_start_during_an_alarm_resumes_it_and_says_so_at_once(stage, start):
    car = ringing(stage)
    getattr(car, start)()
    assert car.step(cabin=BLIND, ignition=None) == [stage]
    assert car.state.alarm_id == "alarm-1"


def test_each_stage_notes_when_it_began():
    car = ringing("emergency")
    assert car.memory.alarm.since_s == car.now_s
