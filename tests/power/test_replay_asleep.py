"""`replay` with power.sleep_after_s, through the real detector."""

import json

import pytest
from click.testing import CliRunner

from cabinwatch.cli.replay import replay
from cabinwatch.recordings.writer import RecordingWriter
from cabinwatch.simulation.cabins import bodies
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from cabinwatch.simulation.cabins.stories import Story, during
from support.power import configured

PARKS = "0,ignition,on 10,ignition,off 17,door,on 25,door,off"
CHILD_S = 250


@pytest.fixture(scope="module")
def play(tmp_path_factory):
    folder = tmp_path_factory.mktemp("asleep")
    configured(folder, alarm={"entry_grace_s": 90})  # Its door by GPIO has no proof.
    with RecordingWriter(folder / "day.rec", DEFAULT_FORMAT) as writer:
        for frames in Story(seconds=400, cast=[during(bodies.infant, CHILD_S)]).frames(0):
            writer.write(frames)

    def play(rows, *options):
        (folder / "day.rec.inputs.csv").write_text("\n".join(["t_s,input,value", *rows.split()]))
        arguments = [str(folder / "day.rec"), "--config", str(folder / "car.yaml"), *options]
        result = CliRunner().invoke(replay, arguments, catch_exceptions=False)
        assert not (folder / "state").exists()
        return result.stdout

    return play


def lines(output):
    return [(line["type"], line["t_s"]) for line in map(json.loads, output.splitlines())]


def test_asleep_it_sees_nothing_and_hears_no_command(play):
    *_, cleared, last = lines(play(f"{PARKS} 300,command,test 310,lock,off", "--json"))
    assert (cleared[0], last) == ("all_clear", ("asleep", cleared[1] + 60))


def test_a_door_of_half_a_second_wakes_it_and_the_boot_counts_against_the_grace(play):
    told = lines(play(f"{PARKS} 200,command,test 250.2,door,on 250.7,door,off", "--json"))
    after = [line for line in told if line[1] > CHILD_S]
    assert after[:3] == [("awake", 281), ("watching", 281), ("warning", 341)]


def test_the_ignition_wakes_it(play):
    told = lines(play(f"{PARKS} 240,ignition,on", "--json"))
    assert told[-2:] == [("awake", 270), ("driving", 270)]


def test_a_key_that_is_turned_as_it_powers_off_wakes_it(play):
    (asleep_s,) = [t_s for kind, t_s in lines(play(PARKS, "--json")) if kind == "asleep"]
    assert ("awake", asleep_s + 30) in lines(play(f"{PARKS} {asleep_s - 2},ignition,on", "--json"))


def test_without_a_door_it_stays_awake(play):
    assert "asleep" not in dict(lines(play("0,ignition,on 10,ignition,off", "--json")))


def test_the_timeline_shows_the_sleep(play):
    timeline = play(f"{PARKS} 250,door,on 252,door,off")
    assert "4:40  awake" in timeline
    assert ("asleep" in timeline, "blind" in timeline) == (True, False)
