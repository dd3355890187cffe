"""What the ignition ends, and what it does not renew."""

import pytest

from cabinwatch.alarm.door import Ajar, Opened, Unopened
from cabinwatch.alarm.rules.left_behind import Leaving, Staying
from support.parking import (
    BLIND,
    EMPTY,
    LIFE,
    OPEN,
    SHUT,
    UNDECIDED,
    Parking,
    armed,
    cleared,
    driving,
    parked,
    ringing,
)

STAGES = ["warning", "alarm", "emergency"]


def test_an_ignition_that_becomes_unreadable_counts_as_off():
    car = driving()
    assert car.step(ignition=None) == ["leaving"]
    assert car.state.ignition is None


def test_nothing_but_heat_rings_while_it_is_on():
    car = parked()
    car.step(30, cabin=LIFE, certain=True)
    car.step(20, lingering=True)
    assert car.wait(3600, ignition=True) + car.wait(3600, cabin=EMPTY) == ["driving"]


@pytest.mark.parametrize(("first", "grace_s"), [(None, 900), (False, 49.5)])
def test_a_drive_that_is_under_way_at_the_first_start_is_no_blip(first, grace_s):
    car = Parking()
    car.step(0, ignition=first, door=SHUT)
    car.spell(10)
    assert car.at(grace_s) == ["watching"]


def test_an_ignition_that_was_unreadable_until_the_car_armed_is_no_such_drive():
    car = Parking()
    car.wait(100, ignition=None, door=SHUT)
    assert car.spell(10) == ["watching"]


@pytest.mark.parametrize(("seconds", "told"), [(60, "watching"), (60.5, "leaving")])
def test_a_blip_begins_no_new_parking(seconds, told):
    car = armed()
    assert car.spell(seconds) == [told]
    assert car.looks_afresh() is (told == "leaving")


def test_nor_does_it_renew_a_visit():
    car = cleared(SHUT)
    car.open_and_shut()
    assert car.spell(59) == ["watching"]
    assert car.at(180, cabin=LIFE) == ["warning"]


def test_a_car_that_stayed_empty_is_cleared_anew_with_no_stay_grace():
    car = cleared(SHUT)
    car.step(cabin=EMPTY)
    assert car.spell(10) == ["leaving"]
    assert car.at(60, cabin=UNDECIDED) + car.step(cabin=EMPTY) == ["watching", "all_clear"]


def test_a_car_that_was_not_seen_empty_as_it_came_on_stays_cleared():
    car = cleared()
    car.step(ignition=True)
    assert car.step(10, ignition=False, cabin=EMPTY) == ["watching"]


@pytest.mark.parametrize(("seconds", "left_s"), [(10, 10), (60.5, 20), (179.5, 20), (180, 60)])
def test_a_short_spell_only_stops_the_clock_of_the_exit_grace(seconds, left_s):
    car = parked()
    car.step(39.5)
    assert car.spell(seconds) == ["leaving"]
    assert car.at(left_s) == ["watching"]


def test_a_blip_does_not_even_do_that():
    car = parked()
    assert car.spell(60) == ["watching"]


def test_the_limit_that_heat_set_to_unloading_is_put_off_as_much():
    car = parked()
    car.step(temperature_c=35)
    car.spell(100, temperature_c=20)
    assert car.at(179, bustle=True) == ["watching"]


@pytest.mark.parametrize(("seconds", "left_s"), [(10, 400), (1199.5, 400), (1200, 900)])
def test_the_driver_has_the_stay_grace_in_all(seconds, left_s):
    car = parked(SHUT)
    car.step(499.5)
    car.spell(seconds, cabin=LIFE)
    assert car.at(left_s) == ["watching"]


def test_a_door_that_opens_under_a_blip_ends_the_stay():
    car = parked(SHUT)
    car.step(ignition=True)
    car.open_and_shut()
    car.step(ignition=False)
    assert car.at(60) == ["watching"]


@pytest.mark.parametrize(("seconds", "grace_s"), [(179.5, 60), (180, 900)])
def test_a_spell_too_short_for_a_drive_earns_no_stay(seconds, grace_s):
    car = cleared(SHUT)
    car.spell(seconds, cabin=LIFE)
    assert car.at(grace_s) == ["watching"]


@pytest.mark.parametrize(
    ("bustle_after_s", "off_after_s", "state"),
    [(100, 599.5, Leaving), (100, 600, Staying), (9.5, 3000, Leaving), (10, 3000, Staying)],
)
def test_a_door_that_opened_late_in_the_drive_counts_as_opening_at_its_end(
    bustle_after_s, off_after_s, state
):
    car = driving(SHUT)
    car.step(door=OPEN)
    car.step(bustle_after_s, door=SHUT, bustle=True)
    car.step(off_after_s - bustle_after_s, ignition=False, bustle=False)
    assert isinstance(car.memory.left_behind, state)


@pytest.mark.parametrize(("lamp_s", "state"), [(29.5, Staying), (30, Leaving)])
def test_the_lamp_of_the_drivers_way_in_does_not(lamp_s, state):
    car = cleared(SHUT)
    car.step(door=OPEN)
    car.step(ignition=True, cabin=LIFE)
    car.step(lamp_s)
    car.step(door=SHUT)
    car.step(300, ignition=False)
    assert isinstance(car.memory.left_behind, state)


def test_a_door_that_went_unwatched_counts_as_well():
    car = driving(SHUT)
    car.open_and_shut()
    car.reboot()
    car.step(ignition=False)
    assert car.memory.door == Unopened()
    assert car.at(60) == ["watching"]


def test_a_lamp_that_timed_out_under_the_ignition_may_still_be_an_open_door():
    car = driving(SHUT)
    car.step(door=OPEN)
    car.step(300, door=SHUT)
    car.step(ignition=False)
    assert car.memory.door == Ajar()


@pytest.mark.parametrize("seconds", [10, 100, 3000])
def test_a_door_that_is_open_at_its_end_always_counts(seconds):
    car = parked(SHUT)
    car.step(ignition=True)
    car.step(seconds, ignition=False, door=OPEN)
    assert car.at(60, door=SHUT) == ["watching"]


@pytest.mark.parametrize(("seconds", "told"), [(10, True), (179.5, True), (180, False)])
def test_only_a_drive_forgets_who_was_inside(seconds, told):
    car = armed()
    car.step(bustle=True, arrived=True)
    car.step(4, bustle=False)
    car.step(10, cabin=LIFE)
    car.step(ignition=True)
    car.step(seconds, ignition=False, cabin=UNDECIDED)
    assert car.step(cabin=EMPTY) == ["warning"] * told


@pytest.mark.parametrize("cabin", [UNDECIDED, BLIND])
def test_a_spell_in_which_no_life_shows_is_no_drive_whoever_passes(cabin):
    car = parked(SHUT)
    car.open_and_shut()
    car.step(10, cabin=LIFE)
    car.step(ignition=True, cabin=cabin)
    car.passer_by()
    car.step(3000, ignition=False)
    assert car.memory.door == Opened()
    assert car.step(cabin=EMPTY) == ["warning"]


def test_life_at_the_moment_of_turning_the_key_counts():
    car = cleared(SHUT)
    car.step(ignition=True, cabin=LIFE)
    car.step(180, ignition=False, cabin=UNDECIDED)
    assert isinstance(car.memory.left_behind, Staying)


def test_a_child_who_gets_in_under_a_blip_is_not_forgotten():
    car = cleared(SHUT)
    car.step(ignition=True)
    car.step(door=OPEN)
    car.step(10, door=SHUT, cabin=LIFE)
    car.step(ignition=False)
    assert (car.state.visit, car.step(cabin=EMPTY)) == (True, ["warning"])


def test_a_drive_ends_a_visit_and_begins_no_other():
    car = cleared(SHUT)
    car.step(door=OPEN, cabin=LIFE, certain=True)
    assert car.turns(180, lambda: not car.memory.counting, ignition=True)
    car.bustle(30)
    assert (car.memory.got_in, car.memory.came_to_light) == (None, None)


@pytest.mark.parametrize(
    ("opens", "seconds", "told"), [(False, 179.5, "snoozed"), (True, 61, "leaving")]
)
def test_a_car_that_wakes_itself_gives_no_new_grace_if_no_door_has_opened(opens, seconds, told):
    car = ringing(door=SHUT)
    car.send("snooze")
    if opens:
        car.open_and_shut()
    assert car.spell(seconds) == [told]


@pytest.mark.parametrize("when", [armed, parked])
@pytest.mark.parametrize(("seconds", "grace_s"), [(180, 60), (1199.5, 60), (1200, 900)])
def test_nor_does_a_child_who_was_left_become_the_driver(when, seconds, grace_s):
    car = when(SHUT)
    if when is parked:
        car.open_and_shut()
    car.step(40 * (when is parked))
    car.spell(seconds, cabin=LIFE)
    assert car.at(grace_s) == ["watching"]


def test_a_first_start_with_a_door_that_has_not_moved_has_its_driver():
    car = Parking()
    car.step(0, ignition=True, door=SHUT)
    car.step(5, ignition=False)
    assert car.memory.door == Unopened(car.now_s)
    car = Parking()
    car.step(ignition=True, door=SHUT, cabin=EMPTY)
    car.step(5, ignition=False)
    assert car.memory.door == Unopened()


@pytest.mark.parametrize(("command", "told"), [("ack", "driving"), ("checked", "driving")])
def test_an_answer_after_the_key_ends_the_alarm_for_good(command, told):
    car = ringing("emergency")
    car.step(ignition=True)
    assert car.send(command, alarm_id="alarm-1") == [told]
    assert (car.last.alarm_id, car.last.ending) == ("alarm-1", None)
    car.step(600, ignition=False)
    assert car.at(60) + car.step() == ["watching", "warning"]


def test_their_breathing_must_be_missed_anew_after_a_blip():
    car = parked(SHUT)
    car.step(100, cabin=LIFE)
    car.spell(50, cabin=UNDECIDED)
    assert car.at(60) == ["warning"]


def test_whoever_gets_out_under_it_is_forgotten():
    car = parked(SHUT)
    car.step(10, cabin=LIFE)
    car.step(ignition=True)
    car.bustle(1, door=OPEN)
    assert car.memory.no_way_out is None


# In an alarm.


@pytest.mark.parametrize("stage", STAGES)
def test_it_ends_an_alarm_and_says_so(stage):
    car = ringing(stage)
    assert car.step(ignition=True) == ["driving"]
    assert (car.last.alarm_id, car.last.ending, car.state.alarm_id) == ("alarm-1", "ignition", None)
    assert car.last.message == "The alarm has ended: the ignition is on."


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("cabin", [LIFE, BLIND])
def test_if_no_door_has_opened_nobody_came_and_the_alarm_resumes_at_its_stage(stage, cabin):
    car = ringing(stage, SHUT)
    car.step(ignition=True, cabin=cabin)
    assert car.step(1199.5) + car.step(0, ignition=False) == [stage]
    assert car.state.alarm_id == "alarm-1"


def test_but_not_after_twenty_minutes():
    car = ringing("alarm", SHUT)
    car.step(ignition=True)
    assert car.step(1200) + car.step(ignition=False) == ["leaving"]


@pytest.mark.parametrize("ignition", [False, True], ids=["before the key", "after it"])
@pytest.mark.parametrize("bustle", [False, True])
def test_if_one_has_the_car_arms_as_at_parking(ignition, bustle):
    car = ringing("alarm", SHUT)
    car.step(ignition=ignition)
    car.open_and_shut(bustle=bustle)
    assert car.spell(10, bustle=False) == ["leaving"]
    assert car.at(60) + car.step() == ["watching", "warning"]
    assert car.state.alarm_id == "alarm-2"


@pytest.mark.parametrize("cabin", [LIFE, BLIND])
def test_with_no_door_input_the_key_earns_the_exit_grace_once(cabin):
    car = ringing("alarm")
    assert car.spell(10, cabin=cabin) == ["leaving"]
    assert car.at(60) + car.step() == ["watching", "alarm"]
    assert (car.spell(100) + car.step())[-1:] == ["alarm"]
    assert (car.state.alarm_id, car.state.rule) == ("alarm-1", "left_behind")


def test_a_door_that_is_believed_again_meanwhile_does_not_earn_it_twice():
    car = ringing("alarm")
    car.spell(10, door=None)
    car.open_and_shut()
    assert car.spell(10) == ["leaving"]
    assert car.at(48.5) + car.step() == ["watching", "alarm"]


def test_and_the_alarm_is_forgotten_with_the_all_clear():
    car = ringing("alarm")
    car.step(ignition=True)
    car.bustle(20, cabin=UNDECIDED)
    assert car.looks_afresh()
    car.step(4)
    assert car.wait(100, ignition=False, cabin=EMPTY) == ["leaving", "watching", "all_clear"]
    car.wait(300, cabin=LIFE, certain=True)
    assert car.state.alarm_id == "alarm-2"


@pytest.mark.parametrize(("seconds", "told"), [(60, "snoozed"), (60.5, "leaving")])
@pytest.mark.parametrize("command", ["snooze", "attended"])
def test_an_answer_outlasts_only_a_blip(command, seconds, told):
    car = ringing()
    car.send(command)
    assert car.spell(seconds) == [told]


@pytest.mark.parametrize(("cabin", "told"), [(LIFE, "leaving"), (EMPTY, "snoozed")])
def test_even_a_blip_ends_a_pause_unless_the_cabin_stayed_empty(cabin, told):
    car = armed()
    car.send("pause", cabin=cabin)
    assert car.spell(10) == [told]
