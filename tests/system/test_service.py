"""The daemon as systemd sees it."""

import socket
import time
from pathlib import Path

import pytest

from support.command import PATIENCE_S, wait_for

# No input makes a healthy daemon hang, so these put the defect in, once a file appears.
SABOTAGE = """
import os, threading
from cabinwatch.{module} import {owner}
honest = {owner}.{method}
def sabotaged(*args):
    if os.path.exists({trigger!r}):
        os.remove({trigger!r})
        {defect}
    return honest(*args)
{owner}.{method} = sabotaged
"""
DETECTOR = {"module": "detection.detector", "owner": "Detector", "method": "process"}
RADAR = {"module": "radar.x4.driver", "owner": "X4", "method": "read_or_fail"}


class Systemd:
    def __init__(self, listener):
        self._listener = listener
        address = listener.getsockname().decode().replace("\0", "@")
        self.env = {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "400000"}

    def wait_for(self, message):
        """Gives what came before it."""
        self._listener.settimeout(PATIENCE_S)
        return list(iter(lambda: self._listener.recv(4096).decode(), message))

    def hears_for(self, seconds):
        """What comes from now on."""
        self._pending()
        time.sleep(seconds)
        return self._pending()

    def _pending(self):
        self._listener.setblocking(False)
        messages = []
        while True:
            try:
                messages.append(self._listener.recv(4096).decode())
            except BlockingIOError:
                return messages


@pytest.fixture
def systemd():
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("")  # Linux gives it an abstract name.
        yield Systemd(listener)


def sabotage(trigger, where, defect):
    return SABOTAGE.format(trigger=str(trigger), defect=defect, **where)


def test_ready_then_watchdog_and_sigterm_stops_the_radar(car, radar, systemd):
    car.ignition("on")
    car.start(env=systemd.env)
    assert systemd.wait_for("READY=1") == []
    assert systemd.wait_for("WATCHDOG=1") == ["STATUS=driving"]
    systemd.wait_for("WATCHDOG=1")
    car.phone.wait_for_state(occupied=True)
    assert "/scipy/" not in Path(f"/proc/{car.process.pid}/maps").read_text()
    assert car.terminate() == 0
    wait_for(lambda: not radar.streaming, "the radar to stop")
    wait_for(lambda: car.phone.availability == ["online", "offline"], "its last message")
    assert len(car.log.splitlines()) == 3, "the version, the status and the radar"


def test_the_watchdog_starves_when_processing_hangs(car, radar, systemd, tmp_path):
    trigger = tmp_path / "hang"
    car.start(env=systemd.env, sabotage=sabotage(trigger, DETECTOR, "threading.Event().wait()"))
    systemd.wait_for("WATCHDOG=1")
    trigger.touch()
    wait_for(lambda: not trigger.exists(), "the hang")
    assert systemd.hears_for(3) == []
    assert car.process.poll() is None


def test_a_dead_thread_is_told_and_starves_the_watchdog(car, radar, systemd, tmp_path):
    trigger = tmp_path / "die"
    car.start(env=systemd.env, sabotage=sabotage(trigger, RADAR, "raise MemoryError"))
    systemd.wait_for("WATCHDOG=1")
    alarm_id = car.wait_for_alarm()
    trigger.touch()
    car.wait_for_fault("thread_failed")
    assert "WATCHDOG=1" not in systemd.hears_for(2)
    car.assert_still_raised(alarm_id)


def test_sigterm_while_compiling_is_a_clean_stop(car, tmp_path):
    compiling = tmp_path / "compiling"
    slow = (
        "import time, cabinwatch.detection.detector as detector\n"
        f"detector.warm_up = lambda: (open({str(compiling)!r}, 'w').close(), time.sleep(999))"
    )
    car.start(sabotage=slow)
    wait_for(compiling.exists)
    assert car.terminate() == 0
    assert "Traceback" not in car.log


def test_lines_for_the_journal_carry_a_priority_and_no_time(car):
    (car.folder / "log").touch()
    stream = (car.folder / "log").stat()
    car.start(env={"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"})
    car.wait_for_log("\n<4>fault radar_missing\n")
    assert car.log.startswith("<6>cabinwatch ")
