"""The real process goes to sleep, or is killed on its way there. Nothing here can power off."""

import itertools
import json
import signal
import tempfile

import pytest

from cabinwatch.daemon.sleep import EXIT_STATUS
from support.command import PATIENCE_S, wait_for
from support.emulator import emulated
from support.ntfy import Ntfy

# The process's own timers run in real time. So the all-clear need not age, and once the trigger
# file exists, the process kills itself just before or after a function.
HASTE = """
import os, cabinwatch.daemon.sleep, cabinwatch.{module} as module
from cabinwatch.alarm.machine import AlarmMachine
may_sleep = AlarmMachine.may_sleep
AlarmMachine.may_sleep = lambda self, _: os.path.exists({trigger!r}) and may_sleep(self, 0)
cabinwatch.daemon.sleep.DELIVERY_S = 2
honest = module.{function}
def fatal(*args, **options):
    due = os.path.exists({trigger!r}) and {when}
    if due and {before}:
        os.kill(os.getpid(), 9)
    result = honest(*args, **options)
    if due:
        os.kill(os.getpid(), 9)
    return result
module.{function} = fatal
"""
SAYS_ASLEEP = "b'\"asleep\"' in args[1]"
STEPS = {
    "decided": ("alarm.store", "write_atomically", SAYS_ASLEEP, True),
    "saved": ("alarm.store", "write_atomically", SAYS_ASLEEP, False),
    "told": ("outputs.hub", "Outputs.publish_state", "args[1].asleep", False),
    "waited": ("daemon.power", "leave_note", True, True),
    "noted": ("daemon.power", "leave_note", True, False),
    "closed": ("outputs.hub", "Outputs.stop", True, False),
}
SPEED = 10


def sabotage(trigger, module, function, when, before):
    return HASTE.format(
        trigger=str(trigger), module=module, function=function, when=when, before=before
    )


def start(car, **options):
    car.start(
        alarm={"entry_grace_s": 3},
        ignition={"source": "file", "path": str(car.folder / "ignition"), "debounce_s": 0},
        door={"source": "file", "path": str(car.folder / "door")},
        power={"sleep_after_s": 60},
        **options,
    )


def park_empty(car, **options):
    (car.folder / "door").write_text("off")
    start(car, **options)
    for door, word in ((False, "on"), (True, "off")):
        car.phone.wait_for_state(door=door)
        (car.folder / "door").write_text(word)
    car.phone.wait_for_state(door=False, all_clear=True)


def test_it_says_asleep_and_exits_with_100_and_a_wake_starts_the_radar_first(car, tmp_path):
    trigger = tmp_path / "sleep"
    with emulated(tmp_path, speed=SPEED):
        park_empty(car, sabotage=sabotage(trigger, "outputs.hub", "Outputs.stop", False, False))
        trigger.touch()
        assert car.process.wait(PATIENCE_S) == EXIT_STATUS
    wait_for(lambda: car.phone.availability[-1] == "offline", "its last message")
    assert car.phone.states[-1]["asleep"]

    saved = car.state_dir / "alarm.json"
    saved.write_text(json.dumps(json.loads(saved.read_text()) | {"boot": "the one before"}))
    loaded = tmp_path / "loaded"
    slow = f"""
import os, time, cabinwatch.detection.detector as detector
def slowly(warm_up=detector.warm_up):
    while not os.path.exists({str(loaded)!r}):
        time.sleep(0.05)
    warm_up()
detector.warm_up = slowly
"""
    with emulated(tmp_path, "infant", speed=SPEED) as radar:
        start(car, sabotage=slow)
        wait_for(lambda: radar.streaming, "the radar")
        loaded.touch()
        assert car.phone.wait_for_event(type="warning")["rule"] == "got_in"
    assert [event for event in car.phone.events if event["fault"] == "sleep_failed"] == []


@pytest.mark.parametrize("step", STEPS)
def test_a_kill_at_any_step_loses_no_event_and_leaves_the_car_watched(car, tmp_path, step):
    def waiting():
        outbox = car.state_dir / "outbox.json"
        queues = json.loads(outbox.read_text())["queues"] if outbox.exists() else {}
        return [event["type"] for event in itertools.chain(*queues.values())]

    trigger = tmp_path / "sleep"
    with Ntfy() as ntfy:
        push, ntfy.status = {"url": ntfy.url()}, 503
        with emulated(tmp_path, speed=SPEED):
            park_empty(car, push=push, sabotage=sabotage(trigger, *STEPS[step]))
            car.send("test")
            wait_for(lambda: "test" in waiting(), "the event to wait")
            trigger.touch()
            assert car.process.wait(PATIENCE_S) == -signal.SIGKILL
        ntfy.status = 200
        with emulated(tmp_path, "infant", speed=SPEED):
            start(car, push=push)
            assert not car.phone.wait_for_passing_state(status="warning")["asleep"]
            wait_for(lambda: any("test" in title.lower() for title in ntfy.titles()), "the event")


def test_a_state_folder_in_ram_is_a_fault_and_keeps_the_pi_awake(car, tmp_path):
    trigger = tmp_path / "sleep"
    trigger.touch()
    eager = sabotage(trigger, "outputs.hub", "Outputs.stop", False, False)
    with tempfile.TemporaryDirectory(dir="/dev/shm") as ram, emulated(tmp_path, speed=SPEED):
        park_empty(car, state_dir=ram, sabotage=eager)
        assert "Set state_dir" in car.phone.wait_for_event(fault="state_volatile")["message"]
        car.send("test")
        car.phone.wait_for_event(type="test")
        assert car.terminate() == 0
    assert "Going to sleep" not in car.log
