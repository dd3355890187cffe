"""Whole parkings, with the real daemon, the emulator and Mosquitto."""

import os
import subprocess
from contextlib import contextmanager

import pytest

from support.car import SPEED
from support.command import CABINWATCH, refusal, wait_for
from support.emulator import emulated


@contextmanager
def serving(shared, name, link):
    recording = shared / "data" / "recordings" / f"xethru_baseband_iq_{name}.dat"
    options = ["--fps", "25.0426", "--link", link, "--speed", str(SPEED)]
    with subprocess.Popen([CABINWATCH, "emulate", recording, *options]) as emulator:
        try:
            wait_for(link.exists, "the emulator")
            yield
        finally:
            emulator.terminate()


def test_a_real_adult_raises_the_alarm_only_once_parked(car, shared, tmp_path):
    with serving(shared, "belt", tmp_path / "radar"):
        car.ignition("on")
        # The recording begins with bustle, and loops every 20 s of the daemon's clock. That is
        # waited for as unloading, so the limit of the wait is made short like the other timers.
        car.start(zone={"near_m": 0.4, "far_m": 2.2}, alarm={"entry_grace_s": 5})
        car.phone.wait_for_state(status="driving", occupied=True, ignition=True)
        car.ignition("off")
        car.phone.wait_for_event(type="alarm")
        assert car.story == ["driving", "leaving", "watching", "warning", "alarm"]


def test_a_real_empty_room_gets_its_all_clear(car, shared, tmp_path):
    with serving(shared, "room", tmp_path / "radar"):
        car.ignition("on")
        car.start(zone={"near_m": 0.4, "far_m": 2.2})
        car.phone.wait_for_state(status="driving")
        car.ignition("off")
        car.phone.wait_for_event(type="all_clear")
        car.phone.wait_for_state(status="watching", occupied=False, all_clear=True, faults=[])
        assert car.story == ["driving", "leaving", "watching", "all_clear"]


def test_an_answer_brings_a_new_look_and_a_drive_ends_it(car, radar):
    car.start()
    first = car.wait_for_alarm()
    car.send("ack")
    car.phone.wait_for_event(type="snoozed", alarm_id=first)
    wait_for(lambda: car.story.count("alarm") == 2, "a second alarm")
    second = car.phone.events[-1]["alarm_id"]
    assert second != first
    car.ignition("on")
    car.phone.wait_for_event(type="driving", alarm_id=second)
    once = ["watching", "warning", "alarm"]
    assert car.story[-8:] == [*once, "snoozed", *once, "driving"]


def test_the_battery_limit_stops_the_radar_until_the_next_drive(car, tmp_path):
    with emulated(tmp_path, "empty", speed=2 * SPEED) as radar:
        car.start(alarm={"watch_empty_s": 1})
        car.phone.wait_for_event(type="fault", fault="battery_saving")
        wait_for(lambda: not radar.streaming, "the radar to stop")
        car.phone.wait_for_state(status="watching", occupied=None, faults=["battery_saving"])
        car.ignition("on")
        wait_for(lambda: radar.streaming, "the radar to start")
        car.phone.wait_for_state(status="driving", occupied=False, faults=[])


def test_broken_files_are_faults_and_the_child_is_still_found(car, radar, tmp_path):
    car.state_dir.mkdir()
    for path in (car.state_dir / "alarm.json", tmp_path / "calibration.yaml"):
        path.write_bytes(b"\0{[")
    (tmp_path / "ignition").unlink()
    car.start(calibration=str(tmp_path / "calibration.yaml"))
    for name in ("state_unreadable", "calibration_unusable", "ignition_unreadable"):
        car.wait_for_fault(name)
    car.wait_for_alarm()


@pytest.mark.parametrize(("defect", "name"), [("freeze", "radar_frozen"), ("blind", "radar_blind")])
def test_frames_that_show_nothing_are_one_fault_and_never_an_all_clear(car, radar, defect, name):
    getattr(radar, defect)()
    car.start()
    car.wait_for_fault(name)
    car.wait_for_log("Setting the radar up again")
    sent = radar.frames_sent
    wait_for(lambda: radar.frames_sent > sent + 300)
    assert {state["occupied"] for state in car.phone.states} == {None}
    radar.mend()
    car.wait_for_alarm()
    car.phone.wait_for_event(type="recovered")
    told = [(event["type"], event["fault"]) for event in car.phone.events if event["fault"]]
    assert told == [("fault", name), ("recovered", name)]


def test_a_lossy_radar_is_a_fault_and_still_finds_an_adult(car, tmp_path):
    with emulated(tmp_path, "adult", speed=SPEED) as radar:
        radar.lose(0.5)
        car.start()
        car.wait_for_fault("radar_lossy")
        car.phone.wait_for_state(status="alarm", faults=["radar_lossy"], occupied=None)


def test_a_missing_port_is_one_line_and_is_tried_until_it_comes(car, tmp_path):
    car.start()
    assert car.wait_for_fault("radar_missing")["occupied"] is None
    (line,) = (line for line in car.log.splitlines() if str(tmp_path / "radar") in line)
    assert "Plug the radar in" in line
    with emulated(tmp_path, "infant", speed=SPEED):
        car.wait_for_alarm()


def test_a_forbidden_port_is_one_line(car, radar):
    radar.link.resolve().chmod(0)
    as_a_user = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
    car.start(under=as_a_user)
    car.wait_for_fault("radar_missing")
    (line,) = (line for line in car.log.splitlines() if "permission" in line)
    assert "dialout" in line
    assert car.process.poll() is None


def test_a_wrong_configuration_is_one_line(tmp_path):
    path = tmp_path / "cabinwatch.yaml"
    assert str(path) in refusal("run", "--config", path)
    path.write_text("vehicle: {id: car}\nignition: {source: file, path: x}\nalarm: {repeat: 5}\n")
    assert "repeat_s" in refusal("run", "--config", path)
