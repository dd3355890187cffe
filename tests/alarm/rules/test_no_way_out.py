import pytest

from cabinwatch.alarm.rules.no_way_out import Inside, NotSeenToLeave, Stopped
from support.parking import (
    BLIND,
    EMPTY,
    LIFE,
    MOVING,
    OPEN,
    SHUT,
    UNDECIDED,
    cleared,
    parked,
    ringing,
)


def known(car):
    return isinstance(car.memory.no_way_out, Inside)


def stopped(car):
    return isinstance(car.memory.no_way_out, Stopped)


def visit(way):
    """It began long enough ago for no door to have just opened."""
    car = cleared(None if way == "no door input" else SHUT, entry_grace_s=3000)
    if way.startswith("door"):
        car.step(door=OPEN)
        car.step(door=OPEN if way == "door left open" else SHUT)
    else:
        car.bustle(9)
    car.step(50)
    return car


def inside(way):
    car = visit(way)
    car.step(30, cabin=LIFE)
    assert known(car)
    return car


def vanishes(car):
    return car.step(cabin=EMPTY) == ["warning"] and car.last.rule == "no_way_out"


WAYS = ["door", "door left open", "window", "no door input"]


@pytest.mark.parametrize(("way", "breathed_s"), list(zip(WAYS, [10, 10, 30, 10], strict=True)))
def test_breathing_that_has_lasted_and_then_stops_rings(way, breathed_s):
    car = visit(way)
    assert car.turns(breathed_s, lambda: known(car), cabin=LIFE)
    assert vanishes(car)
    assert car.last.message.startswith("Breathing can no longer be found.")


@pytest.mark.parametrize("door", [SHUT, None])
def test_it_rings_before_the_car_has_armed_and_whatever_moved_in_the_last_parking(door):
    car = parked(door)
    car.step(10, cabin=LIFE, unfamiliar=False)
    assert vanishes(car)
    assert car.last.lasted_s == 10


def test_a_passenger_who_breathes_on_is_not_missed_for_being_familiar():
    car = parked(SHUT)
    assert car.wait(300, cabin=LIFE, unfamiliar=False) == []
    assert known(car)


def test_a_glimpse_is_forgotten_when_the_cabin_is_seen_empty():
    car = parked()
    assert car.step(9, cabin=LIFE) + car.step(cabin=EMPTY) + car.step(9, cabin=LIFE) == []
    assert not known(car)


def test_glimpses_add_up():
    car = parked()
    car.step(5, cabin=LIFE)
    car.step(20, cabin=UNDECIDED)
    assert car.turns(5, lambda: known(car), cabin=LIFE)


@pytest.mark.parametrize("signs", [{"lingering": True}, {"unfamiliar": False}])
def test_remembered_life_and_what_moved_before_are_no_visitor(signs):
    car = visit("door")
    car.step(30, cabin=LIFE, **signs)
    assert car.memory.no_way_out is None


@pytest.mark.parametrize("brief_bustle", [False, True])
def test_a_neighbour_who_breathes_at_the_window_is_not_inside(brief_bustle):
    car = cleared(SHUT)
    car.step(cabin=EMPTY)
    car.step(cabin=MOVING, bustle=brief_bustle)
    car.wait(100, cabin=LIFE, certain=True, bustle=False)
    assert car.step(cabin=EMPTY, certain=False) == []


def test_ten_seconds_of_bustle_behind_shut_doors_are_enough():
    car = visit("door")
    car.bustle(4.5)
    car.step(6)
    car.bustle(4)
    assert not known(car)
    car.step(bustle=True)
    assert car.step(4, bustle=False) == []
    assert vanishes(car)


def glimpsed(seconds=5):
    """Behind shut doors. The bout is over."""
    car = visit("door")
    car.bustle(seconds - 0.5, departed=True)  # A crawl into the boot looks like a walk away.
    car.step(4)
    return car


@pytest.mark.parametrize(("seconds", "told"), [(4.5, False), (5, True), (9.5, True)])
def test_someone_who_is_glimpsed_behind_shut_doors_and_vanishes_is_a_notice(seconds, told):
    car = glimpsed(seconds)
    assert not car.fault()
    assert car.step(25, cabin=EMPTY) == []
    assert bool(car.fault()) is told
    car.wait(3600)
    assert (bool(car.fault()), car.state.all_clear) == (told, not told)
    assert car.machine.may_sleep(60) is not told


def test_so_is_a_glimpse_of_breathing_before_the_all_clear():
    car = parked(SHUT)
    car.step(9, cabin=LIFE)
    assert "all_clear" not in car.wait(600, cabin=EMPTY)
    assert "not seen to leave" in car.fault().line


def test_neither_a_draught_nor_a_passer_by_stands_in_for_whoever_was_glimpsed():
    car = glimpsed()
    car.passer_by()
    assert car.wait(100, cabin=MOVING, unfamiliar=False) == []
    assert car.memory.got_in is None
    car.passer_by()
    assert "not seen to leave" in car.fault().line


def test_that_notice_rings_when_the_cabin_gets_hot_and_any_life_is_an_alarm():
    car = glimpsed()
    car.step(25, cabin=EMPTY, temperature_c=20)
    assert not car.fault().urgent
    car.step(3600, temperature_c=32)
    assert car.fault().urgent
    assert car.step(cabin=LIFE) == ["warning"]


@pytest.mark.parametrize("someone_is_there", [False, True])
def test_whoever_opens_a_door_to_look_ends_that_notice(someone_is_there):
    car = glimpsed()
    car.step(25, cabin=EMPTY)
    car.step(door=OPEN)
    assert car.step(bustle=someone_is_there) == []
    assert bool(car.fault()) is not someone_is_there


@pytest.mark.parametrize("way", WAYS[1:])
def test_bustle_alone_proves_nothing_otherwise(way):
    car = visit(way)
    car.bustle(60)
    assert car.memory.no_way_out is None


def test_passers_by_do_not_add_up_to_someone_inside():
    car = visit("door")
    for _ in range(10):
        car.passer_by()
    assert car.memory.no_way_out is None


@pytest.mark.parametrize(
    "lost", [{"cabin": UNDECIDED}, {"cabin": MOVING}, {"lingering": True}, {"unfamiliar": False}]
)
def test_a_minute_without_their_breathing_rings_too(lost):
    car = inside("door")
    assert car.turns(15, lambda: stopped(car), **lost)
    assert car.at(45) == ["warning"]


def test_that_takes_a_full_look():
    car = inside("door")
    car.step(10, cabin=UNDECIDED)
    car.bustle(0, arrived=True)
    assert car.turns(25, lambda: stopped(car))
    assert car.at(35) == ["warning"]


def test_it_waits_while_the_radar_is_blind_or_someone_moves():
    car = inside("door")
    assert car.step(100, cabin=BLIND) == []
    assert known(car)
    car.step(cabin=UNDECIDED, bustle=True, arrived=True)
    assert known(car)
    car.step(30, bustle=False)
    assert stopped(car)
    assert car.step(100, cabin=BLIND) + car.step(cabin=EMPTY, bustle=True) == []
    assert car.at(4, bustle=False) == ["warning"]


def test_breathing_that_comes_back_is_no_alarm():
    car = inside("door")
    car.step(50, lingering=True)
    assert car.wait(600, lingering=False) == []
    assert known(car)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("faded", [False, True])
def test_a_passer_by_takes_nobody_away(way, faded):
    car = inside(way)
    car.step(20 * faded, lingering=faded)
    car.passer_by()
    assert vanishes(car)


@pytest.mark.parametrize("way", WAYS[1:])
@pytest.mark.parametrize(("seconds", "arrived"), [(1, False), (8, True)])
def test_other_bustle_may_be_their_leaving(way, seconds, arrived):
    car = inside(way)
    car.bustle(seconds, arrived=arrived, cabin=UNDECIDED)
    assert car.turns(4, lambda: car.memory.no_way_out is None)
    assert car.looks_afresh()


@pytest.mark.parametrize("way", WAYS[1:])
def test_but_not_once_the_breathing_has_stopped(way):
    car = inside(way)
    car.step(20, lingering=True)
    car.bustle(30, lingering=False)
    car.step(4, cabin=UNDECIDED)
    assert vanishes(car)


@pytest.mark.parametrize("proved_by", ["a door", "parking", "a door that shut later"])
def test_nor_behind_shut_doors(proved_by):
    if proved_by == "parking":
        car = parked(SHUT)
    else:
        car = inside("door" if proved_by == "a door" else "door left open")
    car.step(10, cabin=LIFE, door=SHUT)
    car.bustle(30, cabin=UNDECIDED, departed=True)
    car.step(4)
    assert vanishes(car)


@pytest.mark.parametrize(("after_door_s", "rests"), [(5, True), (5.5, False)])
def test_nor_bustle_that_goes_on_after_the_door_has_shut(after_door_s, rests):
    car = inside("door")
    car.step(door=OPEN)
    car.step(50, bustle=True)
    car.bustle(after_door_s - 0.5, door=SHUT, cabin=UNDECIDED)
    car.step(4)
    assert (car.memory.no_way_out is None) is rests


def test_whoever_was_shut_in_stays_so_when_found_again():
    car = inside("door")
    car.step(door=OPEN)
    car.step(50)
    car.step(door=SHUT, cabin=UNDECIDED)
    assert car.memory.no_way_out.proof == "shut_in"


@pytest.mark.parametrize("door", [OPEN, None])
def test_a_door_that_stands_open_or_is_unreadable_lets_them_out(door):
    car = inside("door")
    car.step(door=door)
    car.step(50)
    car.bustle(0, cabin=UNDECIDED)
    car.step(4, door=door and SHUT)
    assert car.memory.no_way_out is None


@pytest.mark.parametrize(("opened_s", "rests"), [(44.5, True), (45, False)])
def test_bustle_at_a_door_that_has_just_opened_explains_even_stillness(opened_s, rests):
    car = inside("door")
    car.step(door=OPEN, lingering=True)
    car.step(20)
    car.step(opened_s - 20, bustle=True, arrived=True)
    assert (car.memory.no_way_out is None) is rests


@pytest.mark.parametrize(("late_s", "rests"), [(2.5, True), (3, False)])
def test_that_bustle_may_be_reported_a_little_late(late_s, rests):
    car = inside("door")
    car.step(door=OPEN)
    car.step(late_s, door=SHUT, bustle=True)
    assert (car.memory.no_way_out is None) is rests


def test_a_door_with_no_bustle_lets_nobody_out():
    car = inside("door")
    car.open_and_shut()
    assert vanishes(car)


def test_with_no_entry_grace_it_does_not_run_before_arming():
    car = parked(entry_grace_s=0)
    assert car.step(30, cabin=LIFE) + car.step(cabin=EMPTY) == []
    car = ringing(entry_grace_s=0)
    car.step(10)
    assert known(car)


# With no door input.


def seen_to_walk_away(door=None, departed=True):
    car = parked(door)
    car.bustle(3, departed=departed, door=None if door is None else OPEN)
    car.step(4, door=door)
    car.step(53)
    return car


def out_of_view(car):
    car.step(cabin=EMPTY)
    car.step(20, cabin=UNDECIDED)
    car.bustle(10, departed=False)
    return car.step(30, cabin=EMPTY)


def test_a_visitor_who_is_not_seen_to_leave_is_a_notice_when_their_time_is_up():
    car = seen_to_walk_away()
    assert out_of_view(car) == []
    assert not car.state.all_clear
    assert car.step(cabin=LIFE) == []
    assert car.turns(199.5, car.fault, cabin=EMPTY)
    assert "not seen to leave" in car.fault().line
    assert (car.fault().urgent, car.fault().intermittent) == (False, True)
    assert car.fault().occasion_s == car.now_s
    assert car.step(0, cabin=LIFE) == ["warning"]
    assert car.last.rule == "no_way_out"
    assert not car.last.message.startswith("Breathing")


def test_in_a_hot_cabin_that_notice_is_urgent_and_sooner():
    car = seen_to_walk_away()
    car.step(temperature_c=32)
    out_of_view(car)
    assert car.turns(140, car.fault)
    assert car.fault().urgent


def test_no_strangers_leaving_withdraws_it_and_no_bustle_gains_time():
    car = seen_to_walk_away()
    out_of_view(car)
    car.step(200)
    car.passer_by()
    car.bustle(3, arrived=False)
    assert car.wait(3600) == []
    assert (bool(car.fault()), car.state.all_clear) == (True, False)
    assert car.bustle(8, cabin=MOVING) == ["warning"]


def test_a_child_who_crawls_out_of_view_after_the_driver_left_gets_no_all_clear():
    car = seen_to_walk_away()
    car.bustle(2, departed=False)
    assert car.step(30, cabin=EMPTY) == []
    assert car.memory.no_way_out == NotSeenToLeave(car.now_s)


@pytest.mark.parametrize(("door", "departed"), [(None, False), (SHUT, True)])
def test_that_is_how_leaving_looks_if_the_driver_was_not_seen_to_go_or_a_door_tells(door, departed):
    car = seen_to_walk_away(door, departed)
    out_of_view(car)
    assert car.state.all_clear


def test_only_a_walk_while_the_car_is_being_left_shows_that_the_radar_sees_one():
    car = cleared()
    car.passer_by()
    out_of_view(car)
    assert car.state.all_clear


def test_nor_is_it_a_notice_after_a_departure_a_blind_spell_or_brief_bustle():
    car = seen_to_walk_away()
    car.step(cabin=EMPTY)
    car.bustle(10, cabin=MOVING)
    for before in ({}, {"cabin": BLIND, "departed": False}, {"cabin": MOVING, "bustle": True}):
        car.step(**before)
        car.step(30, cabin=EMPTY, bustle=False)
        assert car.state.all_clear


def test_a_door_that_is_stuck_open_is_no_worse_than_none():
    car = seen_to_walk_away(OPEN)
    car.bustle(2, departed=False)
    assert car.step(30, cabin=EMPTY) == []
    assert car.fault()


def test_with_no_entry_grace_it_still_runs_while_the_driver_seems_to_stay():
    car = parked(SHUT, entry_grace_s=0)
    car.step(30, cabin=LIFE)
    assert vanishes(car)


@pytest.mark.parametrize(("door", "proof"), [(SHUT, "shut_in"), (None, "breathed")])
def test_breathing_that_has_rung_is_known_at_once(door, proof):
    car = ringing(door=door)
    assert car.memory.no_way_out == Inside(proof, car.now_s)


@pytest.mark.parametrize("signs", [{"lingering": True}, {"bustle": True}])
def test_but_not_life_that_is_only_remembered_or_may_be_a_passer_by(signs):
    car = parked()
    car.step(300)
    assert car.step(cabin=LIFE, **signs) == ["warning"]
    assert not known(car)


@pytest.mark.parametrize(("attended", "quiet_s"), [(False, 900), (True, 600)])
def test_an_adult_who_only_shows_as_motion_is_not_missed_until_their_time_is_up(attended, quiet_s):
    car = parked(SHUT)
    car.step(10, cabin=LIFE, unfamiliar=False)
    if attended:
        car.send("attended")
    assert car.step(quiet_s - 11, cabin=MOVING) == []
    assert car.memory.no_way_out.found_s == car.now_s
    assert car.wait(100) == ["watching", "warning", "alarm"]


@pytest.mark.parametrize("signs", [{"cabin": UNDECIDED}, {"cabin": MOVING, "bustle": True}])
def test_but_stillness_or_a_passer_by_does_not_stand_in_for_them(signs):
    car = parked(SHUT)
    car.step(10, cabin=LIFE)
    car.step(30, arrived=True, **signs)
    assert car.memory.no_way_out.found_s == car.now_s - 30


def test_breathing_that_stopped_rings_and_is_not_put_off_as_a_notice():
    car = seen_to_walk_away()
    car.step(cabin=EMPTY)
    car.bustle(10, departed=False, cabin=UNDECIDED)
    car.step(4)
    car.step(10, cabin=LIFE)
    assert vanishes(car)
