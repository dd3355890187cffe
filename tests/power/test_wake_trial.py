"""The proof, with the whole daemon on a driven clock."""

import pytest

from cabinwatch.daemon.wake_proof import TRIAL_QUIET_S, Stage
from cabinwatch.power.holds import Hold, HoldKind
from support.power import WIRED_DOOR, SleepingCar


@pytest.fixture
def car():
    with SleepingCar(sections={"door": WIRED_DOOR}) as car:
        yield car


def sleep_on_trial(car):
    car.proof.request()
    car.park()
    return car.until_exit()


def last_word(car):
    return car.events("fault", "sleep_refused")[-1].message


def test_sleep_is_refused_until_the_owner_confirms_a_wake(car):
    car.park()
    car.wait(600)
    assert "prove-wake" in last_word(car)
    car.holds = [Hold(HoldKind.LOGIN, "ann"), Hold(HoldKind.SETUP, "setup")]
    car.proof.request()
    car.through_door(3)
    assert car.until_exit() >= TRIAL_QUIET_S - 1
    assert "open a door" in last_word(car)

    car.holds = []
    car.wake(60, door=True)
    car.wait(5)
    car.through_door(3)
    car.wait(600)
    assert "--confirm" in last_word(car)
    car.proof.confirm()
    car.until_exit()
    assert car.events("recovered", "sleep_refused")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (None, "did not power off"),
        ({}, "every door shut"),
        ({"door": True, "ignition": True}, "the key"),
        ({"door_wire": "unreadable"}, "could not be read"),
    ],
)
def test_a_trial_that_proves_nothing(car, changes, cause):
    sleep_on_trial(car)
    if changes is None:
        car.wait(0, door=True)
        car.restart()
    else:
        car.wake(60, **changes)
    car.wait(130)
    assert car.proof.progress().stage is Stage.UNPROVED
    assert cause in last_word(car)


def test_a_trial_never_powers_off_on_a_child(car):
    car.proof.request()
    car.park(child=True)
    car.wait(900)
    assert car.state.status.raised


def test_a_trial_waits_for_an_upgrade(car):
    car.holds = [Hold(HoldKind.PROGRAM, "installer")]
    car.proof.request()
    car.park()
    car.wait(600)
    car.holds = []
    car.until_exit()


def test_a_trial_that_is_cancelled_at_the_last_moment_does_not_power_off(car):
    car.signal = False
    car.proof.request()
    car.park()
    car.until_announced()
    car.proof.withdraw()
    car.signal = True
    car.wait(300)


def test_a_trial_needs_no_sleep_after_s():
    with SleepingCar(sections={"door": WIRED_DOOR, "power": {}}) as car:
        car.wait(5)
        assert car.state.faults == ()
        sleep_on_trial(car)
