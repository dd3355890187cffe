"""The real daemon, Mosquitto with the example ACL, and real Home Assistant with the blueprint.

Run by scripts/check-home-assistant, in Home Assistant's environment, with cabinwatch on the PATH.
"""

import asyncio
import json
import logging
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import aiohttp
from homeassistant.const import __version__
from homeassistant.helpers import device_registry, entity_registry
from manual.home_assistant_host import Phone, start_home_assistant, use_blueprints
from manual.parked_infant import start_daemon

from support import secure
from support.broker import ROOT, Subscriber, free_port
from support.command import PATIENCE_S

CAR = "family-car"
NAME = "Zoë's 車 {{ 7 * 7 }}"
OFFLINE_S = 3
EXPIRY_S = 180
DRIVE_S = 2
_OUR_CONCERN = ("mqtt", "automation", "blueprint", "script", "template", "sensor", "mobile_app")
ENTITIES = (
    "alarm occupancy problem visit status breathing_rate range temperature "
    "door acknowledge checked snooze attended pause test"
)


async def until(what, condition):
    try:
        async with asyncio.timeout(PATIENCE_S):
            while not (value := condition()):
                await asyncio.sleep(0.05)
    except TimeoutError:
        raise SystemExit(f"FAILED  {what}") from None
    print(f"ok  {what}", flush=True)
    return value


def check(what, holds):
    if not holds:
        raise SystemExit(f"FAILED  {what}")
    print(f"ok  {what}", flush=True)


def is_critical(notification):
    data = notification["data"]
    android = {"ttl": 0, "priority": "high", "channel": "alarm_stream"}.items() <= data.items()
    return android and data["push"]["interruption-level"] == "critical"


class Complaints(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.lines = []

    def emit(self, record):
        if any(part in record.name for part in _OUR_CONCERN):
            print(f"    {record.name}: {self.format(record)}")
            self.lines.append(record.getMessage())


class Story:
    def __init__(self, hass, phone, car, daemon, folder):
        self.hass, self.phone, self.car, self.daemon = hass, phone, car, daemon
        self.ignition = folder / "ignition"

    def entity(self, key):
        entries = entity_registry.async_get(self.hass).entities.values()
        return next(
            (e.entity_id for e in entries if e.unique_id == f"cabinwatch_{CAR}_{key}"), None
        )

    def shown(self, key):
        state = self.entity(key) and self.hass.states.get(self.entity(key))
        return state and state.state

    async def shows(self, **values):
        await until(f"shows {values}", lambda: all(self.shown(k) == v for k, v in values.items()))

    async def press(self, key):
        target = {"entity_id": self.entity(key)}
        await self.hass.services.async_call("button", "press", target, blocking=True)

    def titled(self, heading):
        return [n for n in self.phone.notifications if n["title"] == f"{heading}: {NAME}"]

    async def notified(self, heading):
        found = await until(f"the phone gets '{heading}'", lambda: self.titled(heading))
        self.phone.notifications.remove(found[0])
        return found[0]

    async def answered(self, how):
        await until(f"{how} snoozes the daemon", lambda: self.shown("status") == "snoozed")
        snoozed = await self.notified("Snoozed")
        check("the alarm's notification is replaced", not is_critical(snoozed))
        self.phone.notifications.clear()
        return snoozed

    async def discovery(self):
        what = "all fifteen entities come when Home Assistant says online"
        await until(what, lambda: all(map(self.shown, ENTITIES.split())))
        await self.shows(
            status="driving", alarm="off", problem="off", visit="off", temperature="21.5"
        )

    async def use(self, *blueprints):
        [app] = self.hass.config_entries.async_entries("mobile_app")
        devices = device_registry.async_get(self.hass)
        [phone] = device_registry.async_entries_for_config_entry(devices, app.entry_id)
        inputs = {"status": self.entity("status"), "phone": phone.id, "offline_s": OFFLINE_S}
        await use_blueprints(self.hass, *blueprints, **inputs)
        for name in blueprints:
            state = self.hass.states.get(f"automation.{name}")
            check(f"{name}.yaml is accepted", state and state.state == "on")
        await asyncio.sleep(2)  # Home Assistant gathers subscriptions before it sends them.

    async def released_blueprint(self):
        await self.use("v0_1")
        self.ignition.write_text("off")
        warning = await self.notified("Warning")
        check("it still rings", is_critical(warning))
        await self.phone.tap(warning, "Acknowledge")
        await self.answered("its Acknowledge")

    async def alarms(self):
        await self.use("blueprint")
        warning = await self.notified("Warning")
        check("a warning is critical on iOS and Android", is_critical(warning))
        check("its Android channel pops up", warning["data"]["importance"] == "high")
        check("its tag does not grow with the vehicle's id", CAR not in tag(warning))
        first = await self.notified("Alarm")
        await self.shows(status="alarm", alarm="on", occupancy="on")
        known = ("breathing_rate", "range")
        await until("shows a rate and a range", lambda: "unknown" not in map(self.shown, known))
        await self.press("test")
        test = await self.notified("Test")
        check("a test rings, under its own tag", is_critical(test) and tag(test) != tag(first))
        await self.phone.tap(test, "It rang")
        await until("its button comes back", lambda: self.sent("ack"))
        await asyncio.sleep(1)
        check("the alarm stands", self.shown("alarm") == "on")
        await self.press("acknowledge")
        await self.answered("the Acknowledge entity")
        alarm_id = next(e["alarm_id"] for e in self.car.events[::-1] if e["type"] == "snoozed")
        check("it named its alarm", self.sent("ack")["alarm_id"] == alarm_id)

        second = await self.notified("Alarm")
        await self.phone.tap(first, "On my way")
        await asyncio.sleep(3)
        check("a button of the earlier alarm does nothing", self.shown("status") == "alarm")
        await self.phone.tap(second, "On my way")
        await self.answered("the notification's On my way")

        await self.phone.tap(await self.notified("Alarm"), "An adult is in it")
        snoozed = await self.answered("the notification's An adult is in it")
        check("it quoted the last state", self.sent("attended")["state_time"])
        await self.phone.tap(snoozed, "Nobody is in it")
        await self.notified("Watching")

        await self.phone.tap(alarm := await self.notified("Alarm"), "Nobody is in it")
        ended = await self.notified("Watching")
        check("Nobody is in it ends the alarm", tag(ended) == tag(alarm) and not is_critical(ended))

    async def before_anything_rings(self):
        """The infant soon rings again, so each is pressed in the quiet that the last has left."""
        await self.phone.tap(await self.notified("Alarm"), "An adult is in it")
        await self.answered("An adult is in it")
        for key in ("pause", "attended"):
            await self.press(key)
            quiet = await self.notified("Snoozed")
            check(f"{key} is confirmed, quietly", not is_critical(quiet))
            await self.shows(status="snoozed", problem="on" if key == "pause" else "off")
        await self.phone.tap(quiet, "Nobody is in it")

    def sent(self, command):
        last = [json.loads(p) for p in self.car.payloads("command")[-1:] if p.startswith(b"{")]
        return next((each for each in last if each["command"] == command), None)

    async def lost_in_an_alarm(self):
        await self.notified("Alarm")
        await self.shows(status="alarm")
        self.daemon.kill()
        lost = await self.notified("Offline")
        check("kill -9 in an alarm rings", is_critical(lost) and "an alarm" in lost["message"])
        await asyncio.sleep(24 * OFFLINE_S)
        repeats = self.titled("Offline")  # After 2, 4, 6, 8, 12 and 20 times that, and then 36.
        check("it repeats, ever more slowly", len(repeats) == 6)
        self.phone.notifications.clear()
        await self.phone.tap(repeats[-1], "I have checked")
        await asyncio.sleep(16 * OFFLINE_S)
        check("until it is answered", not self.titled("Offline"))

    async def sleep(self, boot):
        def say(process, **fields):
            print(json.dumps({"all_clear": True, **fields}), file=process.stdin, flush=True)

        async def fall_asleep(process):
            say(process, asleep=True)
            await until("it powers off", lambda: process.poll() == 0)
            await self.shows(status="asleep", occupancy="unavailable")

        await self.use("blueprint", "v0_1", "v0_2")
        say(pi := boot())
        await self.shows(status="watching")
        self.phone.notifications.clear()
        calls = []  # Silence at the phone would also come of a phone that has lost its connection.
        self.hass.bus.async_listen("call_service", lambda call: calls.append(call.data["domain"]))
        await fall_asleep(pi)
        await asyncio.sleep(EXPIRY_S + 12 * OFFLINE_S)
        await self.shows(status="asleep")
        await self.hass.config_entries.async_reload("1")  # As when Home Assistant restarts.
        await self.shows(status="asleep")
        for _ in range(3):
            say(pi := boot(), visit=True)
            await self.shows(status="watching", visit="on")
            await asyncio.sleep(3)
            await self.shows(status="watching")
            await fall_asleep(pi)
        await asyncio.sleep(12 * OFFLINE_S)
        check("Home Assistant still runs", self.hass.is_running)
        check("no release's blueprint tells of a sleep or a wake", "notify" not in calls)
        say(pi := boot(), visit=True)
        await self.shows(status="watching", visit="on")
        pi.kill()
        check("a death just after a wake rings", is_critical(await self.notified("Offline")))
        await asyncio.sleep(OFFLINE_S)  # None has repeated yet.
        check("by all three", sum(map(is_critical, self.titled("Offline"))) == 2)
        check("and those calls were counted", "notify" in calls)
        await self.use("blueprint")
        await asyncio.sleep(26)  # Each return makes the blueprint look for a fault for so long.

    async def pretend(self, **fields):
        """With the daemon gone, its last state is published again with changes."""
        state = json.dumps(self.car.states[-1] | fields)
        self.car.publish(f"cabinwatch/{CAR}/state", state, retain=True)
        self.car.publish(f"cabinwatch/{CAR}/availability", "online", retain=True)
        await self.shows(status=fields["status"])
        self.phone.notifications.clear()

    def tell(self, kind, **fields):
        event = self.car.events[0] | {"type": kind, "alarm_id": None} | fields
        self.car.publish(f"cabinwatch/{CAR}/event", json.dumps(event))

    async def faults(self):
        blind = {"status": "watching", "occupied": None, "range_m": None, "faults": ["radar_blind"]}
        await self.pretend(**blind, visit=True)
        await self.shows(occupancy="unknown", range="unknown", problem="on", visit="on")
        missed = await self.notified("Fault")
        check("a fault that was missed is read from the state", "radar blind" in missed["message"])
        urgent = {"fault": "radar_blind", "urgent": True}
        self.tell("fault", **urgent, repeat=True)
        self.tell("fault", **urgent)
        check("an urgent fault rings", is_critical(await self.notified("Fault")))
        self.tell("fault", id="doubt", fault="cabin_unchecked")
        await self.phone.tap(await self.notified("Fault"), "Nobody is in it")
        what = "the button of cabin_unchecked names that fault"
        await until(what, lambda: (self.sent("checked") or {}).get("alarm_id") == "doubt")
        check("and quotes the last state", self.sent("checked")["state_time"])
        self.tell(
            "emergency", alarm_id="a", position={"latitude_deg": 52.5, "longitude_deg": -1.25}
        )
        link = (await self.notified("Emergency"))["data"]["clickAction"]
        check("a tap on an emergency opens the map", link.endswith("?q=52.50000,-1.25000"))
        await asyncio.sleep(1)
        check("its repeat does not", not self.titled("Fault"))
        self.car.publish(f"cabinwatch/{CAR}/availability", "offline", retain=True)
        await self.shows(status="unavailable")
        await self.pretend(**blind)
        await asyncio.sleep(2)
        self.tell("fault", **urgent, repeat=True)
        check("unless it may have been missed", is_critical(await self.notified("Fault")))
        check("every tag fits iOS", max(map(len, self.phone.tags)) <= 64)

    async def lost_at_other_times(self, broker):
        for status, all_clear, rings in [
            ("leaving", False, True),
            ("watching", False, True),
            ("watching", True, False),
            ("driving", False, False),
        ]:
            await self.pretend(status=status, all_clear=all_clear, faults=[], visit=False)
            self.car.publish(f"cabinwatch/{CAR}/availability", "offline", retain=True)
            lost = await self.notified("Offline")
            check(
                f"offline in {status}, {all_clear=}, {'rings' if rings else 'does not ring'}",
                is_critical(lost) == rings,
            )
        await self.pretend(status="alarm")
        for kind in ("leaving", "fault", "all_clear"):
            self.tell(kind)
        notices = [await self.notified("Fault"), await self.notified("All clear")]
        check("notices do not ring", not any(map(is_critical, notices)))
        check("routine is not sent", not self.phone.notifications)
        broker.stop()
        check("losing the broker in an alarm rings", is_critical(await self.notified("Offline")))


def tag(notification):
    return notification["data"]["tag"]


async def main(stack, folder):
    print(f"Home Assistant {__version__}")
    logging.getLogger().addHandler(complaints := Complaints())
    secure.prepare(folder)
    broker = stack.enter_context(secure.example_broker(folder, folder))
    login = {"login": (CAR, secure.password(CAR)), "ca_file": folder / "certs" / "ca.crt"}
    car = stack.enter_context(Subscriber(broker, **login))
    mqtt = secure.login(folder, CAR) | {"port": broker.port}
    daemon = start_daemon(stack, folder, vehicle={"id": CAR, "name": NAME}, mqtt=mqtt)
    car.wait_for_state(status="driving", temperature_c=21.5)
    # With the retained copy wiped, only the answer to Home Assistant's `online` can make entities.
    car.publish(f"homeassistant/device/{CAR}/config", "", retain=True)

    def boot():
        arguments = json.dumps(mqtt, default=str), CAR, NAME, folder / "sleeper"
        command = [ROOT / ".venv/bin/python", "-m", "manual.sleeper", *arguments]
        process = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, text=True))
        stack.callback(process.kill)
        return process

    hass = await start_home_assistant(folder / "hass", broker, folder, port := free_port())
    try:
        async with aiohttp.ClientSession() as session:
            await (phone := Phone(session, port)).register(hass)
            story = Story(hass, phone, car, daemon, folder)
            await story.discovery()
            await story.released_blueprint()
            await story.alarms()
            await story.before_anything_rings()
            await story.lost_in_an_alarm()
            await story.sleep(boot)
            await story.faults()
            check("Home Assistant found nothing to complain of", not complaints.lines)
            await story.lost_at_other_times(broker)
    except SystemExit:
        print(*hass.states.async_all(("sensor", "automation")), sep="\n")
        raise
    finally:
        await hass.async_stop(force=True)
    print("All is well.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        asyncio.run(main(cleanup, Path(scratch)))
