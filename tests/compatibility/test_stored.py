"""What release 0.2 was the first to keep: an incident, and the last good configuration."""

import base64
import json
import shutil
from pathlib import Path

import pytest

from cabinwatch.daemon.incidents import list_incidents
from cabinwatch.daemon.last_good import load_or_fall_back
from support.command import cabinwatch

STATE = Path(__file__).with_name("v0_2") / "state"


@pytest.fixture
def config(tmp_path):
    """The file on which 0.2 ran, beside its state."""
    shutil.copytree(STATE, tmp_path / "state")
    path, copy = tmp_path / "car.yaml", tmp_path / "state/last-good-config.json"
    kept = json.loads(copy.read_text())
    copy.write_text(json.dumps(kept | {"path": base64.b64encode(bytes(path)).decode()}))
    path.write_text(kept["text"])
    return path


def test_the_last_good_configuration_stands_in_for_one_with_a_typo(config):
    config.write_text(config.read_text().replace("exit_grace_s", "exit_grase_s"))
    running, faults = load_or_fall_back(config)
    assert (running.vehicle.name, running.alarm.escalate_after_s) == ("Old car", 2)
    assert list(faults) == ["config_unusable"]


def test_an_unchanged_configuration_is_no_news(config):
    running, faults = load_or_fall_back(config)
    assert (running.vehicle.name, faults) == ("Old car", {})


def test_the_incident_is_listed_and_its_replay_rings(config):
    (incident,) = list_incidents(config.with_name("state"))
    assert incident.alarm_id == json.loads((STATE / "alarm.json").read_text())["phase"]["alarm_id"]
    done = cabinwatch("replay", incident.recording, "--config", config, "--json")
    assert done.returncode == 0, done.stderr
    types = [json.loads(line)["type"] for line in done.stdout.splitlines()]
    assert types[-2:] == ["warning", "alarm"]
