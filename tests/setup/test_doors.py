"""Learning the doors, and the sleep that they must end."""

import pytest

from cabinwatch.checks.service_state import ServiceState
from cabinwatch.config import load_config
from cabinwatch.daemon.wake_proof import Stage, WakeProof
from cabinwatch.errors import CabinwatchError
from cabinwatch.setup import requests as ask
from cabinwatch.setup.steps import door_round
from cabinwatch.setup.steps.door_round import DOORS, DoorRound
from support.gpio import Board


@pytest.fixture
def learn(tmp_path, monkeypatch):
    """A roof lamp behind an optocoupler, which every door lights but the `dead`."""
    board = Board(monkeypatch, tmp_path)
    monkeypatch.setattr("cabinwatch.setup.session._SERVICE_SETTLES_S", 0)

    def light(on):
        board.high = {27: False} if on else {}

    def learn(car, dead=()):
        car.teach("door", {"source": "gpio", "line": 27}, light)
        for door in DOORS:
            assert car.until_stage("ask_open")["door"] == door
            light(door not in dead)
            car.obey(ask.ConfirmPart())
            check = car.until_stage("await_shut", "refused")
            light(False)
            if check["stage"] == "refused":
                return check
        return car.until_stage("learned")

    return learn


def test_a_boot_that_gives_no_signal_is_named_and_rules_sleep_out(rig, learn):
    car = rig()
    assert learn(car, dead=["boot"])["signals"] == {door: door != "boot" for door in DOORS}
    assert car.draft.config.door.invert
    tone, words = car.step("door")
    assert (tone, words.partition(".")[0]) == ("warn", "No signal from: boot")
    assert car.saved_and_examined()["door test"].words == words
    with pytest.raises(CabinwatchError, match="No signal comes from: boot"):
        car.obey(ask.SetSleep(30))


def test_doors_without_the_drivers_are_refused(rig, learn):
    car = rig()
    assert "driver's door gave no signal" in learn(car, dead=["driver's door"])["problem"]
    assert car.draft.config.door is None


def test_a_lamp_that_lingers_vouches_for_no_other_door():
    doors = DoorRound()
    doors.confirm(0)
    for now_s in range(60):
        doors.update(True, now_s)
        doors.confirm(now_s)
    assert (doors.signals, doors.door) == ({DOORS[0]: True}, DOORS[0])
    for now_s in range(60, 70):
        doors.update(False, now_s)
    assert (doors.stage, doors.door) == (door_round.Stage.ASK_OPEN, DOORS[1])
    doors.skip(70)
    doors.update(True, 71)
    doors.update(True, 300)
    assert doors.stage is door_round.Stage.STUCK


def test_the_supplys_lines_are_not_tried(rig):
    with pytest.raises(CabinwatchError, match="GPIO 26 belongs to the power supply"):
        rig().obey(ask.TryPart("sounder", {"line": 26}))


def test_sleep_gets_its_tick_only_from_a_wake(rig, learn):
    car = rig()
    with pytest.raises(CabinwatchError, match="needs a door input"):
        car.obey(ask.SetSleep(30))
    learn(car)
    car.obey(ask.SetSleep(30))
    assert car.step("sleep")[0] == "warn"
    with pytest.raises(CabinwatchError, match="Turn sleep off first"):
        car.obey(ask.RemovePart("door"))
    with pytest.raises(CabinwatchError, match="Save and start watching first"):
        car.obey(ask.TryWake())
    with pytest.raises(CabinwatchError, match="no wake to confirm"):
        car.obey(ask.JudgeWake(woke=True))
    car.draft.save()
    car.session.close()

    def again():
        return rig(running=True, door={"source": "gpio", "line": 27, "invert": True}, power=power)

    power, proof = {"sleep_after_s": 1800}, WakeProof(load_config(car.path))
    car = again()
    car.service.says = ServiceState("watching", [])
    car.until(lambda state: state["present"]["title"] == "Watching")
    car.obey(ask.TryWake())
    assert (proof.progress().stage, car.session.ending) == (Stage.REQUESTED, "trial_sleep")
    proof.record(Stage.WOKE)
    car = again()
    assert car.step("sleep")[0] == "warn"
    car.obey(ask.JudgeWake(woke=True))
    assert (car.step("sleep")[0], proof.progress().allows_sleep) == ("good", True)
