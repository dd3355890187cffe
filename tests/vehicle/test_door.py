"""An opening of one second is never missed, whatever the source and however the loop stalls."""

import errno
import itertools
import time
import uuid

import can
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cabinwatch.vehicle.debounce import Sample
from cabinwatch.vehicle.door import Doors, any_open
from cabinwatch.vehicle.door_sources import PolledSource, PushedSource
from cabinwatch.vehicle.inputs import VehicleInputs, make_door_sources
from cabinwatch.vehicle.settings import DoorSettings, SignalSettings
from support.command import wait_for
from support.gpio import Board

DBC = """VERSION ""
BU_: Body
BO_ 256 Doors: 1 Body
 SG_ Left : 0|1@1+ (1,0) [0|1] "" Body
 SG_ Right : 1|1@1+ (1,0) [0|1] "" Body
BO_ 257 Rear: 1 Body
 SG_ Boot : 0|1@1+ (1,0) [0|1] "" Body
"""


@pytest.fixture
def fit(tmp_path):
    fitted = []

    def fit(subscribe=None, ignition="off", **keys):
        (tmp_path / "ignition").write_text(ignition)
        settings = SignalSettings(source="file", path=tmp_path / "ignition")
        inputs = VehicleInputs(settings, None, None, subscribe=subscribe, door=DoorSettings(**keys))
        fitted.append(inputs)
        inputs.start()
        return inputs

    yield fit
    for inputs in fitted:
        inputs.stop()


@pytest.fixture
def board(monkeypatch, tmp_path):
    return Board(monkeypatch, tmp_path)


def runs(values):
    return [value for value, _ in itertools.groupby(values)]


def play(board, inputs, edges, reads_s):
    """What is read at those times, while GPIO 27 goes through the edges."""
    values = []
    for at_s, high in sorted([*edges, *((at_s, 2) for at_s in reads_s)]):
        if high == 2:
            values.append(inputs.read(at_s).door)
        else:
            board.drive(27, high, at_s)
    return values


def fade(start_s, seconds, rate_hz, *, brightening=False):
    pulses = round(seconds * rate_hz)
    for number in range(pulses):
        duty = (number + 0.5) / pulses
        yield start_s + number / rate_hz, True
        yield start_s + (number + (duty if brightening else 1 - duty)) / rate_hz, False


def test_no_door_input(tmp_path):
    inputs = VehicleInputs(SignalSettings(source="file", path=tmp_path), None, None, subscribe=None)
    assert (inputs.read(0).door, inputs.read(60).doors) == (None, {})


@given(
    st.lists(st.tuples(st.floats(0.01, 20), st.floats(0.01, 3)), max_size=8),
    st.lists(st.floats(0.1, 30), min_size=1, max_size=10),
)
def test_each_opening_is_in_the_next_reading_and_then_the_door_is_shut(spells, pauses_s):
    wire = PushedSource(Sample(False))
    doors = Doors({"door": wire}, debounce_s=0.2)
    times_s = list(itertools.accumulate(itertools.chain(*spells)))
    openings = list(zip(times_s[::2], times_s[1::2], strict=True))
    changes = list(zip(times_s, itertools.cycle([True, False])))
    before_s, now_s = -1, 0
    for pause_s in [*pauses_s, 200, 1, 1]:
        while changes and changes[0][0] <= now_s:
            wire.push(Sample(changes[0][1]), changes.pop(0)[0])
        value = doors.read(now_s, driving=False)[0]["door"]
        if any(before_s < start_s + 0.2 < min(now_s, end_s) for start_s, end_s in openings):
            assert value is True
        if not any(start_s <= now_s and before_s < end_s + 0.2 for start_s, end_s in openings):
            assert value is False
        before_s, now_s = now_s, now_s + pause_s


@pytest.mark.parametrize("invert", [False, True])
def test_gpio_keeps_an_opening_through_a_stall(board, fit, invert):
    inputs = fit(source="gpio", line=(27,), invert=invert)
    edges = [(10, not invert), (11, invert)]
    assert play(board, inputs, edges, [0, 30, 30.5]) == [False, True, False]


def test_a_bulb_check_or_a_spike_is_no_opening(board, fit):
    edges = [edge for at_s in range(1, 20) for edge in ((at_s, True), (at_s + 0.05, False))]
    assert runs(play(board, fit(source="gpio", line=(27,)), edges, range(21))) == [False]


@pytest.mark.parametrize("rate_hz", [60, 200, 20_000])
@pytest.mark.parametrize("stalled", [False, True])
def test_a_lamp_that_fades_is_one_opening(board, fit, rate_hz, stalled):
    edges = [*fade(1.1, 0.4, rate_hz, brightening=True), (1.5, True), (2.1, False)]
    edges += fade(2.11, 1.5, rate_hz)
    reads_s = [0, 20, 21] if stalled else [step / 2 for step in range(12)]
    inputs = fit(source="gpio", line=(27,))
    assert runs(play(board, inputs, edges, reads_s)) == [False, True, False]


def test_a_failed_line_is_not_shut_and_is_claimed_again(board, fit):
    inputs = fit(source="gpio", line=(27,))
    assert play(board, inputs, [(1, True), (2, False)], [0, 3, 4]) == [False, True, False]
    board.error = errno.ENODEV
    assert [inputs.read(at_s).door for at_s in (5, 7)] == [False, None]
    assert "line 27 failed" in inputs.read(8).faults["door_unreadable"]
    board.error = None
    assert play(board, inputs, [(10, True), (10.01, False)], [9, 11]) == [False, False]


@pytest.mark.parametrize(
    ("doors", "expected"),
    [([False, False], False), ([False, None], None), ([None, True], True), ([], None)],
)
def test_all_are_shut_only_if_each_is_known_to_be(doors, expected):
    assert any_open(doors) is expected


def test_topics_name_the_door_that_is_silent(fit):
    topics = {}
    inputs = fit(topics.__setitem__, source="mqtt", topic=("left", "right"))
    topics["left"](b"closed", True)
    assert (inputs.read(0).door, inputs.read(5).faults) == (None, {})
    reading = inputs.read(11)
    assert (reading.door, reading.doors) == (None, {"left": False, "right": None})
    assert "No signal from right. Nothing has come" in reading.faults["door_unreadable"]
    topics["left"](b"open", False)
    assert inputs.read(12).door is True
    topics["left"](b"closed", False)
    topics["right"](b"closed", False)
    inputs.read(13)
    assert (inputs.read(14).door, inputs.read(14).faults) == (False, {})


def test_an_opening_outlasts_a_flood_of_other_messages(fit):
    topics = {}
    inputs = fit(topics.__setitem__, source="mqtt", topic=("car",), key=("d.left", "d.right"))
    shut = b'{"d": {"left": 0, "right": 0}}'
    topics["car"](shut, True)
    assert inputs.read(0).door is False
    for payload in (b'{"d": {"right": 1}}', *[shut, b'{"speed": 0}'] * 2000):
        topics["car"](payload, False)
    assert inputs.read(30).doors == {"car (d.left)": False, "car (d.right)": True}
    assert inputs.read(30.5).door is False


def test_an_open_topic_can_be_made_to_lapse(fit):
    topics = {}
    inputs = fit(topics.__setitem__, source="mqtt", topic=("door",), timeout_s=60)
    for at_s in (0, 50):
        topics["door"](b"on", False)
        assert inputs.read(at_s).door is True
    assert [inputs.read(at_s).door for at_s in (100, 111, 114)] == [True, True, None]


def test_a_real_broker_brings_an_opening_and_its_loss_is_not_shut(broker, fit, outputs):
    broker.publish("door", "off", retain=True)
    heard = []

    def subscribe(topic, listener):
        outputs.subscribe(topic, lambda *message: (listener(*message), heard.append(message[0])))

    inputs, clock = fit(subscribe, source="mqtt", topic=("door",)), itertools.count()
    outputs.start()
    try:
        wait_for(lambda: inputs.read(next(clock)).door is False)
        broker.publish("door", "on")
        broker.publish("door", "off")
        wait_for(lambda: heard[-2:] == [b"on", b"off"])
        assert [inputs.read(next(clock)).door for _ in range(2)] == [True, False]
        broker.stop()
        wait_for(lambda: inputs.read(next(clock)).door is None)
        assert "broker was lost" in inputs.read(next(clock)).faults["door_unreadable"]
    finally:
        outputs.stop()


def test_a_file_is_followed_while_nobody_reads(tmp_path):
    (path := tmp_path / "door").write_text("off")
    sources = make_door_sources(DoorSettings(source="file", path=(path,)), subscribe=None)
    doors, (source,) = Doors(sources, debounce_s=0.2), sources.values()

    def say(word, value):
        path.write_text(word)
        wait_for(lambda: source.sample(time.monotonic()).value is value)

    def read(later_s=0):
        return doors.read(time.monotonic() + later_s, driving=False)[0][str(path)]

    source.start()
    try:
        assert read() is False
        say("open", True)
        time.sleep(0.3)  # The opening itself; a longer one does as well.
        say("", None)
        say("closed", False)
        assert [read(), read(1)] == [True, False]
        assert source.healthy(0)
    finally:
        source.stop()
    wait_for(lambda: not source.healthy(0))


def test_a_file_that_hangs_is_not_shut():
    source = PolledSource(PushedSource(Sample(False)), "/mnt/door")
    source.push(Sample(False), time.monotonic())
    assert "does not answer" in source.sample(time.monotonic() + 60).problem


@pytest.fixture
def bus(tmp_path):
    (tmp_path / "car.dbc").write_text(DBC)
    with can.Bus(uuid.uuid4().hex, "virtual", preserve_timestamps=True) as bus:
        bus.keys = {"dbc": tmp_path / "car.dbc", "interface": "virtual", "channel": bus.channel_id}
        yield bus


def send(bus, byte, ago_s=0):
    stamp = time.time() - ago_s
    bus.send(can.Message(stamp, arbitration_id=256, data=[byte], is_extended_id=False))


def test_can_frames_that_waited_are_still_an_opening(bus):
    sources = make_door_sources(DoorSettings(source="can", signal=("Left",), **bus.keys), None)
    doors, source = Doors(sources, debounce_s=0.2), sources["Left"]
    source.start()
    try:
        wait_for(lambda: not source.sample(0).awaited)
        send(bus, 0, ago_s=9)
        wait_for(lambda: source.sample(0).value is False)
        # After a stall of the whole process, the loop may run before the thread that listens.
        assert doors.read(time.monotonic(), driving=False)[0]["Left"] is False
        send(bus, 1, ago_s=5)
        wait_for(lambda: source.sample(0).value)
        send(bus, 0, ago_s=4)
        wait_for(lambda: source.sample(0).value is False)
        values = [doors.read(time.monotonic(), driving=False)[0]["Left"] for _ in range(2)]
        assert values == [True, False]
    finally:
        source.stop()


def test_a_quiet_bus_is_no_fault_but_one_silent_door_on_a_live_bus_is(bus, fit):
    inputs = fit(source="can", signal=("Left", "Right", "Boot"), **bus.keys)
    clock = itertools.count(time.monotonic(), 5)
    wait_for(lambda: [inputs.read(next(clock)).faults for _ in range(9)][-1] == {})
    wait_for(lambda: send(bus, 2) or inputs.read(next(clock)).doors["Right"])
    wait_for(lambda: send(bus, 0) or list(inputs.read(next(clock)).doors.values())[:2] == [0, 0])
    wait_for(lambda: "from Boot" in inputs.read(next(clock)).faults.get("door_unreadable", ""))
    assert inputs.read(next(clock)).door is None


def test_a_door_that_is_silent_through_a_drive_is_a_fault():
    doors = Doors({"Left": PushedSource(Sample(None))}, debounce_s=0.2)
    assert [doors.read(at_s, driving=False)[1] for at_s in (0, 3600)] == [None, None]
    doors.read(3601, driving=True)
    assert "Nothing has come from Left" in doors.read(3611, driving=True)[1]
