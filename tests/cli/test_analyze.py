import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import pytest
from click.testing import CliRunner

from cabinwatch.cli.analyze import analyze
from cabinwatch.detection.detector import Detector
from cabinwatch.detection.reading import Occupant
from cabinwatch.frames import Frames
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, simulate
from support.command import CABINWATCH, cabinwatch, refusal
from support.recordings import baseband, record_scene


@pytest.fixture(scope="module")
def infant(tmp_path_factory):
    """Its chest is 1.41 m away."""
    return record_scene(tmp_path_factory.mktemp("analyze") / "[red]$é_$.rec", "infant", 36)


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return record_scene(tmp_path_factory.mktemp("analyze") / "empty.rec", "empty", 62)


def run(*args):
    return CliRunner().invoke(analyze, list(map(str, args)), catch_exceptions=False)


def readings(*args):
    return [json.loads(line) for line in run(*args, "--json").stdout.splitlines()]


def test_json_has_a_line_for_each_second_of_each_recording_from_a_cold_start(infant, empty):
    as_given = f"./{infant.name}"
    done = cabinwatch("analyze", as_given, empty, as_given, "--json", cwd=infant.parent)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    first, nobody, again = lines[:36], lines[36:-36], lines[-36:]
    assert (done.returncode, done.stderr, first) == (0, "", again)
    assert [(line["recording"], line["t_s"]) for line in first] == [
        (as_given, t) for t in range(1, 37)
    ]
    assert (first[0]["occupied"], first[0]["state"]) == (False, "unknown")
    assert (first[-1]["occupied"], first[-1]["state"]) == (True, "breathing")
    assert [one["range_m"] for one in first[-1]["occupants"]] == pytest.approx([1.41], abs=0.15)
    assert all(line["occupied"] is False and line["occupants"] == [] for line in nobody)
    assert list(first[0]) == [
        *("recording", "t_s", "occupied", "state", "range_m", "breaths_per_min", "beats_per_min"),
        *("confidence", "rate_confidence", "fault", "bustle", "certain", "occupants"),
    ]


def test_a_reading_uses_no_later_frame(tmp_path):
    frames, path = Frames.join(simulate("adult", seconds=34)), tmp_path / "a"
    found = []
    for count in (len(frames), 17 * 25):
        path.write_bytes(baseband(frames[:count], start_m=DEFAULT_FORMAT.start_m))
        found.append(readings(path, "--fps", 17))
    assert found[1][-1]["occupied"]
    assert found[0][:25] == found[1]


def test_the_summary_gives_the_verdict_in_words(infant, empty):
    text = run(infant, empty).stdout
    assert text.index(str(infant)) < text.index("occupied from") < text.index("Breathing")
    assert text.index(str(empty)) < text.index("nobody found")


class Scripted(Detector):
    """Says that two people sit still, but for a bustle in seconds 3 and 4."""

    occupant_searches = 0

    def process(self, frames):
        script = {"occupied": True, "range_m": 1.0}
        return [
            replace(said, **script, bustle=said.t_s in (3, 4), certain=said.t_s > 30)
            for said in super().process(frames)
        ]

    def occupants(self):
        Scripted.occupant_searches += 1
        return [Occupant(range_m=at_m, breaths_per_min=20) for at_m in (0.7, 1.4)]


def test_bustle_and_certain_are_passed_on(infant, monkeypatch):
    monkeypatch.setattr("cabinwatch.cli.analyze.Detector", Scripted)
    lines = readings(infant)
    assert [line["t_s"] for line in lines if line["bustle"]] == [3, 4]
    assert [line["t_s"] for line in lines if line["certain"]] == list(range(31, 37))
    text = run(infant).stdout
    assert "Certain    from 31 s, for 6 of 36 s\n  Bustle     from 3 s, for 2 of 36 s" in text


def test_a_settled_cabin_is_seldom_searched_for_company(tmp_path, monkeypatch):
    monkeypatch.setattr("cabinwatch.cli.analyze.Detector", Scripted)
    monkeypatch.setattr(Scripted, "occupant_searches", 0)
    lines = readings(record_scene(tmp_path / "a", "empty", 300))
    assert {len(line["occupants"]) for line in lines[10:]} == {2}
    assert Scripted.occupant_searches < 25


def test_a_blind_radar_is_never_summed_up_as_nobody(tmp_path):
    frames = Frames.join(simulate("empty", seconds=40))
    frames.samples[400:] = frames.samples[400]
    (tmp_path / "a").write_bytes(baseband(frames))
    text = run(tmp_path / "a", "--fps", 17).stdout
    assert "radar_frozen" in text
    assert "nobody" not in text


def test_the_zone_comes_from_the_option_then_the_configuration_then_the_calibration(
    empty, tmp_path
):
    config, calibration = tmp_path / "config.yaml", tmp_path / "calibration.yaml"
    config.write_text(
        "vehicle: {id: car}\nignition: {source: file, path: /run/ignition}\n"
        "zone: {near_m: 0.6, far_m: 1.6}\n"
    )
    made = cabinwatch("calibrate", "--empty", empty, "--zone", 0.5, 1.5, "--output", calibration)
    assert made.returncode == 0, made.stderr
    options = []
    for more, zone in (
        ([], "0.4 to 1.8 m"),
        (["--calibration", calibration], "0.5 to 1.5 m"),
        (["--config", config], "0.6 to 1.6 m"),
        (["--zone", 0.7, 1.7], "0.7 to 1.7 m"),
    ):
        options += more
        assert zone in run(empty, *options).stdout

    moved = empty, "--start", 0.3, "--zone", 0.5, 1.5, "--json"
    mismatched = run(*moved, "--calibration", calibration)
    assert "not applied" in mismatched.stderr
    assert mismatched.stdout == run(*moved).stdout


def test_a_zone_that_the_frames_do_not_reach_is_noted(empty):
    assert "end at 3.01 m" in run(empty, "--zone", 1, 4).stderr


def test_notes_and_a_bad_file_go_to_standard_error_and_cost_no_reading(infant, tmp_path):
    (tmp_path / "cut").write_bytes(infant.read_bytes()[:-9])
    done = run(tmp_path / "gone", tmp_path / "cut", "--json")
    missing, cut_off = done.stderr.splitlines()
    assert (done.exit_code, "No such file" in missing, "cut off" in cut_off) == (1, True, True)
    assert len([json.loads(line) for line in done.stdout.splitlines()]) >= 35


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "not a recording"),
        (["--zone", 2, 1], "NEAR, then FAR"),
        (["--plot", "a.txt"], ".png or .pdf"),
    ],
)
def test_bad_input_gets_one_line(options, message):
    assert message in refusal("analyze", __file__, *options)


def test_a_picture_for_each_recording(infant, empty, tmp_path):
    run(infant, "--plot", tmp_path / "one.pdf")
    run(infant, empty, "--plot", tmp_path / "each.png")
    starts = {path.name: path.read_bytes()[:4] for path in tmp_path.iterdir()}
    assert starts == {"one.pdf": b"%PDF", "each-1.png": b"\x89PNG", "each-2.png": b"\x89PNG"}


def test_a_terminal_sees_a_progress_bar_and_nothing_heavy_is_imported(infant):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-X", "importtime", CABINWATCH, "analyze", infant]
    shown = b""
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        with suppress(OSError):  # How a pty says that its other end has closed.
            while block := os.read(ours, 4096):
                shown += block
    os.close(ours)
    assert b"100%" in shown
    assert b"matplotlib" not in shown
    assert b"scipy.signal" not in shown
