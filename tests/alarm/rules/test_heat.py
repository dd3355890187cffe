import pytest

from support.parking import BLIND, EMPTY, LIFE, OPEN, SHUT, UNDECIDED, cleared, driving, ringing


def exposed(car=None, **world):
    """From this moment on."""
    car = car or driving()
    car.step(**{"cabin": LIFE, "temperature_c": 48} | world)
    return car


def rung():
    car = exposed()
    assert car.at(300) == ["warning"]
    return car


def test_it_runs_the_whole_alarm_under_the_ignition_with_the_sounder_silent():
    car = rung()
    assert (car.last.rule, car.last.lasted_s, car.last.temperature_c) == ("heat", 300, 48)
    assert (car.step(), car.machine.sounding, car.state.ignition) == (["alarm"], False, True)
    assert car.step(300) == ["emergency"]
    assert car.step(ignition=False) == []
    assert (car.status, car.machine.sounding) == ("emergency", True)


def test_its_warning_is_an_alarm_at_once_though_the_thermometer_fails():
    assert rung().step(temperature_c=None) == ["alarm"]


@pytest.mark.parametrize(("limit_c", "temperature_c"), [(40, 40), (50, 50)])
def test_its_threshold_is_a_setting(limit_c, temperature_c):
    car = exposed(driving(dangerous_c=limit_c), temperature_c=temperature_c - 0.1)
    assert car.wait(3600) == []
    assert car.at(300, temperature_c=temperature_c) == ["warning"]


@pytest.mark.parametrize("world", [{"temperature_c": None}, {"cabin": UNDECIDED}, {"cabin": EMPTY}])
def test_it_takes_both_heat_and_life(world):
    car = exposed(**world)
    assert (car.wait(3600), car.machine.faults) == ([], {})


def test_bustle_counts_as_life_does():
    car = exposed(cabin=UNDECIDED, bustle=True)
    assert car.bustle(299) == []
    assert car.step(bustle=True) == ["warning"]


@pytest.mark.parametrize(("gap_s", "left_s"), [(180, 100), (180.5, 300)])
def test_five_of_eight_minutes_are_enough(gap_s, left_s):
    car = exposed()
    car.step(200)
    car.step(gap_s / 2, cabin=UNDECIDED)
    car.step(gap_s / 2)
    assert car.at(left_s, cabin=LIFE) == ["warning"]


@pytest.mark.parametrize(("cooled_c", "left_s"), [(46.1, 100), (46, 300)])
def test_a_cabin_that_has_cooled_by_two_degrees_begins_anew(cooled_c, left_s):
    car = exposed()
    car.step(200)
    assert car.at(left_s, temperature_c=cooled_c) == ["warning"]


def test_a_temperature_that_swings_gains_no_time():
    car = exposed()
    car.step(0, temperature_c=45)
    car.step(100, temperature_c=55)
    car.step(100, temperature_c=45, cabin=UNDECIDED)
    assert car.at(200, cabin=LIFE) == ["warning"]


def test_a_thermometer_that_fails_in_the_heat_has_not_cooled_the_cabin():
    assert exposed().at(300, temperature_c=None) == ["warning"]


@pytest.mark.parametrize(("dip", "rests"), [(37, False), (36.9, True)])
def test_it_comes_to_rest_three_degrees_lower(dip, rests):
    car = exposed()
    assert car.wait(3600, temperature_c=dip) == []
    assert (car.memory.heat.exposed is None) is rests


def test_and_when_the_cabin_is_seen_empty():
    car = exposed()
    car.step(200)
    car.step(cabin=EMPTY)
    assert car.at(300, cabin=LIFE) == ["warning"]


def test_rest_does_not_end_its_alarm():
    car = rung()
    car.wait(3600, temperature_c=20, cabin=EMPTY)
    assert car.status == "emergency"


def test_a_blind_radar_under_the_ignition_is_the_urgent_fault():
    car = exposed(cabin=BLIND)
    assert car.turns(300, lambda: car.fault("life_in_heat"))
    assert car.fault("life_in_heat").urgent


def test_a_parked_car_that_is_blind_has_said_so_already():
    assert exposed(cleared(), cabin=BLIND).memory.heat.exposed is None


@pytest.mark.parametrize("sure", ["certain", "lasting bustle"])
def test_once_the_cabin_was_seen_empty_the_whole_alarm_takes_more(sure):
    car = exposed(cleared())
    assert car.turns(300, lambda: car.fault("life_in_heat"))
    assert (car.fault("life_in_heat").urgent, car.machine.sounding) == (True, False)
    assert car.step() == []
    assert not car.fault("life_in_heat").urgent
    assert (car.step(certain=True) if sure == "certain" else car.bustle(8)) == ["warning"]
    assert (car.last.rule, car.fault("life_in_heat")) == ("heat", None)


def test_the_next_drive_forgets_that():
    car = cleared()
    car.step(ignition=True, cabin=EMPTY)
    assert exposed(car).at(300) == ["warning"]


@pytest.mark.parametrize("command", ["attended", "pause", "snooze"])
def test_no_earlier_answer_quiets_it(command):
    car = ringing(recheck_s=1000)
    exposed(car)
    car.step(100)
    car.send(command)
    assert car.at(199.5) == ["warning"]
    assert car.last.rule == "heat"


@pytest.mark.parametrize(
    ("command", "ignition", "quiet_s"),
    [
        ("ack", True, 90),
        ("snooze", True, 90),
        ("attended", True, 1800),
        ("pause", True, 1800),
        ("attended", False, 600),
        ("pause", False, 600),
    ],
)
def test_an_answer_to_it_quiets_it_for_a_time(command, ignition, quiet_s):
    car = rung()
    car.step(ignition=ignition)
    assert car.send(command) == ["driving" if ignition else "snoozed"]
    assert (car.last.ending, car.last.alarm_id) == (command, "alarm-1")
    assert car.at(quiet_s) == ["warning"]
    assert (car.last.rule, car.last.alarm_id) == ("heat", "alarm-2")


def test_an_ack_can_be_followed_by_attended():
    car = rung()
    car.step(ignition=False)
    car.send("ack")
    car.send("attended")
    assert car.at(600) == ["warning"]


def test_cooling_does_not_shorten_that_quiet_and_lengthens_a_short_one():
    for command, quiet_s in (("attended", 1800), ("ack", 300)):
        car = rung()
        car.send(command)
        assert car.at(quiet_s, temperature_c=46) == ["warning"]


def test_checked_quiets_it_and_then_only_certain_life_is_the_whole_alarm():
    car = rung()
    assert car.send("checked") == ["driving"]
    assert car.turns(1800, lambda: car.fault("life_in_heat"))
    assert car.send("checked") == ["driving"]
    assert car.at(1800, certain=True) == ["warning"]


def test_attended_does_not_answer_the_fault():
    car = exposed(cleared())
    car.step(300)
    car.send("attended")
    assert car.step(certain=True) == ["warning"]


def test_it_joins_an_alarm_which_the_ignition_then_does_not_end():
    car = ringing("emergency", SHUT, repeat_s=3600)
    exposed(car)
    assert car.at(300) == ["emergency"]
    assert (car.last.rule, car.last.alarm_id) == ("heat", "alarm-1")
    car.step(door=OPEN, temperature_c=20)
    assert car.step(ignition=True) == []
    assert car.status == "emergency"


def test_it_resumes_an_alarm_that_a_stuck_ignition_ended():
    car = exposed(ringing("alarm"))
    assert car.step(0, ignition=True) == ["driving"]
    assert car.at(300) == ["alarm"]
    assert (car.last.rule, car.last.alarm_id) == ("heat", "alarm-1")


def test_while_it_rings_the_ignition_ends_no_graver_alarm_either():
    car = ringing()
    car.step(20)
    car.step(cabin=EMPTY)
    exposed(car).step(300)
    assert car.state.rule == "no_way_out"
    car.step(ignition=True)
    assert car.status.raised
    car.send("attended")
    assert car.at(1800) == ["warning"]


def test_in_a_boot_loop_it_does_not_wait():
    car = exposed()
    for told in (["driving"], ["driving"], ["warning"]):
        car.reboot()
        assert car.step() == told


def test_checked_on_a_drive_says_nothing_of_the_next_parking():
    car = rung()
    car.send("checked")
    car.step(ignition=False)
    assert not car.memory.heat.was_empty
    car = cleared()
    car.step(ignition=True)
    car.wait(600, cabin=BLIND, temperature_c=45)
    car.send("checked")
    car.step(ignition=False)
    assert car.memory.heat.was_empty


@pytest.mark.parametrize("command", ["ack", "checked"])
def test_an_answer_to_another_alarm_keeps_what_is_known_of_the_cabin(command):
    car = ringing()
    car.send(command)
    assert car.memory.heat.was_empty is (command == "checked")


def test_a_new_parking_keeps_its_count_and_its_alarm():
    car = exposed()
    car.step(200)
    assert car.step(0, ignition=False, bustle=True) == ["leaving"]
    assert car.at(100) == ["warning"]
