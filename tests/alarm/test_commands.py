import pytest

from cabinwatch.alarm.rules.no_way_out import Inside
from cabinwatch.messages import Action, Command
from support.parking import (
    EMPTY,
    LIFE,
    NO_INPUT,
    OPEN,
    SHUT,
    UNDECIDED,
    armed,
    cleared,
    driving,
    parked,
    ringing,
)


def refusal(car, *args, **options):
    before = car.status
    assert (car.send(*args, **options), car.status, car.outcome.obeyed) == ([], before, None)
    (line,) = car.outcome.ignored
    return line


@pytest.mark.parametrize("stage", ["warning", "alarm", "emergency"])
@pytest.mark.parametrize(
    ("command", "quiet_s"), [("ack", 90), ("snooze", 600), ("attended", 600), ("pause", 43200)]
)
def test_an_answer_gives_a_pause_and_then_a_new_look(stage, command, quiet_s):
    car = ringing(stage)
    assert car.send(command, alarm_id="alarm-1") == ["snoozed"]
    assert (car.last.alarm_id, car.last.ending, car.outcome.obeyed) == ("alarm-1", command, command)
    assert (car.state.alarm_id, car.state.rule, car.machine.sounding) == (None, None, False)
    assert car.at(quiet_s) == ["watching"]
    assert (car.last.alarm_id, car.last.ending) == (None, None)
    assert car.step() == ["warning"]
    assert car.state.alarm_id == "alarm-2"


def test_heat_cuts_a_snooze_down_to_an_ack_and_a_long_recheck_lengthens_it():
    for settings, world, quiet_s in (
        ({}, {"temperature_c": 32}, 90),
        ({"recheck_s": 700}, {}, 700),
    ):
        car = ringing(**settings)
        car.send("snooze")
        assert car.at(quiet_s, **world) == ["watching"]


def test_a_snooze_lengthens_an_ack_but_never_beyond_ten_minutes():
    car = ringing()
    car.send("ack")
    assert refusal(car, "ack") == "ack, because the alarm is snoozed already"
    assert car.send("snooze") == ["snoozed"]
    assert (car.last.alarm_id, car.last.ending) == ("alarm-1", None)
    assert (
        car.last.message == "The alarm was snoozed. The cabin will be checked again in 10 minutes."
    )
    assert refusal(car, "snooze") == "snooze, because the alarm is snoozed already"
    assert car.at(598.5) == ["watching"]


def test_commands_that_are_left_over_are_ignored_with_a_reason():
    assert refusal(armed(), "snooze") == "snooze, because no alarm is raised"
    assert refusal(armed(), "attended", alarm_id="old") == "attended, because no alarm is raised"
    assert refusal(ringing(), "ack", age_s=1) == "ack, because it came before this alarm"
    assert refusal(ringing(), "ack", alarm_id="old") == "ack, because it answers another alarm"
    assert ringing().send("ack", age_s=0.5) == ["snoozed"]
    assert ringing("alarm").send("ack", age_s=30, alarm_id="alarm-1") == ["snoozed"]


def test_each_of_several_commands_is_heard():
    car = ringing()
    commands = [Command(action=Action(a), received_s=car.now_s) for a in ("test", "ack", "snooze")]
    assert car.step(commands=commands) == ["snoozed", "test"]
    assert (car.last.type, car.outcome.obeyed, car.ignored) == ("test", "snooze", [])


def test_breathing_that_stops_rings_through_an_answer_unless_that_was_answered():
    car = ringing("alarm")
    car.send("snooze")
    assert car.step(cabin=EMPTY) == ["warning"]
    car.send("ack")
    assert car.at(90) == ["warning"]
    assert car.last.rule == "no_way_out"


# checked


@pytest.mark.parametrize("answers", [[], ["ack"], ["attended"], ["pause"]])
def test_checked_ends_an_alarm_and_the_cabin_counts_as_cleared(answers):
    car = ringing("alarm")
    for answer in answers:
        car.send(answer)
    assert car.send("checked") == ["watching"]
    assert (car.last.alarm_id, car.last.ending) == ("alarm-1", None if answers else "checked")
    assert (car.looks_afresh(), car.machine.learning) == (True, True)
    assert car.wait(3600) == []


def test_checked_brings_every_rule_to_rest():
    car = cleared()
    car.bustle(9)
    car.wait(300, cabin=LIFE, certain=True)
    car.send("checked", cabin=UNDECIDED, certain=False)
    assert car.memory.at_rest


def test_checked_cannot_be_said_in_advance():
    assert refusal(parked(), "checked") == "checked, because no alarm is raised"
    car = ringing()
    car.send("ack")
    car.step(ignition=True)
    assert refusal(car, "checked") == "checked, because no alarm is raised"


def test_only_checked_answers_a_notice():
    car = armed()
    car.step(180)
    assert refusal(car, "ack") == "ack, because no alarm is raised"
    assert car.send("checked") == ["watching"]
    assert (car.last.alarm_id, car.last.ending, car.machine.faults) == (None, None, {})


def test_checked_without_looking_rings_again_when_certain():
    car = ringing()
    car.send("checked")
    assert car.at(180, certain=True) == ["warning"]


@pytest.mark.parametrize("certain_s", [0, 100], ids=["then", "later"])
def test_certain_life_that_stops_after_checked_rings(certain_s):
    car = ringing(door=SHUT)
    car.send("checked", certain=not certain_s)
    if certain_s:
        car.step(certain_s)
        car.step(certain=True)
    assert car.memory.no_way_out == Inside("certain", car.now_s)
    assert car.wait(100, certain=False, unfamiliar=False) == []
    assert car.step(cabin=EMPTY) == ["warning"]
    car.send("checked")
    assert car.machine.faults == {}


def test_other_life_that_stops_is_a_notice_and_never_an_all_clear():
    car = ringing()
    car.send("checked")
    assert (car.step(100), car.fault()) == ([], None)
    assert car.step(cabin=EMPTY) == []
    assert (car.state.all_clear, car.fault().intermittent) == (False, True)
    assert car.fault().line.startswith("What raised the alarm has gone still")
    car.send("checked")
    assert car.step() == []
    assert (car.state.all_clear, car.fault()) == (True, None)


@pytest.mark.parametrize("certain", [False, True])
@pytest.mark.parametrize("door", [SHUT, NO_INPUT])
def test_life_is_remembered_too_if_checked_comes_while_the_car_has_woken_its_ignition(
    door, certain
):
    car = ringing("alarm", door)
    car.step(ignition=True)
    car.send("checked", certain=certain)
    car.step(10, ignition=False)
    assert car.step(30, cabin=EMPTY, certain=False) == ["warning"] * certain
    assert (car.state.all_clear, bool(car.fault())) == (False, not certain)


def test_or_in_the_grace_that_the_key_earned():
    car = ringing("alarm")
    assert car.spell(10) == ["leaving"]
    car.send("checked", certain=True)
    assert car.step(30, cabin=EMPTY, certain=False) == ["warning"]


@pytest.mark.parametrize("seconds", [10, 100, 600])
@pytest.mark.parametrize("door", [SHUT, NO_INPUT])
def test_a_parent_who_says_checked_at_the_wheel_and_later_gets_out_is_not_rung_for(door, seconds):
    car = ringing("alarm", door)
    car.step(ignition=True)
    car.send("checked", certain=True)
    car.step(seconds, ignition=False)
    car.bustle(5, door=OPEN if door is SHUT else door, cabin=UNDECIDED, certain=False)
    car.step(4, door=door)
    assert "warning" not in car.wait(300, cabin=EMPTY)
    assert (car.state.all_clear, car.machine.faults) == (True, {})


def test_after_an_hour_of_stillness_the_owner_is_believed():
    car = ringing()
    car.send("checked")
    assert car.turns(3600, lambda: car.state.all_clear, cabin=EMPTY)


# attended


@pytest.mark.parametrize(("temperature_c", "quiet_s"), [(31.9, 1800), (32, 600), (None, 600)])
@pytest.mark.parametrize("when", [parked, cleared])
def test_attended_can_be_sent_before_anything_rings(when, temperature_c, quiet_s):
    car = when(SHUT)
    assert car.send("attended", temperature_c=temperature_c) == ["snoozed"]
    assert (car.last.alarm_id, car.last.ending, car.machine.faults) == (None, None, {})
    assert car.at(quiet_s, cabin=LIFE) == ["watching"]
    assert car.step(bustle=True) == ["warning"]


def test_each_attended_is_confirmed_and_counts_from_itself():
    car = armed()
    car.send("attended")
    car.step(300)
    assert car.send("attended") == ["snoozed"]
    assert car.at(600) == ["watching"]


@pytest.mark.parametrize("command", ["attended", "pause"])
def test_it_ends_the_rules_that_it_answers_for(command):
    car = cleared()
    car.bustle(9)
    car.step(30, cabin=LIFE, certain=True)
    car.send(command)
    assert (car.memory.got_in, car.memory.came_to_light) == (None, None)


def test_when_a_door_opens_the_car_arms_as_at_parking():
    car = ringing(door=SHUT)
    car.send("attended")
    assert car.step(100, door=OPEN) == ["leaving"]
    assert car.at(60) + car.step() == ["watching", "warning"]


@pytest.mark.parametrize(("after_s", "told"), [(44.5, []), (45, ["leaving"])])
def test_so_it_does_when_an_adult_who_sat_by_an_open_door_shuts_it(after_s, told):
    car = ringing(door=OPEN)
    car.send("attended")
    assert car.step(after_s, door=SHUT) == told


def test_or_shuts_it_sooner_as_they_go():
    car = ringing(door=OPEN)
    car.send("attended", bustle=True)
    assert car.step(5, door=SHUT, bustle=False) == ["leaving"]


def test_locking_ends_it_and_arms_at_once():
    car = ringing()
    car.send("attended", locked=False)
    assert car.step(100, locked=True, bustle=True) == ["watching"]
    assert car.at(3) == ["warning"]
    assert car.last.lasted_s == 3


@pytest.mark.parametrize("command", ["ack", "snooze", "pause"])
def test_neither_ends_another_answer(command):
    car = ringing(door=SHUT)
    car.send(command, locked=False)
    assert car.open_and_shut(locked=True) == []


def test_with_no_door_input_no_bustle_ends_it():
    car = ringing()
    car.send("attended")
    assert car.bustle(30, departed=True) + car.at(569.5) == ["watching"]


def test_breathing_that_stops_still_rings_and_attended_can_answer_that():
    car = ringing("alarm")
    car.send("attended")
    assert car.step(cabin=EMPTY) == ["warning"]
    car.send("attended")
    assert car.at(600) + car.step() == ["watching", "all_clear"]


@pytest.mark.parametrize("command", ["attended", "pause"])
def test_one_that_is_old_never_counts(command):
    assert refusal(driving(), command) == f"{command}, because the ignition is on"
    car = armed()
    car.step(200)
    assert refusal(car, command, age_s=90.5) == f"{command}, because it is too old"
    assert car.send(command, age_s=90) == ["snoozed"]


@pytest.mark.parametrize("use", [{"door": OPEN}, {"locked": True}, {"ignition": True}])
def test_nor_one_from_before_the_car_was_last_used(use):
    car = armed(SHUT)
    car.step(locked=False)
    car.step(**use)
    car.step(ignition=False)
    assert refusal(car, "pause", age_s=1.5) == "pause, because the car has been used since"
    assert car.send("pause", age_s=1.5) == ["snoozed"]


# pause


def test_a_pause_is_a_fault_and_nothing_but_heat_rings_in_it():
    car = ringing("alarm", SHUT)
    car.send("pause")
    assert car.fault("paused").line.startswith("The watch is paused")
    assert car.wait(3600, certain=True) + car.open_and_shut() + car.wait(3600, cabin=EMPTY) == []
    assert (car.state.all_clear, car.machine.learning) == (False, False)


def test_a_door_that_opens_on_a_cabin_that_was_seen_empty_ends_it_with_a_visit():
    car = armed(SHUT)
    car.send("pause", cabin=EMPTY)
    assert car.step(600, door=OPEN, cabin=UNDECIDED) == ["watching"]
    assert (car.state.visit, car.machine.faults) == (True, {})
    assert car.at(240, cabin=LIFE) == ["warning"]


# test


def test_a_test_is_marked_and_sounds_briefly_unless_driving():
    car = armed()
    assert car.send("test") == ["test"]
    assert car.last.message == "This is a test. An alarm would reach you like this."
    assert car.turns(2, lambda: not car.machine.sounding)
    car.step(ignition=True)
    assert (car.send("test"), car.machine.sounding) == (["test"], False)


def test_a_test_changes_nothing_in_a_real_alarm():
    car = ringing("alarm")
    before = car.state
    assert car.send("test") == ["test"]
    assert car.last.message == (
        "This is a test, but a real alarm is raised as well. Go to the vehicle now."
    )
    assert car.state == before
    assert car.at(59.5) == ["alarm"]


def test_certain_life_that_is_lost_at_once_after_checked_rings_too():
    car = ringing()
    car.send("checked", certain=True, lingering=True)
    assert car.at(60, cabin=UNDECIDED, certain=False) == ["warning"]
