"""Stories of an ignition that is read from a file or from MQTT, on a clock of our own."""

import itertools
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cabinwatch.vehicle.debounce import Debouncer, Sample
from cabinwatch.vehicle.inputs import VehicleInputs
from cabinwatch.vehicle.settings import SignalSettings
from support.broker import Broker, Subscriber
from support.command import wait_for

STEP_S = 0.5


class Car:
    def __init__(self, lock=None, **keys):
        self.topics = {}
        self.now_s = 1000.0
        self.alarm_raised = False
        self.inputs = VehicleInputs(
            SignalSettings(**keys), lock, None, subscribe=self.topics.__setitem__
        )

    def publish(self, payload, retained=False, topic="ignition"):
        self.topics[topic](payload, retained)

    def wait(self, seconds):
        """The values that the ignition takes meanwhile, without repeats."""
        values = []
        for _ in range(round(seconds / STEP_S)):
            self.now_s += STEP_S
            self.reading = self.inputs.read(self.now_s, alarm_raised=self.alarm_raised)
            values.append(self.reading.ignition)
        return [value for value, _ in itertools.groupby(values)]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "ignition").write_text("on\n")
    return tmp_path / "ignition"


@pytest.fixture
def car(path):
    return Car(source="file", path=path)


@pytest.fixture
def remote():
    return Car(source="mqtt", topic="ignition")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"ON\r\n", True),
        (b" Off ", False),
        (b"1\n", True),
        (b'"false"', False),
        ("on\r\n".encode("utf-16"), True),
        ("off".encode("utf-8-sig"), False),
        (b"", None),
        (b"o", None),
        (b"online", None),
        ("не on".encode(), None),
        (b"on" + b" " * 100 + b"off", None),
    ],
)
def test_what_a_file_may_hold(car, path, content, expected):
    path.write_bytes(content)
    assert car.wait(6) == [expected]
    assert ("ignition_unreadable" in car.reading.faults) == (expected is None)


@pytest.mark.parametrize("dip", ["off", "", "of"])
def test_a_dip_changes_nothing(car, path, dip):
    assert car.wait(1) == [True]
    path.write_text(dip)
    assert car.wait(5) == [True]
    path.write_text("on")
    assert car.wait(20) == [True]
    assert not car.reading.faults


def test_a_change_counts_once_it_has_lasted(car, path):
    car.wait(1)
    for word, value in (("off", False), ("on", True)):
        path.write_text(word)
        assert car.wait(5) == [not value]
        assert car.wait(STEP_S) == [value]


def test_a_file_being_rewritten_is_no_fault_even_without_debounce(path):
    car = Car(source="file", path=path, debounce_s=0)
    car.wait(1)
    path.write_text("")
    assert car.wait(1) == [True]


def test_a_lost_file_is_a_fault_until_it_is_back(car, path):
    car.wait(1)
    path.unlink()
    assert car.wait(6) == [True, None]
    assert str(path) in car.reading.faults["ignition_unreadable"]
    path.write_text("off")
    assert car.wait(6) == [None, False]
    assert not car.reading.faults


def test_a_pipe_does_not_block(car, path):
    path.unlink()
    os.mkfifo(path)
    assert car.wait(6) == [None]
    assert "Not a plain file" in car.reading.faults["ignition_unreadable"]


def test_a_glitch_at_the_start_does_not_end_a_resumed_alarm(car, path):
    car.alarm_raised = True
    assert car.wait(2) == [None]
    path.write_text("off")
    assert car.wait(10) == [False]


@pytest.mark.parametrize("words", [("off", ""), ("off", "on"), ("", "on")])
def test_a_flickering_signal_does_not_drive_for_ever(car, path, words):
    car.wait(1)
    for word in words * 40:
        path.write_text(word)
        car.wait(1)
    assert not car.reading.ignition


def test_a_file_with_a_timeout_must_be_rewritten(path):
    car = Car(source="file", path=path, timeout_s=30)
    for stamp in (5, 1, 3):  # The wall clock may jump either way.
        os.utime(path, (stamp, stamp))
        assert car.wait(25) == [True]
    assert car.wait(15) == [True, None]


def test_mqtt_is_given_time_to_connect(remote):
    assert (remote.wait(9), remote.reading.faults) == ([None], {})
    remote.wait(2)
    assert "Nothing has come" in remote.reading.faults["ignition_unreadable"]


def test_a_dead_publisher_does_not_drive_for_ever_however_often_we_reconnect(remote):
    remote.publish(b"on", retained=True)
    assert remote.wait(100) == [True]
    remote.publish(None)
    remote.publish(b"on", retained=True)
    assert remote.wait(30) == [True, None]
    remote.publish(b"on", retained=True)
    assert remote.wait(30) == [None]
    assert "has not repeated" in remote.reading.faults["ignition_unreadable"]


def test_a_live_publisher_drives_through_a_tunnel_and_off_never_lapses(remote):
    for _ in range(5):
        remote.publish(b"on")
        remote.publish(None)
        assert remote.wait(100) == [True]
    remote.publish(b"OFF")
    assert remote.wait(1000) == [True, False]


def test_an_on_that_follows_off_ends_an_alarm_unless_it_is_retained(remote):
    remote.alarm_raised = True
    remote.publish(b"off")
    remote.publish(b"on", retained=True)
    assert remote.wait(30) == [None]
    remote.publish(b"off")
    remote.publish(b"on")
    remote.publish(b"on")
    assert remote.wait(6) == [None, True]


@pytest.mark.parametrize(
    ("gaps_s", "believed"),
    [
        ([], False),
        ([20, 70, 45, 100], False),  # A link that keeps dropping.
        ([0.5] * 6, False),  # What a bridge had queued.
        ([130] * 4, False),
        ([30, 30.5], True),
        ([1] * 4, True),
    ],
)
def test_an_on_that_had_lapsed_ends_an_alarm_only_in_a_publishers_beat(remote, gaps_s, believed):
    remote.publish(b"off")
    remote.publish(b"on")
    assert remote.wait(200) == [True, None]
    remote.alarm_raised = True
    values = []
    for gap_s in (*gaps_s, 10):
        remote.publish(b"on")
        values += remote.wait(gap_s)
    assert (True in values) is believed


def test_one_json_topic_carries_both_signals_and_may_leave_either_out():
    car = Car(
        SignalSettings(source="mqtt", topic="car", key="doors.lock"),
        source="mqtt",
        topic="car",
        key="ignition",
    )
    car.publish(b'{"ignition": true, "doors": {"lock": "unlocked"}}', topic="car")
    assert (car.wait(1), car.reading.locked) == ([True], False)
    car.publish(b'{"doors": {"lock": "locked"}}', topic="car")
    assert (car.wait(100), car.reading.locked) == ([True], True)
    car.publish(b'{"speed": 0}', topic="car")
    assert (car.wait(30), car.reading.locked) == ([True, None], True)


def test_a_mistyped_key_is_a_fault():
    car = Car(source="mqtt", topic="ignition", key="igniton")
    car.publish(b'{"ignition": true}')
    assert car.wait(11) == [None]
    assert "no 'igniton' in its JSON" in car.reading.faults["ignition_unreadable"]


def test_the_lock_is_quick_and_does_not_lapse(path):
    car = Car(SignalSettings(source="mqtt", topic="lock"), source="file", path=path)
    car.publish(b"UNLOCKED", topic="lock")
    car.wait(1)
    assert car.reading.locked is False
    car.publish(b"LOCKED", topic="lock")
    car.wait(1.5)
    assert car.reading.locked
    car.wait(1000)
    assert car.reading.locked
    car.publish(b"JAMMED", topic="lock")
    car.wait(3)
    assert (car.reading.locked, list(car.reading.faults)) == (None, ["lock_unreadable"])


@given(st.lists(st.tuples(st.sampled_from([True, False, None]), st.integers(1, 14))))
def test_on_needs_an_unbroken_run_and_never_outlasts_its_evidence(runs):
    debouncer = Debouncer(5)
    values = [value for value, count in runs for _ in range(count)]
    for index, value in enumerate(values):
        was_on = debouncer.value
        debouncer.update(Sample(value), index * STEP_S, alarm_raised=True)
        so_far = values[: index + 1]
        if debouncer.value and not was_on:
            assert so_far[-11:] == [True] * 11
        if debouncer.value:
            assert True in so_far[-15:]


def test_a_gear_that_empties_at_parking_is_off(broker):
    car = Car(source="mqtt", topic="ignition", on_values=("D", "R"))
    with Subscriber(broker, "ignition") as ears:
        broker.publish("ignition", "D", retain=True)
        broker.publish("ignition", "", retain=True)
        wait_for(lambda: len(ears.messages) == 2)
    driving, parked = ears.messages
    car.publish(driving.payload)
    assert car.wait(20) == [True]
    car.publish(parked.payload)
    assert (car.wait(600), car.reading.faults) == ([True, False], {})


def test_a_gear_file_is_off_only_once_it_has_stayed_empty(path):
    car = Car(source="file", path=path, on_values=("D",), debounce_s=0)
    for content, seconds, expected in (("", 1, [None]), ("D", 5, [True]), ("", 1.5, [True])):
        path.write_text(content)
        assert (car.wait(seconds), car.reading.faults) == (expected, {})
    assert (car.wait(60), car.reading.faults) == ([True, False], {})


def test_a_real_broker_replaying_an_old_on_does_not_end_an_alarm(broker, outputs):
    broker.publish("ignition", "on", retain=True)
    settings = SignalSettings(source="mqtt", topic="ignition", debounce_s=0, timeout_s=86400)
    inputs = VehicleInputs(settings, None, None, subscribe=outputs.subscribe)
    clock = itertools.count()

    def read():
        return inputs.read(next(clock), alarm_raised=True)

    outputs.start()
    try:
        wait_for(lambda: "may be old" in read().faults.get("ignition_unreadable", ""))
        broker.publish("ignition", "off", retain=True)
        broker.publish("ignition", "on", retain=True)
        wait_for(lambda: read().ignition)
    finally:
        outputs.stop()


def test_a_real_bridge_that_sends_an_old_on_again_does_not_end_an_alarm(broker, tmp_path):
    bridge = f"connection car\naddress {broker.host}:{broker.port}\ntopic ignition in 1"
    car = Car(source="mqtt", topic="ignition")
    broker.publish("ignition", "on", retain=True)
    with (
        Broker(tmp_path, f"allow_anonymous true\n{bridge}\nrestart_timeout 1") as local,
        Subscriber(local, "ignition") as ears,
    ):
        wait_for(lambda: ears.messages, "the bridge")
        car.publish(ears.messages[0].payload, ears.messages[0].retain)
        assert car.wait(200) == [True, None]
        car.alarm_raised = True
        broker.stop()
        broker.start()
        broker.publish("ignition", "on", retain=True)
        wait_for(lambda: len(ears.messages) > 1, "the bridge to return")
    again = ears.messages[1]
    assert not again.retain  # It looks live.
    car.publish(again.payload, again.retain)
    assert car.wait(60) == [None]
