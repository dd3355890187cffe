import json
import uuid

import msgspec
import pytest
from click.testing import CliRunner

from cabinwatch.checks import examination as module
from cabinwatch.cli.doctor import doctor
from cabinwatch.detection.calibration.curve import Calibration, Point, save_calibration
from cabinwatch.detection.settings import Zone
from cabinwatch.radar.connect import open_radar
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from support.command import cabinwatch, refusal, wait_for
from support.emulator import emulated, emulated_xm125, settings_for
from support.gpio import Board
from support.gpsd import Gpsd
from support.ntfy import Ntfy

SPEED = 10


@pytest.fixture
def configure(tmp_path, broker):
    def configure(**sections):
        (tmp_path / "ignition").write_text("off")
        usual = {
            "vehicle": {"id": "car"},
            "radar": {"port": str(tmp_path / "radar")},
            "ignition": {"source": "file", "path": "ignition"},
            "mqtt": {"host": "127.0.0.1", "port": broker.port},
            "state_dir": "state",
        }
        (tmp_path / "car.yaml").write_text(json.dumps(usual | sections))
        return tmp_path / "car.yaml"

    return configure


@pytest.fixture
def examine(configure):
    """In this process, where GPIO can be replaced and numba is loaded only once."""

    def examine(**sections):
        result = CliRunner().invoke(doctor, ["--config", str(configure(**sections))])
        lines = findings(result.stdout)
        assert (result.exit_code == 0) != any(line.startswith("FAIL") for line in lines.values())
        return lines

    return examine


def findings(output):
    return {line[6:19].strip(): f"{line[:4].strip()} {line[21:]}" for line in output.splitlines()}


def test_all_is_well(tmp_path, configure):
    (tmp_path / "temp1_input").write_text("21500")
    with emulated(tmp_path, speed=SPEED):
        done = cabinwatch("doctor", "--config", configure(temperature={"path": "temp1_input"}))
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    lines = findings(done.stdout)
    assert "17.0 frames/s" in lines["radar"]
    assert lines["ignition"].startswith("ok off")
    assert lines["temperature"] == "ok 21.5 °C"
    assert not (tmp_path / "state").exists()


def test_everything_wrong_is_told_at_once_and_no_secret(configure, broker):
    path = configure(
        calibration="absent.yaml",
        ignition={"source": "file", "path": "absent"},
        temperature={"path": "absent"},
        state_dir="ignition/state",
        mqtt={"host": "127.0.0.1", "port": broker.port, "username": "u", "password": "hunter2"},
        push={"url": "http://127.0.0.1/hunter2", "token_file": "hunter2"},
    )
    broker.stop()
    done = cabinwatch("doctor", "--config", path)
    failed = [name for name, line in findings(done.stdout).items() if line.startswith("FAIL")]
    assert ", ".join(failed) == (
        "radar, calibration, ignition, temperature, state folder, broker, push"
    )
    assert done.returncode == 1
    assert "hunter2" not in done.stdout + done.stderr


def test_no_calibration_and_no_way_to_a_person_are_warnings(tmp_path, examine, monkeypatch):
    lines = examine()
    assert lines["calibration"].startswith("WARN None")
    assert lines["push"].startswith("WARN No alarm reaches anyone")
    assert examine(push={"url": "http://127.0.0.1/topic"})["push"].startswith("ok")
    Board(monkeypatch, tmp_path)
    assert examine(sounder={"line": 18})["push"].startswith("WARN Only the sounder")


def test_a_wrong_configuration_is_one_line(configure):
    line = refusal("doctor", "--config", configure(zone={"near": 1}))
    assert "zone.near: unknown key. The nearest valid key is 'near_m'." in line


def test_a_door_that_gives_no_signal_is_named(tmp_path, examine, broker, monkeypatch):
    door = {"source": "mqtt", "topic": ["front", "back"]}
    broker.publish("front", "closed", retain=True)
    assert examine(door=door)["door"].startswith("FAIL Nothing has come on the topic back")
    broker.publish("back", "open", retain=True)
    assert examine(door=door)["door"].startswith("ok open (back), by mqtt")
    board, door = Board(monkeypatch, tmp_path), {"source": "gpio", "line": [22, 27]}
    assert examine(door=door)["door"].startswith("ok shut, by gpio")
    board.held.add(27)
    state = {"status": "watching", "door": True, "faults": []}
    broker.publish("cabinwatch/car/state", json.dumps(state), retain=True)
    broker.publish("cabinwatch/car/availability", "online", retain=True)
    assert examine(door=door)["door"].startswith("ok open, by gpio")


def test_an_empty_gear_file_a_stuck_thermometer_and_gpsd(tmp_path, examine):
    (tmp_path / "gear").touch()
    (tmp_path / "sensor").write_text("86812")
    gpsd = Gpsd()
    address = {"host": "127.0.0.1", "port": gpsd.port}
    lines = examine(
        ignition={"source": "file", "path": "gear", "on_values": "D"},
        temperature={"path": "sensor"},
        gpsd=address,
    )
    assert lines["ignition"].startswith("ok off")
    assert lines["temperature"].startswith("WARN 86.8 °C")
    assert lines["gpsd"].startswith("FAIL Cannot follow gpsd")
    with gpsd:
        wait_for(lambda: examine(gpsd=address)["gpsd"].endswith("has a fix"))


def test_a_blind_radar(tmp_path, examine):
    with emulated(tmp_path, speed=SPEED) as x4:
        x4.blind()
        assert "no echoes" in examine()["radar"]


def test_a_zone_beyond_the_frames(tmp_path, examine):
    with emulated(tmp_path, speed=SPEED):
        assert "not being watched" in examine(zone={"far_m": 5})["radar"]


@pytest.mark.parametrize(("rate_hz", "expected"), [(17, "fits"), (40, "other radar settings")])
def test_the_calibration_is_compared_with_the_radar(tmp_path, examine, rate_hz, expected):
    calibration = Calibration(
        version=1,
        radar=msgspec.structs.replace(DEFAULT_FORMAT, frame_rate_hz=rate_hz),
        zone=Zone(),
        white_noise_db=-80,
        drift_db=0,
        flicker_db=-60,
        curve=[Point(range_m=1, echo_db=-40, threshold_db=-70)],
    )
    save_calibration(calibration, tmp_path / "calibration.yaml")
    with emulated(tmp_path, speed=SPEED):
        assert expected in examine(calibration="calibration.yaml")["calibration"]


def test_an_a121_is_calibrated_live_and_passes(tmp_path, configure, examine):
    keys = {"radar": {"driver": "a121", "port": str(tmp_path / "radar")}, "calibration": "c.yaml"}
    with emulated_xm125(tmp_path, speed=SPEED):
        done = cabinwatch(
            "calibrate", "--config", configure(**keys), "--leave-s", 0, "--seconds", 25
        )
        assert done.returncode == 0, done.stderr
        lines = examine(**keys)
    assert lines["radar"].startswith("ok")
    assert "fits the radar" in lines["calibration"]


def test_a_service_that_holds_radar_and_gpio_is_asked(tmp_path, examine, broker, monkeypatch):
    def service_says(availability, *faults):
        state = {"status": "driving", "ignition": True, "faults": faults}
        broker.publish("cabinwatch/car/state", json.dumps(state), retain=True)
        broker.publish("cabinwatch/car/availability", availability, retain=True)
        return examine(ignition={"source": "gpio", "line": 17}, sounder={"line": 18})

    Board(monkeypatch, tmp_path).held.update((17, 18))
    with emulated(tmp_path) as x4, open_radar(settings_for(x4)):
        well = service_says("online")
        assert not any(line.startswith("FAIL") for line in well.values()), well
        assert well["ignition"].startswith("ok on")
        assert "reports radar_blind" in service_says("online", "radar_blind")["radar"]
        assert service_says("online", "push_failing")["service"].startswith("FAIL")
        assert "systemctl stop cabinwatch" in service_says("offline")["radar"]


@pytest.mark.parametrize(
    ("faults", "line"),
    [
        (["paused"], "WARN The watch is paused, as was asked, and only heat rings."),
        (["battery_saving"], "WARN The radar is off, as watch_empty_s asks"),
        (["paused", "push_failing"], "FAIL The service reports push_failing."),
    ],
)
def test_what_the_owner_asked_for_is_a_warning(
    tmp_path, examine, broker, monkeypatch, faults, line
):
    Board(monkeypatch, tmp_path).held.add(18)
    state = {"status": "snoozed", "faults": faults}
    broker.publish("cabinwatch/car/state", json.dumps(state), retain=True)
    broker.publish("cabinwatch/car/availability", "online", retain=True)
    assert examine(sounder={"line": 18})["service"].startswith(line)


def test_with_the_broker_down_systemd_speaks_for_the_service(
    tmp_path, examine, broker, monkeypatch
):
    (tmp_path / "systemctl").write_text(
        "#!/bin/sh\necho ActiveState=active\necho 'StatusText=watching, broker_unreachable'"
    )
    (tmp_path / "systemctl").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(module, "DEFAULT_PATH", tmp_path / "car.yaml")
    broker.stop()
    with emulated(tmp_path) as x4, open_radar(settings_for(x4)):
        lines = examine()
    assert lines["radar"].startswith("ok held by the service")
    assert "reports broker_unreachable" in lines["service"]


def test_a_token_is_tried_on_the_server(examine):
    with Ntfy() as server:
        push = {"url": server.url(), "token": "tk_old"}
        assert examine(push=push)["push"].startswith("ok")
        server.expired = {"tk_old"}
        assert examine(push=push)["push"].startswith("WARN the push server does not know")
        server.read_status = 403
        assert examine(push=push)["push"].startswith("FAIL the push server does not know")
        assert server.requests == []


def test_a_car_with_push_alone_is_not_asked_for_a_broker(examine):
    assert "broker" not in examine(mqtt={}, push={"url": "http://127.0.0.1/topic"})


def test_inputs_by_mqtt_and_gpio(tmp_path, examine, broker, monkeypatch):
    board = Board(monkeypatch, tmp_path)
    board.high[27] = True
    broker.publish("car/ignition", "ON", retain=True)
    lines = examine(
        ignition={"source": "mqtt", "topic": "car/ignition"},
        lock={"source": "gpio", "line": 27},
        sounder={"line": 18},
    )
    assert lines["ignition"].startswith("ok on")
    assert lines["lock"].startswith("ok locked")
    assert (board.high[18], board.held) == (False, set())


def test_silent_inputs(tmp_path, examine, monkeypatch):
    monkeypatch.setattr(module, "_LISTEN_S", 0.1)
    dbc = 'VERSION ""\nBO_ 1 Power: 1 X\n SG_ Key : 0|1@1+ (1,0) [0|1] "" X\n'
    (tmp_path / "car.dbc").write_text(dbc)
    bus = {"interface": "virtual", "channel": uuid.uuid4().hex}
    lines = examine(
        ignition={"source": "can", "dbc": "car.dbc", "signal": "Key", **bus},
        lock={"source": "mqtt", "topic": "car/lock"},
    )
    assert lines["ignition"].startswith("ok nothing heard")
    assert lines["lock"].startswith("FAIL Nothing has come")


def test_files_that_the_unit_hides_are_found(tmp_path, examine, monkeypatch):
    monkeypatch.setattr(module, "DEFAULT_PATH", tmp_path / "car.yaml")
    line = examine(ignition={"source": "file", "path": "/home/absent/key"})["configuration"]
    assert line.startswith("FAIL ignition.path is in a home")
