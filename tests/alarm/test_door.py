"""The door is believed until it is contradicted."""

import pytest

from cabinwatch.alarm.door import Ajar, Opened, Unopened
from support.parking import EMPTY, LIFE, OPEN, SHUT, UNDECIDED, cleared, driving, parked


def caught(car):
    return car.fault("door_contradicted")


def dead():
    car = parked(SHUT)
    car.wait(3600, cabin=EMPTY)
    assert caught(car)
    return car


def test_by_an_hour_after_a_drive_with_no_opening():
    car = parked(SHUT)
    assert car.turns(3600, lambda: caught(car), cabin=EMPTY)
    assert caught(car).line == (
        "The door input is not believed: no door has opened in the hour since the last drive. "
        "Check its wire and the lamp's switch, then open and shut a door. Until then the radar "
        "watches alone."
    )


@pytest.mark.parametrize("door", [OPEN, None], ids=["opens", "is unreadable for a time"])
def test_but_not_if_one_may_have_opened(door):
    car = parked(SHUT)
    car.step(door=door)
    car.wait(7200, door=SHUT, cabin=EMPTY)
    assert not caught(car)


def test_nor_if_the_daemon_was_away_or_the_next_drive_is_under_way():
    car = parked(SHUT)
    car.restart()
    car.wait(7200)
    assert not caught(car)
    car = parked(SHUT)
    car.wait(7200, ignition=True)
    assert not caught(car)


@pytest.mark.parametrize(
    ("cabin", "seconds", "drive"), [(LIFE, 180, True), (LIFE, 179.5, False), (EMPTY, 1800, False)]
)
def test_a_car_that_wakes_itself_is_not_driven(cabin, seconds, drive):
    car = cleared(SHUT)
    car.step(cabin=EMPTY)
    car.spell(seconds, cabin=cabin)
    assert car.memory.door == (Unopened(car.now_s) if drive else Opened())


@pytest.mark.parametrize("last", ["the drive", "the opening", "an empty cabin"])
def test_by_a_door_that_is_open_through_ten_minutes_of_driving(last):
    car = cleared(SHUT)
    car.step(door=last != "the opening", ignition=last != "the drive")
    car.step(300, cabin=EMPTY if last == "an empty cabin" else UNDECIDED)
    assert car.turns(600, lambda: caught(car), door=OPEN, ignition=True, cabin=UNDECIDED)
    assert "open through 10 minutes" in caught(car).line
    car.step(door=SHUT)
    assert caught(car)
    car.open_and_shut()
    assert not caught(car)


def test_a_door_may_stand_open_all_night_in_a_parked_car():
    car = cleared(SHUT)
    car.wait(86400, door=OPEN)
    assert not caught(car)


@pytest.mark.parametrize("answers", [["checked"], ["ack", "checked"]])
def test_by_no_way_out_that_is_answered_with_checked(answers):
    car = parked(SHUT)
    car.step(30, cabin=LIFE)
    car.step(cabin=EMPTY)
    for answer in answers:
        car.send(answer)
    assert "no door was seen to open" in caught(car).line
    car.open_and_shut()
    assert not caught(car)


def test_but_not_by_another_alarm_or_with_no_door_input():
    car = parked(SHUT)
    car.wait(1200, cabin=LIFE)
    car.step(20, lingering=True)
    assert (car.send("checked"), caught(car)) == (["watching"], None)
    car = parked()
    car.step(30, cabin=LIFE)
    car.step(cabin=EMPTY)
    assert (car.send("checked"), caught(car)) == (["watching"], None)


def test_the_fault_outlives_a_reboot_and_a_drive_and_there_is_no_stay_grace():
    car = dead()
    car.reboot()
    assert car.step(cabin=LIFE, ignition=True) == ["driving"]
    car.step(3000, ignition=False)
    assert caught(car)
    assert car.at(60) == ["watching"]


def test_it_ends_when_a_door_has_opened_and_shut_and_that_opening_is_a_visit():
    car = dead()
    car.step(door=OPEN, cabin=UNDECIDED)
    assert (bool(caught(car)), car.state.visit) == (True, True)
    car.step(door=SHUT)
    assert not caught(car)


def test_a_door_that_is_not_believed_stretches_no_grace():
    car = dead()
    assert car.at(240, door=OPEN, bustle=True, cabin=LIFE) == ["warning"]


@pytest.mark.parametrize("last", ["door", "bustle"])
@pytest.mark.parametrize(("alone_s", "door"), [(60, Opened()), (60.5, Ajar())])
def test_a_long_opening_that_ends_with_nobody_about_may_be_a_lamp_timing_out(last, alone_s, door):
    car = cleared(SHUT)
    car.step(door=OPEN)
    if last == "bustle":
        car.step(600, bustle=True)
    car.step(alone_s, door=SHUT, bustle=False)
    car.step()
    assert car.memory.door == door


def test_a_lamp_that_is_still_on_at_a_start_is_no_long_opening():
    car = driving(SHUT)
    car.step(door=OPEN)
    car.restart()
    car.step()
    car.step(5, door=SHUT)
    assert car.memory.door == Opened()


def test_a_passer_by_does_not_shut_a_door():
    car = cleared(SHUT)
    car.step(door=OPEN)
    car.step(600)
    car.passer_by()
    car.step(door=SHUT)
    assert car.memory.door == Ajar()


def test_but_someone_who_is_there_as_it_shuts_does():
    car = cleared(SHUT)
    car.step(door=OPEN)
    car.step(600)
    car.bustle(3, arrived=True)
    car.step(door=SHUT)
    assert car.memory.door == Opened()


def test_an_opening_counts_at_once_and_an_unreadable_door_is_no_opening():
    for door, state in ((OPEN, Opened()), (None, Unopened())):
        car = parked(SHUT)
        car.step(door=door)
        assert car.memory.door == state


def test_a_door_that_flickers_between_open_and_unreadable_opens_once():
    car = cleared(SHUT)
    car.step(door=OPEN)
    car.step(door=None)
    car.step(door=OPEN)
    assert not car.looks_afresh()
