import json
import time

import pytest

from cabinwatch.vehicle import position
from cabinwatch.vehicle.gpsd import Fix, parse_fix
from cabinwatch.vehicle.inputs import VehicleInputs
from cabinwatch.vehicle.position import FixStore, PositionReader
from cabinwatch.vehicle.settings import GpsdSettings, SignalSettings
from support.command import wait_for
from support.gpsd import Gpsd


def fix(north_m, at_s):
    return Fix(latitude_deg=48 + north_m / 111_200, longitude_deg=11.5, at_s=at_s)


def loaded(folder, boot="first"):
    store = FixStore(folder, boot)
    store.load()
    return store.fix


def test_the_real_gpsd_through_its_absence_a_garage_a_restart_and_a_reboot(tmp_path, monkeypatch):
    monkeypatch.setattr(position, "_RETRY_S", 0.05)
    gpsd = Gpsd()
    settings = GpsdSettings(host="127.0.0.1", port=gpsd.port)
    ignition = SignalSettings(source="file", path=tmp_path / "ignition")

    def started(boot):
        reader = PositionReader(settings, tmp_path / "state", boot)
        inputs = VehicleInputs(ignition, None, None, subscribe=None, position=reader)
        inputs.start()
        return inputs

    def read():
        return inputs.read(time.monotonic()).position

    inputs = started("first")
    try:
        assert read() is None
        with gpsd:
            assert wait_for(read).url.endswith("48.11730,11.51667")
            gpsd.place = None
            wait_for(lambda: read().age_s > 0.5)
            assert read().url.endswith("48.11730,11.51667")
        assert inputs.healthy(time.monotonic())
        gpsd.place = "3351.000,S,07039.000,W"
        with gpsd:
            wait_for(lambda: read().url.endswith("-33.85000,-70.65000"))
    finally:
        inputs.stop()
    for boot, knows_age in (("first", True), ("second", False)):
        inputs = started(boot)
        inputs.stop()
        assert (read().latitude_deg, read().age_s is not None) == (-33.85, knows_age)
    assert (tmp_path / "state/position.json").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    "line",
    [
        b'{"class":"TPV","mode":1,"lat":48.1,"lon":11.5}',
        b'{"class":"TPV","mode":3}',
        b'{"class":"TPV","mode":3,"lat":0.0,"lon":0.0}',
        b'{"class":"TPV","mode":3,"lat":91,"lon":11.5}',
        b'{"class":"TPV","mode":3,"lat":nan,"lon":11.5}',
        b'{"class":"GST","mode":3,"lat":4.2,"lon":3.1}',  # These are errors, in metres.
        b'{"class":"\xff"}',
        b"HTTP/1.1 400 Bad Request",
    ],
)
def test_what_is_no_fix(line):
    assert parse_fix(line, 0) is None


def test_a_drive_and_a_night_are_one_write(tmp_path, monkeypatch):
    written = []
    monkeypatch.setattr(position, "write_atomically", lambda _, text, **__: written.append(text))
    store = FixStore(tmp_path, "first")
    for at_s in range(1000):
        store.update(fix(10 * at_s, at_s), at_s)
    assert not written
    for at_s in range(1000, 30_000):
        store.update(fix(10_000 + at_s % 20, at_s), at_s)
    (saved,) = map(json.loads, written)
    assert saved["version"] == 1
    assert 1000 < saved["fix"]["at_s"] <= 1030


def test_the_last_fix_before_a_garage_outlives_a_power_cut(tmp_path):
    store = FixStore(tmp_path, "first")
    for at_s in range(131):
        store.update(fix(10 * at_s, at_s) if at_s <= 100 else None, at_s)
    assert loaded(tmp_path) == fix(1000, 100)
    assert loaded(tmp_path, "second") == fix(1000, None)


@pytest.mark.parametrize("content", [b"", b"\xff", b'{"version": 2}'])
def test_a_broken_file_is_told_and_replaced(tmp_path, caplog, content):
    (tmp_path / "position.json").write_bytes(content)
    assert loaded(tmp_path) is None
    assert "position.json is unreadable" in caplog.text
    store = FixStore(tmp_path, "first")
    store.update(fix(0, 0), 0)
    store.save()
    assert loaded(tmp_path) == fix(0, 0)


def test_a_card_that_cannot_be_written_costs_only_the_copy(tmp_path, caplog):
    (tmp_path / "file").touch()
    store = FixStore(tmp_path / "file", "first")
    for at_s in range(600):
        store.update(fix(0, at_s), at_s)
    assert (store.fix, caplog.text.count("Cannot write")) == (fix(0, 599), 1)
