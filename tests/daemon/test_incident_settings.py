"""An incident is played and drawn under the settings that it rang under."""

import json
import shutil

import pytest

from cabinwatch.daemon.incident_settings import kept_settings, settings_path
from cabinwatch.daemon.incidents import list_incidents
from cabinwatch.daemon.parts import Parts
from cabinwatch.daemon.replay import Script, replay
from cabinwatch.detection.calibration.curve import load_calibration, save_calibration
from cabinwatch.detection.calibration.measuring import measure_empty
from cabinwatch.detection.calibration.seats import load_seats, save_seats
from cabinwatch.setup.incidents import Incidents
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from support.cabin import scene
from support.command import cabinwatch
from support.results import checked_seat, config_of

THEN = {
    "vehicle": {"id": "car", "description": "null: #1 Zoë's", "temperature_unit": "F"},
    "ignition": {"source": "mqtt", "topic": "hunter2"},
    "zone": {"near_m": 0.5, "far_m": 1.9},
    "calibration": "c.yaml",
    "alarm": {"exit_grace_s": 20, "hot_c": 30},
    "mqtt": {"host": "127.0.0.1", "port": 1, "username": "hunter2", "password": "hunter2"},
    "push": {"url": "http://127.0.0.1:1/hunter2", "token": "hunter2"},
    "cellular": {"first_contacts": ["+15555550100"]},
}


@pytest.fixture(scope="module")
def rang(tmp_path_factory):
    """The car is calibrated anew, and loses a seat, between the daemon's start and the warning."""
    folder = tmp_path_factory.mktemp("incident")
    config, empty = config_of(folder, **THEN), scene("empty", 25)
    calibration = measure_empty(lambda: [empty], DEFAULT_FORMAT, config.zone)
    save_calibration(calibration, config.calibration)
    save_seats([checked_seat()], config.calibration)
    recorder = Parts.from_config(config, wake=lambda: None).incidents
    for turn in replay(config, DEFAULT_FORMAT, [scene("infant", 45)], Script(), incidents=recorder):
        if turn.seen.now_s == 1:
            config.calibration.write_text("changed")
            save_seats([], config.calibration)
        if recorder._writer:
            recorder._writer.join()
    (incident,) = list_incidents(config.state_dir)
    return config, calibration, incident


def test_it_keeps_what_decided_and_no_secret(rang):
    config, calibration, incident = rang
    kept = kept_settings(incident.recording)
    assert (kept.zone, kept.alarm) == (config.zone, config.alarm)
    assert kept.vehicle.description == config.vehicle.description
    assert load_calibration(kept.calibration) == calibration
    assert load_seats(kept.calibration) == [checked_seat()]
    written = b"".join(path.read_bytes() for path in incident.recording.parent.iterdir())
    assert [secret for secret in (b"hunter2", b"5555550100") if secret in written] == []


def test_replay_needs_no_configuration_even_for_a_renamed_copy(rang, tmp_path):
    _, _, incident = rang
    for path in incident.recording.parent.iterdir():
        shutil.copy(path, tmp_path / path.name.replace(incident.name, "mine"))
    done = cabinwatch("replay", "mine.rec", "--json", cwd=tmp_path)
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert (done.returncode, [each for each in events if each["type"] == "fault"]) == (0, [])
    warning = next(each for each in events if each["type"] == "warning")
    assert warning["message"] == incident.message

    config_of(tmp_path, alarm={"exit_grace_s": 600})
    done = cabinwatch("replay", "mine.rec", "--config", "car.yaml", cwd=tmp_path)
    assert "never rang" in done.stdout
    assert "not played under its own settings" in done.stderr


def test_the_page_draws_it_so_and_says_when_it_cannot(rang, tmp_path, monkeypatch):
    def draw(_, config, picture):
        picture.write_text(f"{config.zone.far_m}")

    def shown():
        page = Incidents(config_of(tmp_path, zone={"far_m": 0.7}))
        return page.shown()[0]["as_it_rang"], page.picture(incident.name)

    config, _, incident = rang
    monkeypatch.setattr("cabinwatch.plots.replay.draw_replay", draw)
    shutil.copytree(config.state_dir, tmp_path / "state")
    assert shown() == (True, b"1.9")
    settings_path(list_incidents(tmp_path / "state")[0].recording).unlink()  # As 0.2 kept them.
    assert shown() == (False, b"0.7")
