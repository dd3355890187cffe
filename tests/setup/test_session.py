"""The steps without a browser, on a clock that the test can push forward."""

from contextlib import closing

import pytest

from cabinwatch.config import load_config
from cabinwatch.errors import CabinwatchError
from cabinwatch.setup import requests as ask
from cabinwatch.setup.demo.phone import DemoPhone
from cabinwatch.setup.draft import Draft
from cabinwatch.setup.session import IDLE_S, LONGEST_S, SetupSession
from support.broker import free_port
from support.emulator import emulated, emulated_xm125
from support.gpio import Board
from support.setup import save_status
from support.setup_rig import Service, live


def test_a_running_watch_is_left_alone_until_it_is_paused_and_comes_back(rig):
    car = rig(running=True)
    with pytest.raises(CabinwatchError, match="Pause the watch first"):
        car.obey(ask.SetZone(0.4, 2))
    assert car.service.runs
    car.obey(ask.TakeRadar())
    assert not car.until(lambda state: state["holding"])["watching"]
    assert not car.service.runs
    car.obey(ask.SetZone(0.4, 2))
    car.ahead_s += IDLE_S
    state = car.until(lambda state: state["watching"])
    assert (car.service.runs, state["holding"], len(state["differences"])) == (True, False, 2)
    car.obey(ask.TakeRadar())
    car.until(lambda state: state["holding"])
    car.ahead_s += LONGEST_S - IDLE_S
    car.obey(ask.SetZone(0.4, 2))
    car.until(lambda state: state["over"])
    car.session.close()
    assert car.service.runs


@pytest.mark.parametrize("status", ["warning", "emergency", "snoozed"])
def test_an_alarm_that_begins_as_the_service_stops_is_given_back(rig, tmp_path, status):
    car = rig(running=True)
    car.service.on_stop = lambda: save_status(tmp_path / "state", status)
    car.obey(ask.TakeRadar())
    state = car.until(lambda state: state["notice"])
    assert "The car has an alarm" in state["notice"]
    assert (car.service.runs, state["holding"]) == (True, False)
    with pytest.raises(CabinwatchError, match="has an alarm"):
        car.obey(ask.Finish())


def test_an_optocoupler_is_learned_and_a_dead_wire_refused(rig, tmp_path, monkeypatch):
    board, car = Board(monkeypatch, tmp_path), rig()
    wire = {"source": "gpio", "line": 17}
    board.high[17] = True
    assert "read the same on and off" in car.teach("ignition", wire, lambda on: None)["problem"]
    assert car.draft.config.ignition.source == "file"

    def optocoupler(on):  # With no resistor of its own, the line floats while the key is off.
        board.high = {17: False} if on else {}

    assert car.teach("ignition", wire, optocoupler)["reads"] is False
    assert car.draft.config.ignition.invert
    car.session.close()
    assert board.held == set()


def test_the_ignition_in_use_cannot_be_saved_once_it_has_failed(rig, tmp_path):
    (tmp_path / "key").write_text("on")
    car = rig()
    assert car.teach("ignition", {"source": "file"}, lambda on: None)["stage"] == "refused"
    with pytest.raises(CabinwatchError, match="Try the ignition first"):
        car.obey(ask.Finish())
    assert rig().step("ignition")[0] == "bad"  # Nor in a later run.


def test_a_lock_by_mqtt_in_json(rig, broker):
    car = rig(mqtt={"host": broker.host, "port": broker.port})
    car.obey(ask.TryPart("lock", {"source": "mqtt", "topic": "car/doors", "key": "open"}))
    for is_open, stage in (("false", "ask_off"), ("true", "learned")):
        broker.publish("car/doors", f'{{"open": {is_open}}}', retain=True)
        car.obey(ask.ConfirmPart())
        car.until(lambda state, stage=stage: state["wiring"]["check"]["stage"] == stage)
    assert (car.draft.config.lock.key, car.draft.config.lock.invert) == ("open", True)


def test_the_thermometer_and_the_sounder_are_kept_on_the_owners_word(rig, tmp_path, monkeypatch):
    board, car = Board(monkeypatch, tmp_path), rig()
    (tmp_path / "temp1_input").write_text("21500")
    car.obey(ask.TryPart("temperature", {"path": "temp1_input"}))
    car.until(lambda state: state["wiring"]["check"]["value_c"] == 21.5)
    car.obey(ask.ConfirmPart())
    car.obey(ask.TryPart("sounder", {"line": 18}))
    car.session.tick()
    assert board.high[18]
    car.until_stage("ask")
    assert (board.high[18], car.draft.config.sounder) == (False, None)
    car.obey(ask.ConfirmPart())
    assert [each.key for each in car.draft.differences()][:2] == [
        "temperature.path",
        "sounder.line",
    ]


def test_the_examples_ignition_cannot_be_saved_untried(tmp_path):
    draft = Draft(tmp_path / "new.yaml")
    draft.change({"state_dir": "state"})
    session = SetupSession(draft, Service(running=True))
    with closing(session), pytest.raises(CabinwatchError, match="Try the ignition first"):
        session.obey(ask.Finish())


def test_a_seat_outside_the_zone_is_told_at_the_finish(rig, tmp_path):
    car = rig(zone={"near_m": 0.25, "far_m": 0.45})
    assert (
        "does not exist"
        in car.until(lambda state: state["radar"].get("problem"))["radar"]["problem"]
    )
    with emulated(tmp_path, speed=20) as x4:
        car.until(live)
        car.obey(ask.Measure())
        x4.unplug()
        assert (
            "dropped out"
            in car.until(lambda s: s["calibration"]["refusal"])["calibration"]["refusal"]
        )
        x4.replug()
        car.until(live)
        assert car.measure()["calibration"]["calibrated"]
        car.measure("Rear left")
    assert (
        "Nobody was found" in car.until(lambda s: not live(s))["calibration"]["seats"][0]["words"]
    )
    car.draft.save()
    with emulated(tmp_path, "adult", speed=20):
        car.until(live)
        state = car.measure("Boot")
    assert "outside the zone" in state["calibration"]["seats"][-1]["words"]
    car.session.close()  # With no save: it is remembered all the same.
    later = rig(zone={"near_m": 0.25, "far_m": 0.45}, calibration="car-calibration.yaml")
    assert later.step("seats") == (
        "bad",
        "The zone leaves out: boot. A baby might be missed in: rear left.",
    )


def test_an_a121_is_chosen_calibrated_and_examined(rig, tmp_path, monkeypatch):
    monkeypatch.setattr("cabinwatch.setup.session._SERVICE_SETTLES_S", 0)
    with emulated_xm125(tmp_path, speed=20):
        car = rig(radar={"port": str(tmp_path / "absent"), "iterations": 32})
        car.obey(ask.ChooseRadar("a121", str(tmp_path / "radar")))
        car.until(live)
        assert car.measure()["calibration"]["calibrated"]
        car.obey(ask.Finish())
        findings = {each["part"]: each for each in car.until(lambda s: s["saved"])["findings"]}
    assert findings["radar"]["grade"] == "ok"
    assert "fits the radar" in findings["calibration"]["text"]
    assert load_config(car.path).radar.driver == "a121"


def test_the_hour_is_counted_down_and_named_as_the_cause(rig):
    car = rig(running=True)
    assert car.until(lambda state: True)["minutes_left"] == 60
    car.ahead_s += LONGEST_S - 300
    assert car.until(lambda state: True)["minutes_left"] <= 5
    car.ahead_s += 300
    assert car.until(lambda state: state["over"])["ending"] == "time_up"


def test_the_car_is_described_while_it_is_watched(rig):
    car = rig(running=True)
    car.obey(ask.NameVehicle("Van", "White: #1 'Transit'", "F"))
    car.draft.save()
    vehicle = load_config(car.path).vehicle
    assert (vehicle.description, vehicle.temperature_unit) == ("White: #1 'Transit'", "F")
    assert car.service.runs


def test_a_heartbeat_is_kept_once_its_monitor_has_shown_it(rig, tmp_path):
    car = rig(door={"source": "file", "path": "door"})
    car.obey(ask.TryPart("heartbeat", {"url": f"http://127.0.0.1:{free_port()}/hunter2"}))
    assert "cannot reach" in car.until_stage("refused")["problem"]
    with pytest.raises(CabinwatchError, match="not taken a heartbeat"):
        car.obey(ask.ConfirmPart())
    with DemoPhone() as server:
        car.obey(ask.TryPart("heartbeat", {"url": f"{server.monitor}/hunter2"}))
        car.until_stage("ask")
    assert car.draft.differences() == []
    car.obey(ask.ConfirmPart())
    assert car.step("heartbeat")[0] == "good"
    assert "hunter2" not in str(car.until(lambda state: True))
    car.draft.change({"power.sleep_after_s": 1800})  # The monitor then needs another period.
    assert car.step("heartbeat")[0] == "warn"


def test_during_a_pause_the_page_opens_but_cannot_take_the_radar(rig, tmp_path):
    save_status(tmp_path / "state", "snoozed")
    car = rig(running=True)
    car.obey(ask.TakeRadar())
    assert "or a pause" in car.until(lambda state: state["notice"])["notice"]
    assert car.service.runs
    with pytest.raises(CabinwatchError, match="or a pause"):
        rig(running=False)
