import dataclasses
import signal
import subprocess

import numpy as np
import pytest

from cabinwatch.cli.monitor_screen import Snapshot, draw, summary
from cabinwatch.detection.reading import CabinState, FrameFault, Reading, View
from cabinwatch.detection.settings import Zone
from cabinwatch.radar.acquisition import Counts
from cabinwatch.radar.connect import open_radar
from cabinwatch.vehicle.inputs import VehicleReading
from support.command import CABINWATCH, PATIENCE_S, refusal, wait_for
from support.emulator import emulated, settings_for

BREATHING = Reading(
    t_s=20, occupied=True, state=CabinState.BREATHING, range_m=1, breaths_per_min=44
)


def snapshot(reading=BREATHING, problems=(), bins=60):
    range_m = np.linspace(0, 3, bins)
    view = View(
        range_m=range_m,
        echo_db=-30 - 10 * range_m,
        motion_db=np.where(abs(range_m - 1) < 0.06, -51.0, -100.0),
        threshold_db=np.full(bins, -90.0),
        chest=50 * np.sin(np.arange(200) / 3),
        chest_rate_hz=8.5,
    )
    inputs = VehicleReading(ignition=False, locked=True, temperature_c=31.5)
    return Snapshot(
        zone=Zone(), reading=reading, view=view, inputs=inputs, counts=Counts(), problems=problems
    )


@pytest.mark.parametrize(("width", "height", "bins"), [(80, 24, 60), (200, 60, 60), (70, 20, 188)])
def test_the_screen_fits_and_shows_the_occupant_at_their_range(width, height, bins):
    lines = draw(snapshot(bins=bins, problems=["Check it."]), width, height).plain.splitlines()
    assert len(lines) == height
    assert max(map(len, lines)) <= width
    assert "OCCUPIED   breathing, 1.00 m, 44 breaths/min" in lines[0]
    assert lines[1] == "Ignition off, locked, 31.5 °C"
    peak = next(line for line in lines if "█" in line)
    ruler = next(line for line in lines if line.lstrip().startswith("m "))
    zone = next(line for line in lines if line.lstrip().startswith("zone"))
    assert peak[ruler.index(" 1 ") + 1] == "█"
    assert zone[ruler.index(" 1 ") + 1] + zone[ruler.index(" 2 ") + 1] == "━ "


def test_bustle_and_certainty_are_shown():
    sure = dataclasses.replace(BREATHING, certain=True)
    assert summary(snapshot(sure)).startswith("OCCUPIED, breathing, certain, 1.00 m")
    # Bustle is known within seconds, long before there is a verdict.
    early = Reading(t_s=2, occupied=False, state=CabinState.UNKNOWN, bustle=True)
    assert "NOT KNOWN   bustle" in draw(snapshot(early), 80, 24).plain


@pytest.mark.parametrize(
    ("doors", "expected"),
    [
        ({"GPIO 27": True}, "door open"),
        ({"GPIO 27": None}, "door not known"),
        ({"Left": False, "Boot": False}, "door shut"),
        ({"Left": False, "Boot": None}, "door not known (Boot)"),
        ({"Left": True, "Right": True, "Boot": None}, "door open (Left, Right), not known (Boot)"),
    ],
)
def test_the_doors_are_shown(doors, expected):
    shown = dataclasses.replace(snapshot(), inputs=VehicleReading(ignition=False, doors=doors))
    assert draw(shown, 80, 24).plain.splitlines()[1] == f"Ignition off, {expected}"


def test_a_blind_radar_is_not_shown_as_an_empty_cabin():
    blind = Reading(t_s=9, occupied=False, state=CabinState.UNKNOWN, fault=FrameFault.BLIND)
    assert summary(snapshot(blind)).startswith("NOT KNOWN")
    assert "sees no echoes" in summary(snapshot(blind))


def test_a_fault_is_shown_as_plain_text():
    assert "[red]?[2J" in draw(snapshot(problems=["[red]\x1b[2J"]), 80, 24).plain


def test_it_says_how_to_free_a_busy_radar(tmp_path):
    with emulated(tmp_path) as x4, open_radar(settings_for(x4)):
        assert "systemctl stop cabinwatch" in refusal("monitor", "--port", x4.link)


def test_it_follows_the_cabin_the_inputs_and_the_radar(tmp_path, broker):
    config, output = tmp_path / "config.yaml", tmp_path / "output"
    config.write_text(
        f"vehicle: {{id: car}}\nradar: {{port: {tmp_path}/radar}}\n"
        f"ignition: {{source: mqtt, topic: key}}\nmqtt: {{host: 127.0.0.1, port: {broker.port}}}\n"
        "door: {source: mqtt, topic: [front, back]}\n"
    )
    for topic in ("key", "front", "back"):
        broker.publish(topic, "off", retain=True)
    command = [CABINWATCH, "monitor", "--config", config]
    with emulated(tmp_path, "adult", speed=10) as x4, output.open("w") as file:
        monitor = subprocess.Popen(command, stdout=file)
        try:
            wait_for(lambda: "OCCUPIED" in output.read_text(), timeout_s=3 * PATIENCE_S)
            wait_for(lambda: "Ignition off, door shut" in output.read_text())
            broker.publish("back", "on")
            broker.publish("back", "off")
            wait_for(lambda: "door open (back)" in output.read_text())
            x4.unplug()
            wait_for(lambda: "does not exist" in output.read_text())
            assert output.read_text().splitlines()[-1].startswith("NOT KNOWN")
            monitor.send_signal(signal.SIGTERM)
            assert monitor.wait(PATIENCE_S) == 0
        finally:
            monitor.kill()
