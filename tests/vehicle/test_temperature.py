import os
import time

import pytest

from cabinwatch.errors import CabinwatchError
from cabinwatch.vehicle import temperature
from cabinwatch.vehicle.inputs import VehicleInputs
from cabinwatch.vehicle.settings import SignalSettings, TemperatureSettings
from cabinwatch.vehicle.temperature import TemperatureFilter, Thermometer, read_temperature_c
from support.command import wait_for


def one_wire(thousandths, verdict="YES", scratchpad="72 01 4b 46 7f ff 0e 10 57"):
    return f"{scratchpad} : crc={scratchpad[-2:]} {verdict}\n{scratchpad} t={thousandths}\n"


@pytest.fixture
def sensor(tmp_path):
    return tmp_path / "sensor"


@pytest.fixture
def inputs(sensor, tmp_path, monkeypatch):
    monkeypatch.setattr(temperature, "_INTERVAL_S", 0.01)
    (tmp_path / "ignition").write_text("off")
    ignition = SignalSettings(source="file", path=tmp_path / "ignition")
    inputs = VehicleInputs(ignition, None, TemperatureSettings(path=sensor), subscribe=None)
    yield inputs
    inputs.stop()


@pytest.mark.parametrize(
    ("text", "expected_c"),
    [("41500\n", 41.5), ("-5250\n", -5.25), (one_wire(23125), 23.125), (one_wire(-62), -0.062)],
)
def test_hwmon_and_one_wire(sensor, text, expected_c):
    sensor.write_text(text)
    assert read_temperature_c(sensor) == expected_c


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (one_wire(23125, "NO"), "garbled"),
        (one_wire(0, scratchpad=" ".join(["00"] * 9)), "garbled"),
        (one_wire(85000), "lost power"),
        ("85000\n", "lost power"),
        (one_wire(127937), "impossible"),
        ("", "no temperature"),
        ("41.5", "thousandths"),
    ],
)
def test_false_readings_are_refused(sensor, text, expected):
    sensor.write_text(text)
    with pytest.raises(CabinwatchError, match=expected):
        read_temperature_c(sensor, previous_c=25)


def test_a_cabin_may_really_reach_85_degrees(sensor):
    sensor.write_text(one_wire(85000))
    assert read_temperature_c(sensor, previous_c=84.9) == 85


def test_the_hottest_working_sensor_counts(tmp_path):
    for name, text in (("28-a", "20000"), ("28-b", "31000"), ("28-c", one_wire(99000, "NO"))):
        (tmp_path / name).write_text(text)
    assert read_temperature_c(tmp_path / "28-*") == 31


def test_an_old_reading_is_kept_briefly_and_then_is_a_fault(inputs, sensor):
    sensor.write_text("30000")
    inputs.start()
    wait_for(lambda: inputs.read(time.monotonic()).temperature_c == 30)
    sensor.unlink()
    assert inputs.read(time.monotonic() + 10).temperature_c == 30
    late = inputs.read(time.monotonic() + 1000)
    assert (late.temperature_c, list(late.faults)) == (None, ["temperature_unreadable"])


def test_a_hung_sensor_delays_nothing(inputs, sensor):
    os.mkfifo(sensor)
    inputs.start()
    later_s = time.monotonic() + 100
    reading = inputs.read(later_s)
    assert reading.ignition is False
    assert "does not answer" in reading.faults["temperature_unreadable"]
    assert inputs.healthy(later_s)
    with sensor.open("w") as stuck:
        sensor.unlink()
        sensor.write_text("30000")
        stuck.write("30000")
    wait_for(lambda: inputs.read(time.monotonic()).temperature_c == 30)


def test_a_dead_thread_is_noticed(inputs):
    inputs.start()
    inputs.stop()
    wait_for(lambda: not inputs.healthy(time.monotonic()))


def believed(readings_c, step_s=5):
    steady, values_c = TemperatureFilter(), []
    for number, reading_c in enumerate(readings_c):
        steady.update(reading_c, number * step_s)
        values_c.append(steady.value_c)
    return values_c


@pytest.mark.parametrize(
    ("readings_c", "expected_c"),
    [
        ([15, 15, 70, 15, 70, 16], [None, 15, 15, 15, 15, 16]),
        ([45, 45, -40, 45], [None, 45, 45, 45]),
        ([70, 15, 15], [None, None, 15]),
        ([15, 15, 70, 20, 20], [None, 15, 15, 20, 20]),
        ([15, 15, 38, 38], [None, 15, 15, 38]),
        ([15, 15, 25, 35, 45, 45], [None, 15, 15, 25, 35, 45]),
        ([30, 30, 31, 32.5], [None, 30, 31, 32.5]),
    ],
)
def test_one_wild_reading_is_ignored_and_a_real_rise_is_one_reading_late(readings_c, expected_c):
    assert believed(readings_c) == expected_c


@pytest.mark.parametrize("before_c", [[], [25, 25], [70, 70]])
@pytest.mark.parametrize("stuck_c", [[86.81], [86.81, 86.75], [76], [125], [-55], [99, 120]])
def test_a_sensor_stuck_at_an_unusual_value_is_never_believed_and_can_recover(before_c, stuck_c):
    values_c = believed([*before_c, *stuck_c * 1000, 30, 30])
    assert set(values_c) <= {None, *before_c, 30}
    assert values_c[-1] == 30
    assert set(values_c[len(before_c) + 3 : -1]) == {None}


@pytest.mark.parametrize("steady_c", [-30, 28, 48, 55, 70])
def test_a_cabin_may_hold_steady_all_day(steady_c):
    assert set(believed([steady_c] * 1440, step_s=60)[1:]) == {steady_c}


def test_a_sensor_in_the_sun_is_believed_until_it_stops_drifting():
    climb_c = [70 + step / 16 for step in range(200)]
    values_c = believed(climb_c + climb_c[-1:] * 400)
    assert values_c[1:200] == climb_c[1:]
    assert (values_c[500], values_c[-1]) == (climb_c[-1], None)
    assert believed(climb_c[150:])[10:] == climb_c[160:]  # The Pi has booted in that heat.


def test_a_stuck_sensor_is_a_fault_and_hides_no_sound_one(tmp_path, monkeypatch):
    monkeypatch.setattr(temperature, "_INTERVAL_S", 0.01)
    monkeypatch.setattr(temperature, "_STUCK_AFTER_S", 0.05)
    (tmp_path / "28-a").write_text(one_wire(86812))
    thermometer = Thermometer(tmp_path / "28-*")
    thermometer.start()
    try:
        stuck = wait_for(lambda: thermometer.read(time.monotonic())[1])
        assert "stuck at 86.8 °C" in stuck
        assert thermometer.read(time.monotonic())[0] is None
        (tmp_path / "28-b").write_text(one_wire(45000))
        wait_for(lambda: thermometer.read(time.monotonic()) == (45, stuck))
    finally:
        thermometer.stop()


def test_asking_more_often_proves_nothing():
    values_c = believed([15] * 20 + [70] * 10 + [15] * 2 + [38.5] * 11, step_s=0.5)
    assert values_c[10:] == [15] * 32 + [38.5]


def test_the_thermometer_passes_no_wild_reading_on(inputs, monkeypatch):
    readings_c, seen_c = iter([15, 15, 70, 15, 70]), []

    def read(*_, **__):
        seen_c.append(inputs.read(time.monotonic()).temperature_c)
        return next(readings_c, 16)

    monkeypatch.setattr(temperature, "read_temperature_c", read)
    inputs.start()
    wait_for(lambda: 16 in seen_c)
    assert set(seen_c) == {None, 15, 16}
