import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from cabinwatch.outputs import outbox as module
from cabinwatch.outputs.outbox import Outbox
from cabinwatch.outputs.pacing import Allowance
from cabinwatch.outputs.route import Route
from support.broker import free_port
from support.command import wait_for
from support.outputs import Clock, event


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state" / "outbox.json"


@pytest.fixture
def writes(monkeypatch):
    written, write = [], module.write_atomically
    monkeypatch.setattr(module, "write_atomically", lambda *a: (write(*a), written.append(a)))
    return written


def open_outbox(path):
    return Outbox(path, ["mqtt"], Clock())


def add(outbox, news):
    outbox.change("mqtt", lambda waiting: (*waiting, news))


def live(outbox, seconds):
    """Does the work of its thread for so long."""
    end_s = outbox._clock.now_s + seconds
    while (wait_s := outbox._step()) is not None and outbox._clock.now_s + wait_s <= end_s:
        outbox._clock.now_s += wait_s
    outbox._clock.now_s = end_s


def test_an_event_that_is_acknowledged_promptly_is_never_written(path, writes):
    outbox = open_outbox(path)
    add(outbox, event())
    live(outbox, 0.2)
    outbox.change("mqtt", lambda _: ())
    live(outbox, 3600)
    assert writes == []


def test_news_is_saved_at_once_and_a_whole_day_of_repeats_never(path, writes):
    outbox = open_outbox(path)
    route = Route("mqtt", outbox, Allowance(500, outbox._clock), outbox._clock, history=True)
    route.failing = True
    for kind in ["warning"] + ["alarm"] * 5 + ["emergency"] * 1440:
        route.offer(event(kind))
        live(outbox, 60)
    assert len(writes) == 3
    assert sum(len(content) for _, content in writes) < 2000
    assert [e.type for e in open_outbox(path).waiting("mqtt")] == ["warning", "alarm", "emergency"]
    outbox.change("mqtt", lambda _: ())
    live(outbox, 0.5)
    assert json.loads(path.read_text()) == {"version": 1, "queues": {}}


def test_the_released_file_is_sent_whole(broker, phone, server, make_car, path):
    def released(number, kind, alarm_id=None, fault=None):
        fields = {"id": str(number), "time": "2026-07-01T14:03:12Z", "message": f"No. {number}."}
        return fields | {"type": kind, "alarm_id": alarm_id, "fault": fault}

    story = [released(0, "watching"), released(1, "warning", "a")]
    story += [released(number, "alarm", "a") for number in range(2, 99)]
    story += [released(99, "fault", fault="radar_lossy")]
    path.parent.mkdir()
    path.write_text(json.dumps({"version": 1, "queues": {"mqtt": story, "push": story[-2:]}}))
    wait_for(make_car(broker.port, push={"url": server.url()}).delivered)
    phone.catch_up()
    added = dict.fromkeys(("rule", "ending", "lasted_s", "temperature_c", "position"))
    assert phone.events == [{"schema": 1, **each, "urgent": False, **added} for each in story]
    alarm, fault = (body["message"] for body in server.accepted())
    assert alarm == "No. 98."
    assert fault.startswith("No. 99.")


def test_a_saved_all_clear_is_not_believed_after_a_restart(path):
    outbox = open_outbox(path)
    add(outbox, event("all_clear"))
    add(outbox, fault := event("fault"))
    live(outbox, 1)
    assert open_outbox(path).waiting("mqtt") == (fault,)


def test_a_full_card_is_a_fault_until_there_is_room(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    outbox = open_outbox(path)
    add(outbox, alarm := event())
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        live(outbox, 1)
    assert "No space left" in outbox.problem(outbox._clock())
    assert list(path.parent.iterdir()) == []
    live(outbox, 60)
    assert outbox.problem(outbox._clock()) is None
    assert open_outbox(path).waiting("mqtt") == (alarm,)


def test_it_works_from_memory_when_the_folder_cannot_be_written(broker, make_car, tmp_path):
    (tmp_path / "file").touch()  # Unlike a permission, this stops root too.
    broker.stop()
    car = make_car(broker.port, state_dir=tmp_path / "file" / "state")
    car.publish_event(event())
    assert "cannot save" in car.run_until(lambda: car.fault("outbox_unsaved"))
    broker.start()
    car.run_until(car.delivered)
    assert car.healthy(car.clock())


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is broken"),
        (b"\x00\xff" * 50, "is broken"),
        (b'{"version": 1, "queues": {"mqtt": [{"id": 7}]}}', "is broken"),
        (b'{"deep": ' + b"[" * 100_000, "is broken"),
        (b'{"version": 2, "queues": 7}', "newer cabinwatch"),
    ],
    ids=["empty", "junk", "wrong", "deep", "newer"],
)
def test_an_unreadable_file_is_reported_and_set_aside(path, content, words):
    path.parent.mkdir()
    path.write_bytes(content)
    outbox = open_outbox(path)
    assert words in outbox.problem(outbox._clock())
    add(outbox, alarm := event())
    live(outbox, 60)
    assert outbox.problem(outbox._clock()) is None
    assert open_outbox(path).waiting("mqtt") == (alarm,)
    assert path.with_suffix(".unreadable").read_bytes() == content


_DOOMED = """
import sys, time, pathlib
from support.outputs import Car, event
car = Car(int(sys.argv[1]), state_dir=pathlib.Path(sys.argv[2]))
car.start()
car.publish_event(event("alarm", "Saved."))
while True:
    time.sleep(0.05)
    car.skip(0.5)
"""


def test_an_alarm_survives_kill_9(broker, phone, make_car, path):
    command = [sys.executable, "-c", _DOOMED, str(free_port()), path.parent]
    with subprocess.Popen(command, cwd=Path(__file__).parents[1]) as doomed:
        try:
            wait_for(path.exists)
        finally:
            doomed.kill()
    [saved] = json.loads(path.read_text())["queues"]["mqtt"]
    make_car(broker.port)
    assert phone.wait_for_event(message="Saved.")["id"] == saved["id"]


def test_a_message_that_is_not_valid_unicode_is_still_sent(broker, phone, make_car):
    make_car(broker.port).publish_event(event("fault", os.fsdecode(b"cannot read /\xff")))
    phone.wait_for_event(message="cannot read /?")
