"""What was written against a release still runs."""

import json
import runpy
from pathlib import Path

import pytest

from cabinwatch.config import load_config


def test_every_name_argument_flag_and_key_remains_and_none_is_newly_required(released):
    before = set((released / "surface.txt").read_text().splitlines())
    now = set(runpy.run_path(str(Path(__file__).with_name("surface.py")))["surface"]())
    relaxed = {line.replace(") optional", ") required") for line in now}
    assert before - now - relaxed == set()
    newly_required = {line for line in now - before if line.endswith(" required")}
    assert {line for line in newly_required if line.partition("(")[0] in before} == set()


def test_a_program_gives_the_same_results_from_its_recording_and_calibration(released, monkeypatch):
    monkeypatch.chdir(released)
    now = runpy.run_path("program.py")["results"]
    before = json.loads(Path("program.json").read_text())
    assert now["exact"] == before["exact"]
    assert now["measured"] == pytest.approx(before["measured"], rel=0.1)


def test_the_example_configuration_means_what_it_did(released):
    config = load_config(released / "cabinwatch.yaml")
    assert (config.vehicle.id, config.ignition.line, config.ignition.invert) == (
        "family-car",
        17,
        True,
    )
    assert (config.radar.driver, config.radar.frame_rate_hz) == ("serial", 17)
    assert (config.alarm.exit_grace_s, config.alarm.emergency_after_s) == (60, 300)
    assert (config.mqtt.hostname, config.mqtt.tcp_port) == ("localhost", 1883)
    # Only 0.1's example named its broker.
    assert config.mqtt.named is (released.name == "v0_1")
    assert (config.door, config.power.sleep_after_s) == (None, None)
