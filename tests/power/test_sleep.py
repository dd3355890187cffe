"""Going to sleep and waking, with the whole daemon on a driven clock."""

import pytest

from cabinwatch.daemon.sleep import DELIVERY_S
from cabinwatch.power.holds import Hold, HoldKind
from support.power import SleepingCar

NO_BROKER = {"broker_unreachable": "It is down."}
LOGIN, UPGRADE = Hold(HoldKind.LOGIN, "ann"), Hold(HoldKind.PROGRAM, "installer")


@pytest.fixture
def car():
    with SleepingCar() as car:
        car.park()
        yield car


def test_it_sleeps_when_the_all_clear_is_old_enough(car):
    car.until_exit()
    (cleared_s,) = [s for s, event in car.told if event.type == "all_clear"]
    assert 60 <= car.now_s - cleared_s <= 62
    assert [state.asleep for state in car.states[-2:]] == [False, True]


def test_by_default_it_never_sleeps():
    with SleepingCar(sections={"power": {}}) as car:
        car.park_empty()
        assert car.wait(1000) == []


def test_a_car_with_no_signal_tries_for_a_bounded_time(car):
    car.signal = False
    car.until_announced()
    assert car.until_exit() == DELIVERY_S


@pytest.mark.parametrize("change", ["door", "ignition", "bustle", "child"])
def test_it_is_called_off_while_it_delivers(car, change):
    car.signal = False
    car.until_announced()
    car.wait(8, **{change: True})
    assert not car.state.asleep
    car.wait(120)


def test_a_child_who_gets_in_while_it_delivers_is_rung_for(car):
    car.signal = False
    car.until_announced()
    car.through_door(3, leaves=False, child=True)
    assert car.until("warning") <= car.settings.entry_grace_s + 15


def test_no_sleep_until_the_memory_is_on_the_card(car):
    car.until("watching")
    while not car.state.all_clear:
        car.step()
    car.wait(50)
    car.wait(600, card_full=True)
    assert not any(state.asleep for state in car.states)
    assert "state_unsaved" in car.notices()
    car.wait(0, card_full=False)
    car.until_exit()


def test_no_sleep_until_the_events_that_wait_are_on_the_card(car):
    car.outbox_saved = False
    car.until_announced()
    car.wait(int(2 * DELIVERY_S) + 1)
    assert not car.state.asleep
    car.outbox_saved = True
    car.until_exit()


def test_a_service_that_is_stopped_takes_its_word_back(car):
    car.signal = False
    car.until_announced()
    car.terminate()
    assert not car.states[-1].asleep


def test_a_wake_with_a_child_rings_within_the_grace_of_the_door(car):
    car.until_exit()
    car.wake(child=True)
    booted_s = car.clock_s()
    assert booted_s + car.until("warning") <= car.settings.entry_grace_s + 15


def test_many_wakes_tell_nothing_though_a_fault_stands_and_the_modem_is_slow(car):
    car.wait(0, lock_broken=True)
    car.until_exit()
    assert sorted(car.notices()) == ["all_clear", "lock_unreadable"]
    since_s = car.now_s
    for _ in range(5):
        car.network_faults = NO_BROKER
        car.wake()
        car.wait(50)
        assert car.state.faults == ("broker_unreachable", "lock_unreadable")
        car.network_faults = {}
        car.until_exit()
    assert car.notices(since_s) == []

    car.wake(ignition=True)
    car.wait(700)
    car.park()
    car.wait(100)
    assert "lock_unreadable" in car.notices(since_s), "each parking hears of it"


def test_a_fault_that_began_in_the_sleep_is_told_once_and_so_is_its_end(car):
    car.until_exit()
    since_s, car.network_faults = car.now_s, NO_BROKER
    for _ in range(3):
        car.wake()
        car.until_exit()
    assert car.notices(since_s) == ["broker_unreachable"]
    car.network_faults = {}
    car.wake(ignition=True)
    assert "recovered" in car.wait(610)


def test_a_blind_radar_is_told_at_once_after_a_wake(car):
    car.until_exit()
    since_s = car.now_s
    car.wake(radar="missing")
    car.wait(10)
    assert "radar_missing" in car.notices(since_s)
    car.wait(600)


def test_an_alarm_ends_the_patience_with_a_failing_route():
    with SleepingCar(entry_grace_s=30) as car:
        car.park()
        car.until_exit()
        car.network_faults = {"push_failing": "It is down."}
        car.wake(child=True)
        assert car.until("warning") < 60
        assert car.events("fault", "push_failing")


def test_a_boot_loop_after_a_wake_still_rings(car):
    car.until_exit()
    car.wake()
    for _ in range(3):
        car.wait(5)
        car.reboot()
    car.wait(5)
    assert any(event.urgent for event in car.events("fault", "repeated_boots"))


def test_if_the_pi_stays_up_the_owner_hears_once_and_it_tries_again(car):
    car.until_exit()
    since_s = car.now_s
    for _ in range(2):
        car.restart()
        assert car.until_exit(limit_s=4000) >= 3600
    assert car.notices(since_s) == ["sleep_failed"]
    car.restart()
    car.until("warning", child=True)


@pytest.mark.parametrize(
    ("slept_s", "door", "told"), [(10, False, True), (10, True, False), (600, False, False)]
)
def test_a_pi_that_keeps_coming_straight_back_is_reported(car, slept_s, door, told):
    for _ in range(5):
        car.until_exit()
        car.wake(slept_s)
        if door:
            car.through_door(3)
    assert car.notices().count("sleep_failed") == told


@pytest.mark.parametrize(("hold", "limit_s"), [(LOGIN, 300), (UPGRADE, 700)])
def test_a_hold_that_is_forgotten_runs_out(monkeypatch, hold, limit_s):
    monkeypatch.setattr("cabinwatch.daemon.power._LONGEST_HOLD_S", 700)
    with SleepingCar(sections={"power": {"sleep_after_s": 60, "login_hold_s": 300}}) as car:
        car.holds = [hold]
        car.park()
        assert limit_s + 60 < car.until_exit(limit_s + 200)


def test_the_car_is_watched_under_a_hold_and_sleeps_when_it_ends(car):
    car.holds = [LOGIN]
    car.wait(400)
    car.through_door(3, leaves=False, child=True)
    car.until("warning")
    car.through_door(20, child=False)
    car.wait(400)
    car.holds = []
    assert car.until_exit() <= 2


def test_a_login_calls_off_a_sleep_that_has_begun(car):
    car.signal = False
    car.until_announced()
    car.holds = [LOGIN]
    car.wait(1)
    assert not car.state.asleep


def test_it_does_not_power_off_before_it_knows_of_the_holds(car):
    car.holds = None
    car.wait(400)


def test_a_radar_that_rests_does_not_keep_the_pi_awake():
    with SleepingCar(sections={"power": {"sleep_after_s": 600}}, watch_empty_s=100) as car:
        car.park()
        car.wait(400)
        assert car.state.faults == ("battery_saving",)
        car.until_exit()
        car.wake(child=True)
        car.until("warning")


@pytest.mark.parametrize("watch_empty_s", [60, 620])
def test_the_radars_rest_is_told_once_in_a_parking_however_often_the_pi_wakes(watch_empty_s):
    power = {"sleep_after_s": watch_empty_s + 30}
    with SleepingCar(sections={"power": power}, watch_empty_s=watch_empty_s) as car:
        car.park()
        for _ in range(2):
            car.until_exit()
            car.wake()
        car.until_exit()
        assert car.state.faults == ("battery_saving",)
        assert [event.type for _, event in car.told if event.fault] == ["fault"]


def test_and_again_in_the_next_parking_but_only_when_it_begins():
    with SleepingCar(sections={"power": {"sleep_after_s": 90}}, watch_empty_s=60) as car:
        car.park()
        car.until_exit()
        car.wake(ignition=True)
        car.wait(200)
        car.park()
        car.until_exit()
        told = [e.type for _, e in car.told if e.fault or e.type == "all_clear"]
        assert told == ["all_clear", "fault", "recovered", "all_clear", "fault"]


@pytest.mark.parametrize("lamp_times_out", [False, True])
def test_a_door_left_open_keeps_it_awake_and_the_owner_hears(car, monkeypatch, lamp_times_out):
    monkeypatch.setattr("cabinwatch.daemon.sleep._OVERDUE_S", 400)
    car.wait(300, door=True)
    assert "sleep_refused" not in car.notices()
    car.wait(300, door=not lamp_times_out)
    assert car.notices().count("sleep_refused") == 1
    car.wait(3, door=False)
    car.through_door(3)
    car.until_exit()


def test_a_lamp_that_lingers_through_the_boot_does_not_keep_it_awake(car):
    car.until_exit()
    car.wake(door=True)
    car.wait(2)
    car.wait(0, door=False)
    car.until_exit()
