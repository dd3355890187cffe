"""What a restart and a reboot do to the policy's state, and how small that state is."""

import typing

import msgspec
import pytest

from cabinwatch.alarm.memory import Memory, shifted
from support.parking import LIFE, MOVING, OPEN, SHUT, UNDECIDED, cleared, driving, parked, ringing


def variables(kind):
    """The most values that it holds at once. Which record a union holds is not counted."""
    if variants := [each for each in typing.get_args(kind) if hasattr(each, "__struct_fields__")]:
        return max(map(variables, variants))
    if not hasattr(kind, "__struct_fields__"):
        return 1
    return sum(variables(field.type) for field in msgspec.structs.fields(kind))


def test_the_policy_remembers_at_most_thirty_variables():
    assert 20 < variables(Memory) <= 30


def test_another_clock_shifts_every_time_and_no_duration():
    car = driving()
    car.step(cabin=LIFE, temperature_c=45)
    memory, moved = car.memory, shifted(car.memory, 7)
    assert moved.car.since_s == memory.car.since_s + 7
    assert msgspec.structs.astuple(moved.heat.exposed) == (300, car.now_s + 7, 45)
    assert shifted(moved, -7) == memory


@pytest.mark.parametrize("start", ["restart", "reboot"])
def test_a_visit_goes_on(start):
    car = cleared(SHUT)
    car.step(door=OPEN)
    due_s = car.now_s + 240
    getattr(car, start)()
    car.step(door=SHUT)
    assert car.at(due_s - car.now_s, cabin=LIFE) == ["warning"]


def test_what_moved_before_must_be_seen_anew():
    car = cleared(SHUT)
    car.step(door=OPEN)
    car.step(40, cabin=MOVING, unfamiliar=False)
    car.restart()
    assert car.memory.got_in.unfamiliar_s == car.now_s


@pytest.mark.parametrize("start", ["restart", "reboot"])
def test_life_in_a_cleared_car_rings_at_once_since_anyone_may_have_got_in(start):
    car = cleared()
    getattr(car, start)()
    assert car.step(0, cabin=LIFE) == ["warning"]
    assert (car.last.rule, car.last.lasted_s) == ("got_in", 0)


def test_the_exit_grace_goes_on_through_a_restart_and_ends_with_a_reboot():
    car = parked()
    car.step(10)
    car.restart()
    car.step(0)
    assert (car.memory.got_in, car.at(50)) == (None, ["watching"])
    car = parked()
    car.reboot()
    assert car.step(0, cabin=LIFE, bustle=True) == ["warning"]
    assert car.last.lasted_s == 20


def test_so_does_unloading_after_arming():
    car = parked()
    car.step(60)
    car.reboot()
    assert car.step(0, cabin=LIFE, bustle=True) == ["warning"]


def test_a_driver_may_have_gone_during_a_restart():
    car = parked(SHUT)
    car.step(10)
    car.restart()
    car.step(0)
    assert car.at(50, bustle=True) == ["watching"]


@pytest.mark.parametrize(
    ("command", "status"), [("snooze", "snoozed"), ("pause", "snoozed"), ("attended", "watching")]
)
def test_an_answer_outlives_a_restart_unless_a_missed_door_would_have_ended_it(command, status):
    car = ringing()
    car.send(command)
    car.restart()
    assert car.status == status
    car.reboot()
    assert car.status == "watching"


def test_breathing_must_be_missed_anew():
    car = parked(exit_grace_s=1000)
    car.step(10, cabin=LIFE)
    car.step(14, cabin=UNDECIDED)
    car.restart()
    assert car.memory.no_way_out.found_s == car.now_s


def test_time_adds_up_across_boots():
    car = ringing()
    car.step(10)
    car.reboot()
    car.step(0)
    assert car.at(30) == ["alarm"]


def test_the_time_is_noted_on_the_card_only_while_a_short_timer_runs():
    visit, light, hot, blip = cleared(SHUT), cleared(), driving(), ringing("emergency")
    quiet = [cleared(), driving(), parked(), ringing("emergency")]
    visit.step(door=OPEN)
    light.step(cabin=LIFE, certain=True)
    hot.step(cabin=LIFE, temperature_c=45)
    blip.step(ignition=True)
    assert all(c.memory.counting for c in (visit, light, hot, blip, ringing(), ringing("alarm")))
    assert not any(car.memory.counting for car in quiet)


def test_a_parking_of_which_nothing_is_known_rings_on_any_life():
    car = parked()
    car.start(Memory.armed(car.now_s))
    assert car.step(cabin=LIFE, bustle=True) == ["warning"]
    assert car.last.lasted_s == 0
