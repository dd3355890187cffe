"""What earlier releases saved, field by field. tests/compatibility has files that they wrote."""

import json

import msgspec
import pytest

from cabinwatch.alarm.escalation import Interrupted, Ringing, Snoozed
from cabinwatch.alarm.grace import Grace
from cabinwatch.alarm.machine import AlarmMachine
from cabinwatch.alarm.memory import Driving, Health, Memory
from cabinwatch.alarm.rules.got_in import Visit
from cabinwatch.alarm.rules.left_behind import Armed, Leaving
from cabinwatch.alarm.rules.no_way_out import Inside, NotSeenToLeave, Overruled, Stopped
from cabinwatch.alarm.settings import AlarmSettings
from cabinwatch.alarm.store import MemoryStore, saved_status
from cabinwatch.alarm.stored import Phase, StoredMemory, pack, unpack
from cabinwatch.messages import Status
from support.parking import armed, parked, ringing

SAVED_S = 130


def read(status="watching", *, phase=(), belief=None, **fields):
    fields["phase"] = {"status": status, "since_s": 100, **dict(phase)}
    fields["belief"] = None if belief is None else {"since_s": 90, "due_s": 330} | belief
    return unpack(msgspec.convert(fields, StoredMemory), SAVED_S)


@pytest.mark.parametrize("boot", ["b", "another"])
@pytest.mark.parametrize("status", Status)
def test_what_the_first_release_saved_is_taken_up(tmp_path, status, boot):
    alarm_id = "a1" if status.raised or status is Status.SNOOZED else None
    phase = {"status": status, "since_s": 100.0, "alarm_id": alarm_id, "long_snooze": False}
    (tmp_path / "alarm.json").write_text(json.dumps({"version": 1, "boot": "b", "phase": phase}))
    assert saved_status(tmp_path) is status
    resume = MemoryStore(tmp_path, boot).load(110)
    state = AlarmMachine(AlarmSettings(), 110, new_id=str, resume=resume).state(())
    pause_over = boot != "b" and status in (Status.LEAVING, Status.SNOOZED)
    assert state.status is (Status.WATCHING if pause_over else status)
    assert state.alarm_id == (alarm_id if status.raised else None)


def test_the_first_release_kept_no_belief_so_no_grace_is_left_once_armed():
    assert read("leaving") == Memory(left_behind=Leaving(Grace.beginning(100)))
    assert read("watching") == Memory(left_behind=Armed(Grace(100, SAVED_S)))
    assert read("alarm", phase={"alarm_id": "a1"}).no_way_out == Inside("breathed", SAVED_S)


@pytest.mark.parametrize(
    ("status", "belief", "rules"),
    [
        ("leaving", {}, {"left_behind": Leaving(Grace(100, 330))}),
        ("watching", {}, {"left_behind": Armed(Grace(90, 330))}),
        ("watching", {"standing": "cleared"}, {}),
        ("watching", {"standing": "cleared", "breathed": True}, {"no_way_out": Overruled()}),
        (
            "watching",
            {"standing": "cleared", "breathed": True, "certain": True, "faded": True},
            {"no_way_out": Stopped("breathed", SAVED_S)},
        ),
        (
            "watching",
            {"standing": "visited", "breathed": True},
            {"got_in": Visit(Grace(90, 330), "bustle", 130), "no_way_out": Inside("breathed", 130)},
        ),
        (
            "watching",
            {"standing": "visited", "stayed_s": 95},
            {"got_in": Visit(Grace(90, 330), "bustle", SAVED_S)},
        ),
        (
            "watching",
            {"standing": "doubted", "unseen": True},
            {"got_in": Visit(Grace(90, 330), "unseen", SAVED_S)},
        ),
        (
            "watching",
            {"standing": "doubted", "stayed_s": 95},
            {"got_in": Visit(Grace(90, 330), "bustle", 130), "no_way_out": NotSeenToLeave(90)},
        ),
    ],
)
def test_a_belief_becomes_the_rules_that_watch_for_the_same(status, belief, rules):
    assert read(status, belief=belief) == Memory(**rules)


def test_a_parking_that_a_blip_continued_is_armed():
    memory = read("leaving", phase={"until_s": 100}, belief={})
    assert memory.left_behind == Armed(Grace(90, 330))


@pytest.mark.parametrize(
    ("reason", "rule"),
    [
        ("left", "left_behind"),
        ("stayed", "got_in"),
        ("appeared", "came_to_light"),
        ("vanished", "no_way_out"),
        ("unresolved", "left_behind"),
    ],
)
def test_an_alarm_and_its_answer_keep_their_name_time_and_reason(reason, rule):
    phase, belief = {"alarm_id": "a1", "reason": reason}, {"standing": "cleared"}
    memory = read("emergency", phase=phase, belief=belief)
    assert memory.alarm == Ringing("a1", rule, "emergency", 100)
    assert memory.left_behind == Armed(Grace(100, SAVED_S))
    for long, action in ((False, "ack"), (True, "snooze")):
        snoozed = read("snoozed", phase=phase | {"long_snooze": long}).alarm
        assert snoozed == Snoozed(action, 100, "a1", rule)


def test_an_alarm_that_lost_its_name_still_rings():
    assert read("alarm").alarm == Ringing("resumed", "left_behind", "alarm", 100)


@pytest.mark.parametrize("status", ["driving", "leaving"])
def test_an_alarm_that_the_ignition_interrupted_is_kept(status):
    interrupted = {"status": "alarm", "since_s": 50, "alarm_id": "a1"}
    memory = read(status, belief={}, interrupted=interrupted)
    assert memory.alarm == Interrupted(Ringing("a1", "left_behind", "alarm", 50))
    if status == "driving":
        assert (memory.car, memory.left_behind) == (Driving(100), Armed(Grace(50, SAVED_S)))
    else:
        assert memory.status == "leaving"


def test_a_drive_and_the_count_of_boots_go_on():
    memory = read("driving", belief={}, rung=["cabin_unchecked"], boots=2, unarmed_s=5)
    assert memory.car == Driving(100, follows_parking=False)
    assert memory.health == Health(rung=("cabin_unchecked",), boots=2, unarmed_s=5)
    assert read("driving", interrupted={"status": "watching", "since_s": 1}).alarm is None


def test_their_fields_are_still_written_so_that_they_can_take_up_ours():
    answered = ringing()
    answered.send("ack")
    for car, alarm_id in ((parked(), None), (ringing("alarm"), "alarm-1"), (answered, "alarm-1")):
        stored = pack(car.memory, car.now_s + 5)
        assert stored.phase == Phase(status=car.status, since_s=car.now_s, alarm_id=alarm_id)
        assert unpack(stored, 0) == car.memory
    assert pack(armed().memory, 7).phase == Phase(status="watching", since_s=7)
