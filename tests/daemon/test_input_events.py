import pytest

from cabinwatch.daemon.input_events import Input, InputEvent, encode_input_events, read_input_events
from cabinwatch.daemon.stand_ins import RecordedVehicle
from cabinwatch.errors import CabinwatchError
from cabinwatch.messages import Action
from support.replay import configured

EVENTS = [InputEvent(2.5, Input.DOOR, True), InputEvent(9, Input.TEMPERATURE, -3.5)]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (path := tmp_path / "inputs.csv").write_bytes(text.encode(encoding))
        return read_input_events(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "2.5,door,on\n9,temperature,-3.5",
        't_s,input,value\r\n9, Temperature ,"-3.5"\r\n2.5,door,ON\r\n,,\r\n',
        "t_s;input;value\r2,5;door;on\r9;temperature;-3,5\r",
        "t_s\tinput\tvalue\n2,5\tdoor\ton\n9\ttemperature\t\N{MINUS SIGN}3,5 °C\n",
        "  2.5   door         on\n  9     temperature  -3.5\n",
        "t_s,input,value\n[s],,\n2.5,door,on\n9,temperature,-3.5\n",
        "sep=;\n2,5;door;on\n9;temperature;-3,5\n",
        'Value,Note,T (s),Input\non,"a; b,\nc",2.5,door\n,only a note,,\n-3.5,,9,temperature\n',
        't_s,input,value,\n"2,5",door,on,\n9,temperature,"-3,5",\n',
        "2.5,door,on,the driver's\n9,temperature,-3.5,\n",
        "Tuesday's nap;;\n\n;t_s;input;value\n;2,500;door;on\n;9;temperature;-3,5\n",
        '# a note; with,"a quote\n#1,door,off\n#####\n2.5,door,on\n"# b, c"\n9,temperature,-3.5',
        "#,t_s,input,value\n#1,2.5,door,on\n# ,3,door,off\n#N/A,9,temperature,-3.5\n",
    ],
)
def test_every_way_of_saving_it_reads_the_same(read, text):
    assert read(text) == EVENTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    text = "t_s;input;value;note\r\n2,5;door;on;Tür\r\n9;temperature;-3,5;\r\n"
    assert read(text, encoding) == EVENTS


@pytest.mark.parametrize("time", ["1 200,5", "1\N{NO-BREAK SPACE}200,5", "1'200.5", "1200.5 s"])
def test_thousands_and_units(read, time):
    assert read(f"{time};door;on") == [InputEvent(1200.5, Input.DOOR, True)]


def test_what_is_written_is_read(read):
    events = [
        *EVENTS,
        InputEvent(10, Input.DOOR, None),
        *(InputEvent(11, Input.COMMAND, each) for each in Action),
    ]
    assert read(encode_input_events(events).decode()) == events


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("10;ignition;off", "same separator"),
        ("10,temperature,28,5", "write 2.5 for 2,5"),
        ("soon,ignition,off", "'soon'"),
        ("-1,ignition,off", "seconds from the first frame"),
        ("nan,ignition,off", "seconds from the first frame"),
        ("#N/A,ignition,off", "'#n/a'"),
        ("#N/A,#N/A,#N/A", "'#n/a'"),
        ("#WERT!,ignition,off", "'#wert!'"),
        ("####,ignition,off", "'####'"),
        ("10,ignition,#N/A", "on, off, unknown, not '#n/a'"),
        (",ignition,off", "seconds from the first frame"),
        ('"1,200",ignition,off', "Write 1200 or 1,2000"),
        ('10,door,on,"stray', "quotation mark"),
        ("10,window,on", "'window'"),
        ("10,temperature,hot", "°C"),
        ("10,temperature,400", "°C"),
        ("10,command,stop", "ack, snooze, checked, attended, pause, test"),
        ("t_s,input,value,value", "two columns"),
        ("x" * 200_000, "field larger"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_line_is_named(read, row, cause):
    with pytest.raises(CabinwatchError, match=f"line 3: .*{cause}"):
        read(f"t_s,input,value\n\n{row}\n20,door,off\n")


def test_a_mistyped_row_above_the_header_is_no_title(read):
    with pytest.raises(CabinwatchError, match=r"line 1: .*'dor'"):
        read("5,dor,on\nt_s,input,value\n")


def readings(*events):
    vehicle = RecordedVehicle(configured(), events)
    inputs = vehicle.connect()
    for now_s in range(3600):
        vehicle.advance(now_s)
        yield inputs.read(now_s)


def test_an_opening_between_two_turns_of_a_replay_counts():
    events = [InputEvent(10.2, Input.DOOR, True), InputEvent(10.7, Input.DOOR, False)]
    assert [at_s for at_s, reading in enumerate(readings(*events)) if reading.door] == [11]


@pytest.mark.parametrize(("value_c", "believed_c"), [(28, 28), (55, 55), (86.81, None)])
def test_one_row_of_temperature_holds_unless_it_is_a_stuck_sensors(value_c, believed_c):
    every = list(readings(InputEvent(0, Input.TEMPERATURE, value_c)))
    assert {reading.temperature_c for reading in every} <= {None, believed_c}
    assert every[-1].temperature_c == believed_c
    assert ("temperature_unreadable" in every[-1].faults) == (believed_c is None)
