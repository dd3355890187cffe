"""What is published, and which evidence counts."""

import pytest

from cabinwatch.messages import State
from support.parking import (
    BLIND,
    EMPTY,
    LIFE,
    MOVING,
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


def test_the_state_holds_what_was_seen():
    car = driving()
    inputs = {"locked": True, "temperature_c": 21.5, "door": False}
    vitals = {"range_m": 1.1, "breaths_per_min": 30, "beats_per_min": 120}
    car.step(cabin=LIFE, **inputs, **vitals)
    assert car.machine.state(("a_fault",)) == State(
        status="driving", occupied=True, ignition=True, faults=("a_fault",), **inputs, **vitals
    )
    car.step(impaired=True)
    assert car.state.occupied is None


def test_before_its_first_step_it_knows_nothing():
    car = Parking()
    assert car.state == State(status="leaving", occupied=None, ignition=None)
    assert (car.machine.sounding, car.machine.resting, car.machine.faults) == (False, False, {})
    assert car.machine.evidence_from_s == car.now_s
    assert not car.machine.may_sleep(0)


def test_occupied_does_not_flicker_while_bustle_keeps_restarting_the_look():
    car = parked()
    car.step(10, cabin=LIFE)
    assert car.state.occupied
    car.bustle(0)
    assert car.turns(4, lambda: car.state.occupied)
    car = driving()
    car.bustle(3, cabin=LIFE)
    assert car.state.occupied


@pytest.mark.parametrize("cabin", [LIFE, EMPTY])
def test_a_verdict_from_the_drive_does_not_count(cabin):
    car = parked()
    old = {"cabin": cabin, "since_s": car.now_s - 0.5}
    assert car.step(60, **old) + car.step(60, **old) == ["watching"]
    assert car.state.occupied is None


def test_but_its_bustle_and_blindness_do():
    car = parked()
    old_s = car.now_s - 1
    car.step(10, cabin=LIFE)
    car.step(bustle=True, arrived=True, since_s=old_s)
    car.step(4, bustle=False, departed=True, since_s=old_s)
    assert (car.memory.parking.walked_away, bool(car.memory.no_way_out)) == (True, True)
    car.step(5, cabin=BLIND, since_s=old_s)
    assert car.fault().urgent


def test_the_all_clear_is_told_once_in_a_parking_and_outlasts_a_minutes_indecision():
    car = armed()
    car.step(cabin=EMPTY)
    assert car.last.message == "All clear: no breathing was found in the cabin."
    assert (car.state.occupied, car.state.all_clear) == (False, True)
    assert car.turns(60, lambda: not car.state.all_clear, cabin=UNDECIDED)
    assert (car.step(cabin=EMPTY), car.state.all_clear) == ([], True)


@pytest.mark.parametrize("stir", [{"cabin": MOVING}, {"cabin": LIFE}, {"bustle": True}])
def test_anything_that_stirs_withdraws_it_until_the_cabin_is_seen_empty_again(stir):
    car = cleared(entry_grace_s=1000)
    assert car.state.all_clear
    car.step(**stir)
    car.step(cabin=UNDECIDED, bustle=False)
    assert not car.state.all_clear


def test_there_is_none_while_heat_is_not_at_rest():
    car = cleared()
    car.step(cabin=LIFE, temperature_c=45)
    assert (car.memory.nobody_expected, car.memory.at_rest) == (True, False)


def test_a_start_tells_the_status_and_a_cleared_cabin_must_be_seen_empty_anew():
    car = cleared()
    car.restart()
    assert (car.step(), car.state.all_clear) == (["watching"], False)
    assert car.step(cabin=EMPTY) == []
    assert car.state.all_clear


def test_standing_faults_are_told_again_as_a_parking_arms():
    car = parked()
    parked_s = car.now_s
    assert car.outcome.remind_before_s < 0
    car.step(60)
    assert car.outcome.remind_before_s == parked_s
    car.step()
    assert car.outcome.remind_before_s < 0
    car.spell(10)
    assert car.outcome.remind_before_s < 0


@pytest.mark.parametrize("when", [parked, armed, cleared, ringing])
@pytest.mark.parametrize("sign", [{"bustle": True}, {"door": OPEN}])
def test_bustle_or_a_door_begins_a_new_look(when, sign):
    car = when(door=SHUT)
    car.step()
    assert not car.looks_afresh()
    car.step(**sign)
    assert car.looks_afresh()


def test_so_does_a_visit_that_begins_otherwise():
    car = cleared()
    car.step(1000, cabin=BLIND)
    assert car.looks_afresh()
    car.step()
    assert not car.looks_afresh()


@pytest.mark.parametrize(
    ("when", "begins", "wait_s"),
    [
        (armed, {}, 180),
        (cleared, {}, 225),
        (cleared, {"door": OPEN}, 240),
        (cleared, {"cabin": LIFE, "certain": True}, 180),
    ],
    ids=["left behind", "nobody expected", "got in", "came to light"],
)
@pytest.mark.parametrize("late", [False, True])
def test_but_evidence_must_add_up_in_the_end(when, begins, wait_s, late):
    car = when(SHUT)
    car.step(300 * bool(begins), **begins)
    stirring = LIFE if (when, begins) == (cleared, {}) else UNDECIDED
    car.step(0, cabin=stirring, certain=False, door=SHUT)
    car.step(wait_s - 0.5 * (not late), bustle=True)
    assert car.looks_afresh() is not late


def test_not_while_a_door_visit_holds_certain_life_back():
    car = cleared(SHUT)
    car.step(door=OPEN, cabin=LIFE, certain=True)
    car.step(200, bustle=True)
    assert car.looks_afresh()


@pytest.mark.parametrize(("driven_s", "afresh"), [(179.5, True), (180, False)])
def test_on_a_drive_bustle_drops_no_evidence(driven_s, afresh):
    car = cleared()
    car.step(ignition=True)
    car.step(driven_s, bustle=True)
    assert car.looks_afresh() is afresh


def test_nor_under_a_blip_once_a_rule_is_overdue():
    car = armed()
    car.step(300)
    car.step(ignition=True)
    car.step(bustle=True)
    assert not car.looks_afresh()


def test_nor_in_a_pause_where_heat_alone_needs_it():
    car = armed()
    car.send("pause")
    car.step(bustle=True)
    assert not car.looks_afresh()


def test_with_no_entry_grace_only_arming_begins_a_look():
    car = armed(entry_grace_s=0)
    assert car.looks_afresh()
    car.step(cabin=EMPTY)
    car.step(bustle=True)
    assert not car.looks_afresh()
    assert not armed().looks_afresh()


@pytest.mark.parametrize("hot", [False, True])
@pytest.mark.parametrize("then", ["the key", "attended", "ack"])
def test_nor_while_heat_counts_with_no_end_to_the_quiet_in_sight(then, hot):
    car = ringing()
    car.step(temperature_c=45 if hot else 20)
    car.step(ignition=True) if then == "the key" else car.send(then)
    car.step(bustle=True, arrived=True)
    assert car.looks_afresh() is (then == "ack" or not hot)
