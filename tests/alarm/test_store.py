import os
import threading

import pytest
from msgspec.structs import replace

from cabinwatch.alarm import store
from cabinwatch.alarm.escalation import Ringing
from cabinwatch.alarm.memory import Memory
from cabinwatch.alarm.rules.left_behind import Armed
from cabinwatch.alarm.store import MemoryStore, current_boot, saved_boot, saved_status
from cabinwatch.messages import Rule, Status
from support.command import wait_for
from support.parking import LIFE, SHUT, cleared, driving, parked

ALARM = replace(Memory.armed(90.0), alarm=Ringing("a1", Rule.GOT_IN, Status.ALARM, 100.0))


def save(folder, memory, boot="first"):
    MemoryStore(folder, boot).keep(memory, 130)
    wait_for((folder / "alarm.json").exists)


def test_a_first_start_finds_nothing_and_is_no_fault(tmp_path):
    fresh = MemoryStore(tmp_path / "new", "first")
    assert (fresh.load(0), fresh.faults(0)) == (None, {})


def test_timers_go_on_within_a_boot(tmp_path):
    save(tmp_path / "new", ALARM)
    assert MemoryStore(tmp_path / "new", "first").load(200) == ALARM


@pytest.mark.parametrize(
    ("saved", "boot", "now_s"), [("first", "second", 200), (None, None, 200), ("first", "first", 5)]
)
def test_on_another_clock_the_time_spent_is_kept_and_the_boot_added(tmp_path, saved, boot, now_s):
    save(tmp_path, ALARM, saved)
    resumed = MemoryStore(tmp_path, boot).load(now_s)
    assert resumed.alarm == replace(ALARM.alarm, since_s=now_s - 30 - 20)
    assert resumed.health.boots == 1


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
    assert saved_status(tmp_path) is None
    reader = MemoryStore(tmp_path, "first")
    assert reader.load(0).status == "watching"
    assert cause in reader.faults(300)["state_unreadable"]  # After a slow start.
    assert reader.faults(359)
    assert reader.faults(360) == {}
    assert (tmp_path / "alarm.unreadable").read_bytes() == content


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_something_else_in_its_place_is_only_a_fault(tmp_path, make):
    make(tmp_path / "alarm.json")
    reader = MemoryStore(tmp_path, "first")
    assert reader.load(0).status == "watching"
    assert "state_unreadable" in reader.faults(0)


def test_a_parked_car_writes_only_on_a_change(tmp_path):
    keeper, path = MemoryStore(tmp_path, "first"), tmp_path / "alarm.json"
    watching = Memory.armed(0.0)
    keeper.keep(watching, 0)
    wait_for(path.exists)
    path.unlink()
    keeper.close(watching, 1e6)
    assert not path.exists()


def test_a_failed_write_is_a_fault_until_a_later_try_works(tmp_path):
    folder = tmp_path / "state"
    folder.write_text("a file in the folder's place")
    keeper = MemoryStore(folder, "first")
    keeper.keep(ALARM, 0)
    assert "state_unsaved" in wait_for(lambda: keeper.faults(0))
    folder.unlink()
    wait_for(lambda: keeper.keep(ALARM, 30) or not keeper.faults(30))
    assert MemoryStore(folder, "first").load(200) == ALARM


def test_a_card_that_hangs_does_not_hold_up_the_caller(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_PATIENCE_S", 0.001)
    released = threading.Event()
    monkeypatch.setattr(store, "write_atomically", lambda *_: released.wait())
    keeper = MemoryStore(tmp_path, "first")
    keeper.keep(ALARM, 0)
    assert "does not answer" in keeper.faults(10)["state_unsaved"]
    released.set()
    wait_for(lambda: not keeper.faults(10))


@pytest.mark.parametrize(
    ("boot", "now_s", "woken_s"), [("first", 200, 130), ("second", 599, 0), ("second", 600, 580)]
)
def test_a_start_after_a_sleep_is_a_visit_that_began_with_the_boot(tmp_path, boot, now_s, woken_s):
    car = cleared(SHUT)
    car.machine.fall_asleep()
    save(tmp_path, car.memory)
    assert (saved_boot(tmp_path), saved_boot(tmp_path / "none")) == ("first", None)
    visit = MemoryStore(tmp_path, boot).load(now_s).got_in
    assert (visit.sign, visit.grace.since_s) == ("door", woken_s)


@pytest.fixture
def writes(monkeypatch):
    """Each is made at once."""
    written = []
    monkeypatch.setattr(store, "write_atomically", lambda _, content: written.append(content))
    return written


def kept(keeper, memory, now_s, writes):
    writes.clear()
    keeper.keep(memory, now_s)
    wait_for(lambda: not keeper._writing)
    return bool(writes)


def test_a_timer_that_only_runs_is_noted_every_ten_seconds_and_at_the_end(tmp_path, writes):
    car, keeper = parked(exit_grace_s=1000), MemoryStore(tmp_path, "first")
    assert not keeper.saved(car.memory)
    assert kept(keeper, car.memory, 0, writes)
    car.step(10, cabin=LIFE)
    assert not keeper.saved(car.memory)
    assert kept(keeper, car.memory, 1, writes)
    car.step()
    assert keeper.saved(car.memory)
    assert [kept(keeper, car.memory, now_s, writes) for now_s in (10.5, 11)] == [False, True]
    car.step()
    keeper.close(car.memory, 12)
    assert wait_for(lambda: len(writes) == 2)


@pytest.mark.parametrize(("memory", "every_s"), [(ALARM, 10), (driving().memory, 1800)])
def test_the_time_is_noted_where_a_power_cut_would_set_it_back(tmp_path, writes, memory, every_s):
    keeper = MemoryStore(tmp_path, "first")
    times_s = 100, 99.5 + every_s, 100 + every_s
    assert [kept(keeper, memory, now_s, writes) for now_s in times_s] == [True, False, True]
    keeper.close(memory, 100 + 2 * every_s)
    assert wait_for(lambda: len(writes) == 2)


def test_one_write_goes_on_at_a_time_and_an_end_with_nothing_written_saves(tmp_path, monkeypatch):
    released, begun = threading.Event(), []
    monkeypatch.setattr(store, "_PATIENCE_S", 0.001)
    monkeypatch.setattr(store, "write_atomically", lambda *_: begun.append(1) or released.wait())
    keeper = MemoryStore(tmp_path, "first")
    keeper.close(ALARM, 100)
    keeper.keep(Memory(), 101)
    assert (keeper.saved(ALARM), keeper.faults(109.5)) == (False, {})
    assert keeper.faults(110) == {
        "state_unsaved": f"A restart would forget an alarm: cannot save {tmp_path}/alarm.json (the "
        "card does not answer). Free some space, make the folder writable, or replace the SD card."
    }
    released.set()
    wait_for(lambda: keeper.saved(ALARM))
    assert begun == [1]


def test_the_boot_is_the_kernels_or_unknown(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_BOOT_ID", tmp_path / "boot_id")
    assert current_boot() is None
    (tmp_path / "boot_id").write_text("abc\n")
    assert current_boot() == "abc"


def test_the_message_names_the_file_and_the_remedy(tmp_path):
    path = tmp_path / "alarm.json"
    for make, cause in (
        (path.touch, "is broken. If this happens again, replace the SD card"),
        (
            lambda: path.write_text('{"version": 2}'),
            "is from a newer cabinwatch. Upgrade again, or ignore this once",
        ),
        (path.mkdir, "cannot be read (Is a directory). Check its owner"),
    ):
        make()
        reader = MemoryStore(tmp_path, "first")
        assert reader.load(7) == Memory.armed(7)
        line = f"An alarm may have been forgotten: {path} {cause}."
        assert reader.faults(7) == {"state_unreadable": line}


@pytest.mark.parametrize("strerror", ["No space left", None])
def test_a_failed_write_is_tried_again_after_half_a_minute(tmp_path, monkeypatch, strerror):
    tries = []

    def fail(*_):
        tries.append(1)
        raise OSError(28, strerror)

    monkeypatch.setattr(store, "write_atomically", fail)
    keeper = MemoryStore(tmp_path / "a" / "b", "first")
    assert [kept(keeper, ALARM, now_s, tries) for now_s in (0, 29.5, 30)] == [True, False, True]
    assert f"({strerror or 'it failed'})" in keeper.faults(30)["state_unsaved"]
    assert not keeper.saved(ALARM)


def test_a_restart_on_the_tick_of_the_save_is_no_reboot(tmp_path):
    save(tmp_path, cleared().memory)
    memory = MemoryStore(tmp_path, "first").load(130)
    assert (memory.health.boots, memory.got_in.grace.limit_s) == (0, 130)


def test_a_change_of_record_or_of_name_is_written_at_once(tmp_path, writes):
    keeper, car = MemoryStore(tmp_path, "first"), parked()
    leaving = car.memory
    renamed = replace(ALARM, alarm=replace(ALARM.alarm, alarm_id="a2"))
    armed = replace(leaving, left_behind=Armed(leaving.left_behind.grace))
    assert all(kept(keeper, memory, 0, writes) for memory in (leaving, armed, ALARM, renamed))
    assert keeper.faults(0) == {}


def test_a_change_is_on_the_card_before_the_caller_goes_on_to_tell_it(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_PATIENCE_S", 60)
    keeper = MemoryStore(tmp_path, "first")
    keeper.keep(ALARM, 0)
    assert saved_status(tmp_path) is Status.ALARM
