"""Prints 0.2's alarm.json at each moment of a parking. It runs only on that release's code.

Beside each file are the clock at that moment, and the seconds until 0.2 itself rang for a child
after a restart, and after a reboot.
"""

import json

import msgspec

from cabinwatch.alarm.store import _File
from support.driven import DrivenCar


def leaving(car):
    car.park(child=True)


def cleared(car):
    car.park_empty()


def alarm(car):
    car.park(child=True)
    car.until("alarm")
    car.wait(15)


def visit(car):
    car.park_empty()
    car.bustle(20, leaves=False, child=True)
    car.wait(100)
    assert car.state.visit


def acknowledged(car):
    alarm(car)
    car.send("ack")
    car.wait(20)


def snoozed(car):
    alarm(car)
    car.send("snooze")
    car.wait(200)


def doubted(car):
    car.park_empty()
    car.bustle(20, leaves=False)
    car.wait(300)
    assert json.loads((car.folder / "alarm.json").read_text())["belief"]["standing"] == "doubted"


def blip_in_alarm(car):
    alarm(car)
    car.until("driving", ignition=True)
    car.wait(3)


def blip_in_visit(car):
    visit(car)
    car.until("driving", ignition=True)
    car.wait(3)


def play(moment, start):
    with DrivenCar() as car:
        moment(car)
        kept = {"clock_s": car.clock_s(), "text": (car.folder / "alarm.json").read_text()}
        car.wait(0, child=True, ignition=False)
        start(car)
        began_s = car.now_s
        while not car.rings_s(began_s + 1):
            car.step()
        return kept, car.now_s - began_s


states = {}
for moment in (
    *(leaving, cleared, alarm, visit, acknowledged, snoozed, doubted),
    *(blip_in_alarm, blip_in_visit),
):
    kept, restart_s = play(moment, DrivenCar.restart)
    _, reboot_s = play(moment, DrivenCar.reboot)
    states[moment.__name__] = kept | {"rang_s": {"restart": restart_s, "reboot": reboot_s}}
print(json.dumps({"states": states, "schema": msgspec.json.schema(_File)}, indent=1))
