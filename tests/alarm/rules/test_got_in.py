import pytest

from support.parking import BLIND, EMPTY, LIFE, MOVING, OPEN, SHUT, UNDECIDED, armed, cleared


def visited(door=SHUT, **settings):
    """A door has opened at this moment, and shut again."""
    car = cleared(door, **settings)
    car.step(door=OPEN)
    car.step(0, door=SHUT)
    return car


@pytest.mark.parametrize("cabin", [LIFE, MOVING])
def test_a_door_begins_a_visit_after_which_anything_new_rings(cabin):
    car = visited()
    assert (car.state.visit, car.state.all_clear, car.state.door) == (True, False, False)
    assert car.at(240, cabin=cabin) == ["warning"]
    assert (car.last.rule, car.last.lasted_s, car.state.visit) == ("got_in", 240, False)


def test_there_is_no_visit_before_the_all_clear():
    car = armed(SHUT)
    car.open_and_shut()
    assert (car.state.visit, car.memory.got_in) == (False, None)


def test_an_empty_cabin_ends_it_in_silence():
    car = visited()
    assert car.step(30, cabin=EMPTY) == []
    assert (car.state.visit, car.state.all_clear) == (False, True)


def test_but_not_at_the_moment_of_opening_or_in_a_bout():
    car = cleared(SHUT)
    car.step(cabin=EMPTY, door=OPEN)
    assert car.state.visit
    car.bustle(0, door=SHUT)
    assert car.turns(4, lambda: not car.state.visit)


@pytest.mark.parametrize("sign", [{"bustle": True}, {"door": SHUT}])
def test_a_door_that_stands_open_begins_another_with_any_bustle_or_as_it_shuts(sign):
    car = cleared(SHUT)
    car.step(door=OPEN)
    car.step(30, cabin=EMPTY)
    car.step(30, cabin=UNDECIDED)
    assert not car.state.visit
    car.step(**sign)
    assert car.memory.got_in.sign == "door"


def test_a_door_that_is_first_heard_of_as_it_opens_counts():
    car = cleared()
    car.step(door=OPEN)
    assert car.state.visit


@pytest.mark.parametrize(("after_s", "opens"), [(10, False), (10.5, True)])
def test_but_not_one_that_is_open_as_the_daemon_starts(after_s, opens):
    car = cleared()
    car.restart()
    car.step(after_s, door=OPEN)
    assert car.state.visit is opens


def test_bustle_that_outlasts_a_passer_by_begins_one_from_its_first_moment():
    car = cleared()
    car.step(cabin=LIFE)
    car.bustle(7.5, cabin=MOVING)
    assert car.memory.got_in is None
    car.step(bustle=True)
    assert car.state.visit
    assert car.at(232, bustle=False, cabin=MOVING) == ["warning"]


@pytest.mark.parametrize(("gap_s", "one_bout"), [(3.5, True), (4, False)])
def test_a_pause_of_four_seconds_parts_two_bouts(gap_s, one_bout):
    car = cleared()
    car.bustle(5)
    car.step(gap_s)
    car.bustle(0)
    assert car.state.visit is one_bout


@pytest.mark.parametrize(("since_empty_s", "rings"), [(14.5, True), (15, False)])
def test_life_that_follows_brief_bustle_in_an_empty_cabin_rings(since_empty_s, rings):
    car = cleared()
    car.step(cabin=LIFE)
    car.step(cabin=EMPTY)
    car.step(since_empty_s, cabin=MOVING, bustle=True)
    assert not car.state.visit
    assert car.at(240, bustle=False, cabin=LIFE) == ["warning"] * rings


@pytest.mark.parametrize(("lifeless_s", "rings"), [(89.5, False), (90, True)])
def test_so_it_does_in_one_that_rain_keeps_from_being_seen_empty(lifeless_s, rings):
    car = cleared()
    car.step(cabin=LIFE)
    car.step(lifeless_s, cabin=UNDECIDED, bustle=True)
    assert car.at(240, bustle=False, cabin=LIFE) == ["warning"] * rings


@pytest.mark.parametrize(("looked_from_s", "rests_s"), [(0, 240), (200, 90)])
def test_with_no_life_that_is_over_when_its_time_is_up_and_a_fair_look(looked_from_s, rests_s):
    car = cleared()
    car.bustle(0)
    car.step(looked_from_s)
    car.step(0, bustle=True)
    assert car.turns(rests_s, lambda: car.memory.got_in is None, bustle=False)


def test_but_not_while_there_is_life_that_may_be_new():
    car = cleared()
    car.bustle(0)
    car.step(230, cabin=LIFE, unfamiliar=True)
    assert car.step(20, unfamiliar=False) + car.step(unfamiliar=True) == ["warning"]


def test_a_blind_spell_begins_one_in_which_only_life_rings():
    car = cleared()
    car.step(cabin=BLIND)
    assert (car.state.visit, car.state.all_clear) == (False, False)
    assert car.wait(300, cabin=MOVING) == []
    assert car.step(cabin=LIFE) == ["warning"]
    assert car.last.rule == "got_in"


def test_a_stronger_sign_replaces_a_weaker_and_renews_nothing():
    car = cleared(SHUT)
    car.step(cabin=BLIND)
    car.step(100, cabin=UNDECIDED, door=OPEN)
    car.step(0, door=SHUT)
    car.step(0, cabin=BLIND)
    assert car.memory.got_in.sign == "door"
    assert car.at(140, cabin=MOVING) == ["warning"]


def test_lasting_bustle_rings_when_the_grace_is_over_whatever_the_verdict():
    car = visited()
    car.step(300)
    assert car.bustle(7.5) == []
    assert car.step(bustle=True) == ["warning"]


def test_locking_leaves_45_seconds_and_nothing_gives_them_back():
    car = visited()
    car.step(locked=False)
    car.step(locked=True)
    car.step(10, locked=False, door=OPEN, bustle=True)
    assert car.at(35, locked=True, cabin=LIFE) == ["warning"]


def test_heat_leaves_three_minutes_even_at_an_open_door():
    car = visited()
    assert car.at(180, temperature_c=32, door=OPEN, bustle=True, cabin=LIFE) == ["warning"]


@pytest.mark.parametrize(("grace_s", "limit_s"), [(240, 600), (700, 700)])
def test_someone_at_work_has_ten_minutes(grace_s, limit_s):
    car = visited(entry_grace_s=grace_s)
    assert car.at(limit_s, door=OPEN, bustle=True, cabin=LIFE) == ["warning"]


@pytest.mark.parametrize(("stops", "left_s"), [({"door": SHUT}, 45), ({"bustle": False}, 60)])
def test_work_is_over_soon_after_the_door_shuts_or_the_bustle_stops(stops, left_s):
    car = visited()
    car.step(300, door=OPEN, bustle=True, cabin=LIFE)
    assert car.at(left_s, **stops) == ["warning"]


def test_a_grace_that_has_run_out_is_not_opened_again_by_work():
    car = visited()
    car.step(240)
    assert car.step(door=OPEN, bustle=True, cabin=LIFE) == ["warning"]


@pytest.mark.parametrize("cabin", [LIFE, MOVING])
def test_what_moved_before_ends_it_after_a_fair_look(cabin):
    car = visited()
    assert car.turns(90, lambda: not car.state.visit, cabin=cabin, unfamiliar=False)
    assert car.wait(600) == []


@pytest.mark.parametrize("doubt", [{"unfamiliar": True}, {"cabin": UNDECIDED}])
def test_it_must_have_been_only_that_for_45_seconds(doubt):
    car = visited()
    car.step(100, **{"cabin": MOVING, "unfamiliar": False} | doubt)
    assert car.turns(45, lambda: not car.state.visit, cabin=MOVING, unfamiliar=False)


@pytest.mark.parametrize("unfamiliar", [False, None])
def test_certain_life_is_never_what_moved_before(unfamiliar):
    car = visited()
    car.step(240)
    assert car.step(cabin=LIFE, unfamiliar=False, lingering=True) == []
    assert car.step(certain=True, unfamiliar=unfamiliar, since_s=car.now_s) == ["warning"]
    assert car.last.rule == "got_in"


def test_motion_that_cannot_be_compared_counts_as_new_after_half_a_minute():
    car = visited()
    car.step(229.5)
    car.bustle(0)
    assert car.at(30, cabin=MOVING, unfamiliar=None) == ["warning"]


def test_with_no_entry_grace_there_are_no_visits():
    car = visited(entry_grace_s=0)
    assert car.memory.got_in is None
