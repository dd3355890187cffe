import json
import os
import threading

import pytest

from cabinwatch.alarm import store
from cabinwatch.alarm.machine import Phase
from cabinwatch.alarm.store import PhaseStore
from cabinwatch.messages import Status
from support.command import wait_for

ALARM = Phase(status=Status.ALARM, since_s=100.0, alarm_id="a1")


def save(folder, phase, boot="first"):
    PhaseStore(folder, boot).keep(phase, 0)
    wait_for((folder / "alarm.json").exists)


def test_a_first_start_finds_nothing_and_is_no_fault(tmp_path):
    fresh = PhaseStore(tmp_path / "new", "first")
    assert (fresh.load(0), fresh.faults(0)) == (None, {})


def test_timers_go_on_within_a_boot(tmp_path):
    save(tmp_path / "new", ALARM)
    assert PhaseStore(tmp_path / "new", "first").load(200) == ALARM


@pytest.mark.parametrize(
    ("saved", "boot", "now_s"), [("first", "second", 200), (None, None, 200), ("first", "first", 5)]
)
def test_timers_of_another_clock_start_again(tmp_path, saved, boot, now_s):
    save(tmp_path, ALARM, saved)
    resumed = PhaseStore(tmp_path, boot).load(now_s)
    assert resumed == Phase(status=Status.ALARM, since_s=now_s, alarm_id="a1")


def test_version_1_stays_readable(tmp_path):
    phase = {"status": "alarm", "since_s": 100.0, "alarm_id": "a1", "long_snooze": False}
    (tmp_path / "alarm.json").write_text(json.dumps({"version": 1, "boot": "b", "phase": phase}))
    assert PhaseStore(tmp_path, "b").load(200) == ALARM


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is broken"),
        (b'{"version": 1, "boot": null, "phase": {"stat', "is broken"),
        (b'{"version": 1, "boot": null, "phase": {"status": "nap", "since_s": 1}}', "is broken"),
        (b"[" * 100_000, "is broken"),
        (b"\xff\0" * 9, "is broken"),
        (b'{"version": 2}', "newer cabinwatch"),
    ],
    ids=["empty", "cut off", "unknown status", "huge", "binary", "newer"],
)
def test_a_bad_file_arms_at_once_is_kept_and_is_a_fault_for_a_while(tmp_path, content, cause):
    (tmp_path / "alarm.json").write_bytes(content)
    reader = PhaseStore(tmp_path, "first")
    assert reader.load(0).status == "watching"
    assert cause in reader.faults(300)["state_unreadable"]  # After a slow start.
    assert reader.faults(359)
    assert reader.faults(360) == {}
    assert (tmp_path / "alarm.unreadable").read_bytes() == content


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_something_else_in_its_place_is_only_a_fault(tmp_path, make):
    make(tmp_path / "alarm.json")
    reader = PhaseStore(tmp_path, "first")
    assert reader.load(0).status == "watching"
    assert "state_unreadable" in reader.faults(0)


def test_it_writes_only_on_a_change(tmp_path):
    keeper, path = PhaseStore(tmp_path, "first"), tmp_path / "alarm.json"
    keeper.keep(ALARM, 0)
    wait_for(path.exists)
    path.unlink()
    keeper.close(ALARM, 1e6)
    assert not path.exists()


def test_a_failed_write_is_a_fault_until_a_later_try_works(tmp_path):
    folder = tmp_path / "state"
    folder.write_text("a file in the folder's place")
    keeper = PhaseStore(folder, "first")
    keeper.keep(ALARM, 0)
    assert "state_unsaved" in wait_for(lambda: keeper.faults(0))
    folder.unlink()
    wait_for(lambda: keeper.keep(ALARM, 30) or not keeper.faults(30))
    assert PhaseStore(folder, "first").load(200) == ALARM


def test_a_card_that_hangs_does_not_hold_up_the_caller(tmp_path, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(store, "write_atomically", lambda *_: released.wait())
    keeper = PhaseStore(tmp_path, "first")
    keeper.keep(ALARM, 0)
    assert "does not answer" in keeper.faults(10)["state_unsaved"]
    released.set()
    wait_for(lambda: not keeper.faults(10))
