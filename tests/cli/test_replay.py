import json

import pytest

from cabinwatch.recordings.writer import RecordingWriter
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from support.cabin import scene
from support.command import cabinwatch

CONFIG = """\
vehicle: {id: car}
ignition: {source: can, dbc: absent.dbc, signal: Ignition}
state_dir: state
"""
INPUTS = """\
t_s,input,value
0,ignition,on
0,lock,off
10,ignition,off
42,lock,on
60,temperature,38.5
80,command,checked
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "car.yaml").write_text(CONFIG)
    for name in ("infant", "empty"):
        with RecordingWriter(tmp_path / f"{name}.rec", DEFAULT_FORMAT) as writer:
            writer.write(scene(name, 90))
    (tmp_path / "infant.rec.inputs.csv").write_text(INPUTS)
    return tmp_path


def replay(folder, *args):
    return cabinwatch("replay", *args, "--config", "car.yaml", cwd=folder)


def test_json_is_each_event_with_its_recording_and_time_and_nothing_is_written(folder):
    before = set(folder.iterdir())
    done = replay(folder, "./infant.rec", "empty.rec", "--json")
    assert done.returncode == 0, done.stderr
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(e["type"], e["t_s"]) for e in events if e["recording"] == "./infant.rec"] == [
        ("driving", 0),
        ("leaving", 15),
        ("watching", 43),
        ("warning", 44),
        ("alarm", 65),
        ("watching", 80),
    ]
    empty = [event["type"] for event in events if event["recording"] == "empty.rec"]
    assert empty == ["leaving", "watching", "all_clear"]
    assert {(event["schema"], event["urgent"]) for event in events} == {(1, False)}
    assert "parked throughout" in done.stderr
    assert set(folder.iterdir()) == before


def test_the_timeline_and_the_picture(folder):
    done = replay(folder, "infant.rec", "--plot", "day.png")
    assert (done.returncode, done.stderr) == (0, "")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert "0:42 input lock on" in lines
    assert any(line.startswith("0:44 WARNING Someone may be") for line in lines)
    assert any("radar signs of life at" in line for line in lines)
    assert lines[-1] == "1:30 end The phone first rang at 0:44."
    assert (folder / "day.png").read_bytes().startswith(b"\x89PNG")


def test_one_bad_file_does_not_cost_the_rest(folder):
    (folder / "infant.rec.inputs.csv").write_text(INPUTS + "85,ignition,maybe\n")
    done = replay(folder, "infant.rec", "absent.rec", "empty.rec")
    assert done.returncode == 1
    assert "infant.rec.inputs.csv, line 8: the ignition must be" in done.stderr
    assert "absent.rec" in done.stderr
    assert "never rang" in done.stdout
