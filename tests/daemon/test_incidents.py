"""The incident recorder, fed by the real loop and the real detector."""

import threading

import msgspec
import numpy as np
import pytest

from cabinwatch.daemon import incidents, pretrigger_buffer
from cabinwatch.daemon.incidents import IncidentRecorder, list_incidents
from cabinwatch.daemon.input_events import Input, InputEvent
from cabinwatch.daemon.parts import Parts
from cabinwatch.daemon.replay import Script, replay
from cabinwatch.frames import Frames
from cabinwatch.messages import Action
from cabinwatch.recordings.reader import open_recording
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from cabinwatch.simulation.cabins.stories import STORIES
from support.cabin import scene
from support.command import wait_for
from support.replay import configured, script_of

QUICK = {"exit_grace_s": 1, "recheck_s": 5}


def warnings(config, batches, script, recorder=None, *, patient=True):
    """When each came, and what it said."""
    found = []
    for turn in replay(config, DEFAULT_FORMAT, batches, script, incidents=recorder):
        found += [(turn.seen.now_s, e) for e in turn.events if e.type == "warning"]
        if recorder and recorder._writer and patient:
            recorder._writer.join()
    if recorder and recorder._writer and patient:
        recorder._writer.join()
    return found


def acks(*times_s):
    return Script([InputEvent(t_s, Input.COMMAND, Action.ACK) for t_s in times_s])


@pytest.fixture(scope="module")
def infant():
    return scene("infant", 80)


@pytest.mark.parametrize("name", ["forgotten", "strapped in", "climbs in beside a draught"])
def test_replaying_an_incident_gives_the_same_warning(tmp_path, name):
    story, config = STORIES[name], configured()
    recorder = IncidentRecorder(tmp_path, 10)
    ((warned_s, warning),) = warnings(config, story.frames(0), script_of(story), recorder)
    (incident,) = list_incidents(tmp_path)
    assert (incident.alarm_id, incident.message) == (warning.alarm_id, warning.message)
    assert incident.answer is None

    recording = open_recording(incident.recording)
    ((again_s, again),) = warnings(config, recording.batches(), Script.beside(incident.recording))
    assert again.message.partition("Breathing:")[0] == warning.message.partition("Breathing:")[0]
    length_s = recording.frame_count / DEFAULT_FORMAT.frame_rate_hz
    assert length_s <= 481
    assert again_s == pytest.approx(length_s - min(20, story.seconds - warned_s), abs=3)


@pytest.mark.parametrize(
    ("given", "answer", "after_s"),
    [((Input.COMMAND, Action.CHECKED), "checked", 0), ((Input.IGNITION, True), "ignition", 5)],
)
def test_the_answer_is_saved(tmp_path, infant, given, answer, after_s):
    script = Script([InputEvent(50, *given)])
    found = warnings(configured(**QUICK), [infant], script, IncidentRecorder(tmp_path, 1))
    (incident,) = list_incidents(tmp_path)
    assert (incident.answer, incident.answered_after_s) == (answer, 50 + after_s - found[0][0])


def test_a_gap_in_the_frames_keeps_its_length(tmp_path, infant):
    gapped = infant[(infant.counters < 50) | (infant.counters > 200)]
    wrapping = Frames(gapped.counters - np.uint32(300), gapped.samples)
    warnings(configured(**QUICK), [wrapping], Script(), IncidentRecorder(tmp_path, 1))
    saved = Frames.join(open_recording(list_incidents(tmp_path)[0].recording).batches())
    assert np.array_equal(saved.samples, gapped.samples[: len(saved)])
    assert np.array_equal(saved.counters + 1, gapped.counters[: len(saved)])


def test_only_the_newest_are_kept_and_other_files_are_left_alone(tmp_path, infant):
    (tmp_path / "incidents").mkdir()
    (tmp_path / "incidents" / "mine.rec").write_text("")
    recorder = IncidentRecorder(tmp_path, 2)
    found = warnings(configured(**QUICK), [infant], acks(30, 45, 60), recorder)
    assert len(found) == 4
    assert [it.alarm_id for it in list_incidents(tmp_path)] == [e.alarm_id for _, e in found[:1:-1]]
    assert len(list((tmp_path / "incidents").iterdir())) == 2 * 3 + 1


def test_they_are_bounded_in_bytes(tmp_path, infant, monkeypatch):
    monkeypatch.setattr(pretrigger_buffer, "MAX_BYTES", 100_000)
    monkeypatch.setattr(incidents, "MAX_TOTAL_BYTES", 250_000)
    warnings(configured(**QUICK), [infant], acks(30, 45, 60), IncidentRecorder(tmp_path, 10))
    assert len(list_incidents(tmp_path)) == 2
    assert sum(path.stat().st_size for path in (tmp_path / "incidents").iterdir()) <= 250_000


def test_a_card_that_hangs_holds_nothing_up(tmp_path, infant, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(incidents, "write_atomically", lambda *_: released.wait())
    recorder = IncidentRecorder(tmp_path, 10)
    found = warnings(configured(**QUICK), [infant], acks(30, 45), recorder, patient=False)
    assert len(found) == 3
    released.set()
    wait_for(lambda: not recorder._writer.is_alive())


def test_the_last_of_the_card_is_left_to_the_alarm(tmp_path, infant, monkeypatch, caplog):
    monkeypatch.setattr(incidents, "_SPARE_BYTES", 1 << 60)
    assert warnings(configured(**QUICK), [infant], Script(), IncidentRecorder(tmp_path, 10))
    assert list_incidents(tmp_path) == []
    assert "nearly full" in caplog.text


def test_damaged_notes_are_skipped(tmp_path, infant):
    warnings(configured(**QUICK), [infant], Script(), IncidentRecorder(tmp_path, 10))
    next(tmp_path.glob("incidents/*.json")).write_text("{")
    assert list_incidents(tmp_path) == list_incidents(tmp_path / "absent") == []


def test_it_can_be_turned_off(tmp_path):
    config = msgspec.structs.replace(configured(keep_incidents=0), state_dir=tmp_path)
    assert Parts.from_config(config, wake=lambda: None).incidents is None
