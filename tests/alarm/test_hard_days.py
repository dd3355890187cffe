"""Stories that lost a child, or rang for nothing, under earlier rules or a first draft of these.

They run second by second through the daemon's loop, with a detector that takes its time.
"""

from contextlib import ExitStack
from math import exp

import pytest

from support.driven import DrivenCar

pytestmark = pytest.mark.slow


@pytest.fixture
def new_car():
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(DrivenCar(**options))


@pytest.fixture
def car(new_car):
    """It has a door input."""
    return new_car(door=True)


@pytest.fixture(params=[True, False], ids=["door", "no door"])
def either(new_car, request):
    return new_car(door=request.param)


def rules(car):
    return [event.rule for event in car.events("warning")]


def stranger_at_the_window(car):
    car.bustle(3, leaves=False, draught=True)
    car.wait(6)
    car.bustle(3, arrives=False, draught=False)


# The faults of release 0.2.


def test_a_stranger_does_not_stand_in_for_a_child_who_crawled_out_of_view(either):
    either.park_empty()
    either.through_door(6, leaves=False)
    either.bustle(30, arrives=False, leaves=False)
    either.wait(240)
    stranger_at_the_window(either)
    either.wait(600)
    assert (either.state.all_clear, len(either.events("all_clear"))) == (False, 1)
    assert rules(either) == ["no_way_out"] or "cabin_unchecked" in either.state.faults
    assert rules(either) or not either.door_fitted


def test_passers_by_do_not_restart_the_heat_under_a_stuck_ignition(either):
    either.wait(0, child=True, plain=False, temperature_c=48)
    for _ in range(5):
        either.wait(60)
        either.passer_by()
    assert rules(either) == ["heat"]


@pytest.mark.parametrize("bustle", [False, True], ids=["asleep", "awake"])
def test_a_child_in_a_running_car_whose_cooling_fails_reaches_second_contacts(either, bustle):
    either.wait(0, child=True, bustle=bustle)
    assert either.until("emergency", temperature_c=45) <= 10 + 300 + 300 + 5
    assert either.sounded_s == []


def test_a_car_that_wakes_its_ignition_still_reaches_the_emergency(either):
    either.park(child=True)
    for _ in range(2):
        either.wait(285 if either.events("alarm") else 180)
        either.blip(75)
    either.wait(10)
    assert (either.state.status, len(either.events("warning"))) == ("emergency", 1)


def test_bustle_renews_no_grace_in_a_doubt(either):
    either.park_empty()
    either.through_door(15, leaves=False, storm=True)
    either.wait(0, radar="missing")
    either.wait(300)
    either.wait(5, radar="works", storm=False)
    either.through_door(3, leaves=False, child=True, plain=False)
    assert either.until("warning") <= 30


def test_an_adult_who_waits_in_a_warm_car_says_so_once(either):
    either.park(child=True, temperature_c=30)
    either.until("warning")
    either.send("attended")
    for _ in range(29):
        either.bustle(2, arrives=False, leaves=False)
        either.wait(58)
    assert (len(either.events("warning")), either.sounded_s) == (1, [])


def test_a_driver_who_stays_behind_shut_doors_need_not_say_anything(car):
    car.until("leaving", ignition=False, child=True)
    car.wait(800)
    car.through_door(4, arrives=False, child=False)
    assert car.wait(600) == ["watching", "all_clear"]


def test_the_siren_stays_off_when_a_parent_fetches_the_child_and_turns_the_key(either):
    either.park(child=True)
    either.until("alarm")
    either.wait(15, door=True, bustle=True, arrived=True, child=False)
    either.wait(20, ignition=True)
    sounded = len(either.sounded_s)
    either.wait(12, ignition=False)
    either.through_door(3)
    assert either.wait(600) == ["watching", "all_clear"]
    assert len(either.sounded_s) == sounded


def test_a_drive_that_begins_in_a_sun_baked_cabin_is_quiet(either):
    for at_s in range(0, 1200, 5):
        either.wait(5, child=True, temperature_c=26 + 29 * exp(-at_s / 600))
    assert (either.rings_s(), either.events("fault")) == ([], [])


# Ways in which the five rules themselves could lose a child.


def test_a_child_who_plays_with_the_keys_does_not_become_the_driver(car):
    car.park_empty()
    car.through_door(10, leaves=False, child=True, plain=False)
    car.wait(40)
    car.blip(120)
    assert car.until("warning") <= 62


def test_a_car_that_keeps_waking_before_it_has_armed_arms_all_the_same(either):
    either.park(child=True)
    for _ in range(3):
        either.blip(75)
        either.wait(24)
    assert rules(either)[:1] == ["left_behind"]


def test_a_pause_does_not_follow_the_car_from_the_wash_to_a_parking_space(car):
    car.until("leaving", ignition=False, child=True)
    car.send("pause")
    car.wait(300)
    car.blip(40)
    car.through_door(4, arrives=False)
    assert car.until("warning") <= 62


def test_an_adult_who_says_attended_by_an_open_door_and_then_goes(car):
    car.until("leaving", ignition=False, child=True, door=True)
    car.until("warning")
    car.send("attended")
    car.wait(200)
    car.through_door(4, arrives=False)
    assert car.until("warning") <= 65


def test_an_adult_who_says_attended_and_goes_while_the_daemon_restarts(car):
    car.park(child=True)
    car.send("attended")
    car.restart()
    assert car.until("warning") <= 15


def test_a_lamp_left_on_and_a_stranger_do_not_end_an_alarm(car):
    car.park(child=True, door_wire="stuck")
    car.until("alarm")
    car.bustle(15, child=False)
    car.wait(600)
    assert (car.state.status, car.events("all_clear")) == ("emergency", [])


def test_a_stranger_at_a_door_left_open_does_not_explain_breathing_that_stopped(car):
    car.park_empty()
    car.bustle(20, door=True, child=True)
    car.wait(60)
    car.wait(30, child=False)
    car.bustle(15)
    assert car.until("warning") <= 30
    assert rules(car) == ["no_way_out"]


def test_a_baby_dropped_in_within_seconds_rings_though_the_door_is_dead(either):
    either.park_empty()
    either.wait(0, door_wire="dead")
    either.through_door(5, child=True, plain=False)
    assert either.until("warning") <= 240


def test_a_child_who_is_busy_from_the_doorway_to_the_boot(car):
    car.park_empty()
    car.wait(8, door=True, bustle=True, arrived=True)
    car.wait(0, door=False)
    car.bustle(40)
    assert car.until("warning") <= 30
    assert rules(car) == ["no_way_out"]


def test_a_child_who_plays_in_fits_and_starts_and_then_hides(car):
    car.park_empty()
    car.through_door(6, leaves=False)
    for _ in range(3):
        car.wait(6)
        car.bustle(5, arrives=False, leaves=False)
    assert car.until("warning") <= 30


def test_air_conditioning_that_cycles_does_not_put_heat_off(either):
    for _ in range(4):
        either.wait(60, child=True, temperature_c=48)
        either.wait(60, temperature_c=45)
    assert rules(either) == ["heat"]


def test_strangers_who_never_stop_passing_do_not_hide_life_that_comes_to_light(either):
    either.park_empty()
    either.wait(20, child=True)
    came_s = either.now_s
    while not either.events("warning"):
        assert either.now_s - came_s < 240 + 60 + 180 + 60
        either.passer_by()
        either.wait(12)


def test_a_driver_who_starts_the_engine_and_gets_straight_out(car):
    car.park_empty()
    car.through_door(10, leaves=False, child=True)
    car.wait(8, ignition=True)
    car.through_door(4, arrives=False)
    car.wait(900)
    assert car.until("warning", ignition=False) <= 68


def test_a_door_wire_that_dies_during_a_drive_costs_a_quarter_of_an_hour(car):
    car.park(child=True, door_wire="dead")
    assert 880 <= car.until("warning") <= 900
