"""Days in a car with no door input, second by second, with a detector that takes its time."""

import pytest

from support.driven import DrivenCar

pytestmark = pytest.mark.slow


@pytest.fixture
def car():
    with DrivenCar() as car:
        yield car


@pytest.fixture
def cleared(car):
    car.park_empty()
    return car


@pytest.fixture
def draughty(cleared):
    """Something has been moving since after the all-clear, and the owner has had their notice."""
    assert cleared.wait(300, draught=True) == ["fault"]
    return cleared


def why(car):
    return car.events("warning")[-1].message


# Parking


def test_arming_waits_for_unloading(car):
    car.park(child=True)
    assert car.wait(10) + car.bustle(150, child=False) == []
    assert car.until("watching") == 20
    assert car.wait(600) == ["all_clear"]


def test_unloading_in_trips_is_quiet_even_between_arming_and_the_all_clear(car):
    car.park()
    for away_s in (15, 22, 22, 40):
        car.wait(away_s)
        car.bustle(15)
    car.wait(600)
    assert car.rings_s() == []
    assert car.state.all_clear


def test_a_child_who_never_keeps_still_is_found_when_the_grace_runs_out(car):
    car.until("leaving", ignition=False)
    assert car.until("warning", bustle=True) <= 240 + 11


def test_locking_does_not_wait_for_bustle(car):
    car.park(locked=False, child=True)
    car.wait(20, bustle=True)
    assert car.until("warning", locked=True) <= 15


def test_a_driver_who_was_not_seen_to_walk_off_still_gets_the_all_clear(car):
    car.until("leaving", ignition=False)
    car.bustle(4, arrives=False, leaves=False)
    assert car.wait(600) == ["watching", "all_clear"]


def test_a_child_who_crawls_out_of_view_after_the_driver_left_gets_no_all_clear(car):
    car.park()
    car.wait(6)
    car.bustle(10, arrives=False, leaves=False)
    assert car.wait(600) == ["watching", "fault"]


def test_breathing_that_stops_before_arming_rings(car):
    car.park(child=True, locked=False)
    car.wait(30)
    assert car.until("warning", child=False) <= 62


# Visits


def test_fetching_a_bag_ends_in_silence(cleared):
    assert cleared.bustle(40) == []
    assert (cleared.state.visit, cleared.state.all_clear) == (True, False)
    assert cleared.wait(600) == []
    assert (cleared.state.visit, cleared.state.all_clear) == (False, True)


def test_buckling_a_child_in_and_driving_off_is_quiet(cleared):
    cleared.bustle(120, child=True)
    cleared.wait(20)
    cleared.bustle(4, leaves=False)
    assert cleared.wait(60) + cleared.wait(600, ignition=True) == ["driving"]
    assert not cleared.state.visit


def test_a_neighbour_who_stands_at_the_window_is_quiet(cleared):
    cleared.bustle(3, leaves=False, child=True)
    cleared.wait(150)
    cleared.bustle(3, arrives=False, child=False)
    assert cleared.wait(600) == []


def test_a_busy_pavement_never_rings(cleared):
    for _ in range(100):
        cleared.passer_by()
        cleared.wait(12)
    assert cleared.rings_s() == []
    assert len(cleared.events("fault")) == 1


@pytest.mark.parametrize("busy_s", [10, 239, 1000])
def test_a_child_who_climbs_in_rings_when_the_grace_is_over(cleared, busy_s):
    came_s = cleared.now_s
    cleared.bustle(busy_s, leaves=False, child=True)
    cleared.wait(280)
    assert 240 <= cleared.rings_s()[0] - came_s <= 270
    assert "got in" in why(cleared)


def test_without_an_entry_grace_any_life_rings():
    with DrivenCar(entry_grace_s=0) as car:
        car.park_empty()
        assert car.until("warning", bustle=True) <= 11
        assert not car.state.visit


def test_a_visitor_who_is_not_seen_to_leave_is_a_notice_and_rings_on_any_life(cleared):
    cleared.bustle(15, leaves=False)
    assert cleared.wait(230) == ["fault"]
    assert "not seen to leave" in cleared.events("fault")[0].message
    cleared.passer_by()
    assert cleared.wait(3600) == []
    assert (cleared.state.all_clear, cleared.state.faults) == (False, ("cabin_unchecked",))
    assert cleared.until("warning", child=True, plain=False) <= 11


def test_it_is_told_even_after_the_wind_has_had_its_notice(draughty):
    draughty.bustle(15, leaves=False, draught=False)
    assert draughty.wait(300) == ["fault"]


# Beside something that moves


def test_a_draught_is_one_notice_however_it_comes_and_goes(draughty):
    for _ in range(5):
        assert draughty.wait(600, draught=False) + draughty.wait(600, draught=True) == []
    assert not draughty.events("fault")[0].urgent


@pytest.mark.parametrize("seconds", [4, 40])
def test_a_passer_by_or_a_visitor_does_not_make_a_draught_ring(draughty, seconds):
    assert draughty.bustle(seconds) + draughty.wait(600) == []
    assert not draughty.state.visit


@pytest.mark.parametrize("leaves", [True, False], ids=["strapped in", "climbs in"])
def test_a_child_beside_a_draught_rings_though_never_certain(draughty, leaves):
    draughty.bustle(30, leaves=leaves, child=True, plain=False)
    assert draughty.until("warning") <= 212


def test_a_child_who_falls_still_beside_a_draught_rings(draughty):
    draughty.bustle(30, child=True, plain=False)
    draughty.wait(60)
    assert draughty.until("warning", child=False) <= 60


# Nobody vanishes


@pytest.mark.parametrize("passer_after_s", [1, 20, 45, 58])
def test_a_passer_by_does_not_explain_breathing_that_has_stopped(cleared, passer_after_s):
    cleared.bustle(15, leaves=False, child=True)
    cleared.wait(40)
    cleared.wait(passer_after_s, child=False)
    cleared.passer_by()
    assert cleared.until("warning") <= 30
    assert why(cleared).startswith("Breathing can no longer be found")


def test_nor_does_any_visitor_once_it_has_faded(cleared):
    cleared.bustle(15, leaves=False, child=True)
    cleared.wait(40)
    cleared.wait(40, child=False)
    cleared.bustle(30)
    assert cleared.until("warning") <= 30


@pytest.mark.parametrize("answer", ["ack", "snooze"])
@pytest.mark.parametrize("storm", [False, True])
def test_breathing_that_stops_after_an_answer_rings_without_waiting(car, answer, storm):
    car.park(child=True)
    car.until("warning")
    car.send(answer)
    assert car.until("warning", child=False, storm=storm) <= 72
    car.send("ack")
    assert 90 <= car.until("warning") <= 92
    assert not car.events("all_clear")


@pytest.mark.parametrize("answers_first", [True, False])
def test_a_child_who_is_fetched_brings_the_all_clear(car, answers_first):
    car.park(child=True)
    car.until("warning")
    if answers_first:
        car.send("ack")
    car.bustle(20, child=False)
    if not answers_first:
        assert car.wait(35) == []
        car.send("ack")
    assert car.wait(600) == ["watching", "all_clear"]


# checked


def test_checked_ends_a_false_alarm_for_good(car):
    car.park(draught=True)
    car.until("alarm")
    alarm_id = car.state.alarm_id
    assert car.send("checked") == ["watching"]
    assert car.events("watching")[-1].alarm_id == alarm_id
    assert car.wait(3600) == ["fault"]
    car.send("checked")
    car.wait(7200)
    assert (car.state.faults, car.state.all_clear) == ((), False)
    assert (len(car.events("warning")), len(car.events("fault"))) == (1, 1)


@pytest.mark.parametrize(("plain", "told"), [(True, "warning"), (False, "fault")])
def test_stillness_after_checked_is_never_an_all_clear(car, plain, told):
    car.park(child=True, plain=plain)
    car.until("alarm")
    car.send("checked")
    car.wait(15)
    assert car.wait(65, child=False)[0] == told
    assert not car.state.all_clear
    assert not car.events("all_clear")


# Blind spells, blips and restarts


@pytest.mark.parametrize("radar", ["missing", "frozen", "crashing"])
@pytest.mark.parametrize("blind_s", [30, 3600])
def test_a_child_who_climbs_in_while_the_radar_is_blind_rings(cleared, radar, blind_s):
    cleared.wait(blind_s, radar=radar, child=True, plain=False)
    assert (cleared.state.all_clear, cleared.state.visit, cleared.rings_s()) == (False, False, [])
    assert cleared.until("warning", radar="works") <= max(245 - blind_s, 35)


def test_a_blind_spell_in_an_empty_or_draughty_car_ends_quietly(draughty):
    draughty.wait(30, radar="missing")
    draughty.wait(600, radar="works")
    draughty.wait(30, radar="missing", draught=False)
    draughty.wait(600, radar="works")
    assert (draughty.rings_s(), draughty.state.all_clear) == ([], True)


@pytest.mark.parametrize("upset", [DrivenCar.blip, DrivenCar.restart, DrivenCar.reboot])
def test_nothing_starts_a_visit_anew(cleared, upset):
    came_s = cleared.now_s
    cleared.bustle(15, leaves=False, child=True, plain=False)
    while not cleared.events("warning"):
        assert cleared.now_s - came_s < 300
        upset(cleared)
        cleared.wait(35)


@pytest.mark.parametrize("upset", [DrivenCar.restart, DrivenCar.reboot])
def test_a_visit_outlives_a_restart(cleared, upset):
    cleared.bustle(30, child=True)
    upset(cleared)
    assert cleared.wait(120) == ["watching"]
    assert cleared.state.visit


@pytest.mark.parametrize("radar", ["missing", "frozen", "crashing"])
def test_a_radar_that_is_blind_at_parking_rings_however_it_failed(car, radar):
    car.wait(600, radar=radar)
    assert (car.rings_s(), car.sounded_s) == ([], [])
    car.until("leaving", ignition=False)
    car.wait(7)
    assert [event.urgent for event in car.events("fault", "cabin_unchecked")] == [True]
    assert len(car.sounded_s) == 3


@pytest.mark.parametrize("uptime_s", [15, 50, 240])
def test_boots_of_any_length_reach_the_emergency(car, uptime_s):
    car.park(child=True)
    parked_s = car.now_s
    while not car.events("emergency"):
        assert car.now_s - parked_s < 60 + 60 + 300 + 150
        car.reboot()
        car.wait(uptime_s)
    assert car.sounded_s


@pytest.mark.parametrize("retained", [False, True], ids=["too short to see", "retained on"])
def test_a_boot_loop_rings(car, retained):
    if retained:
        car.wait(1, retained=True, child=True)
    else:
        car.park(child=True)
    for _ in range(8):
        car.reboot()
        car.wait(9)
    assert [event.fault for event in car.events("fault") if event.urgent] == ["repeated_boots"]
    assert car.sounded_s
