"""Today's daemon starts on what a release left in mid-alarm, and is heard by that release's apps.

One story is played for each release, and each test looks at a side of it.
"""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import jsonschema
import pytest

from support.blueprint import Automation
from support.broker import Broker, Subscriber
from support.car import SPEED, Car
from support.command import wait_for
from support.emulator import emulated
from support.ntfy import Ntfy


def _alarm_id(released):
    return json.loads((released / "state/alarm.json").read_text())["phase"]["alarm_id"]


@pytest.fixture(scope="module")
def story(released, tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgrade")
    shutil.copytree(released / "state", folder / "state")
    with (
        Broker(folder) as broker,
        Subscriber(broker, "#") as phone,
        Ntfy() as ntfy,
        emulated(folder, "infant", speed=SPEED) as radar,
    ):
        car = Car(folder, broker, phone)
        try:
            car.start(alarm={"emergency_after_s": 3}, push={"url": ntfy.url()})
            automation = _play(car, radar, released)
            wait_for(ntfy.accepted, "a push")
            car.terminate()
        finally:
            car.kill()
            print(car.log)  # Shown if it fails.
        phone.catch_up()
    return SimpleNamespace(phone=phone, automation=automation, pushed=ntfy.accepted())


def _play(car, radar, released):
    """An emergency, a button of the old blueprint, a second alarm, a drive, a test and a fault."""
    phone = car.phone
    emergency = phone.wait_for_event(type="emergency")
    discovery = json.loads(wait_for(lambda: phone.payloads("config"), "discovery")[0])
    automation = Automation(released / "blueprint.yaml", discovery)
    shown = automation.on_message("cabinwatch/car/event", json.dumps(emergency))
    answer = automation.on_button(shown["data"]["actions"][0]["action"])["data"]
    phone.publish(answer["topic"], json.dumps(answer["payload"]))
    phone.wait_for_event(type="snoozed")
    wait_for(
        lambda: phone.events[-1]["alarm_id"] not in (None, _alarm_id(released)), "a second alarm"
    )
    car.ignition("on")
    phone.wait_for_state(status="driving")
    car.send("test")
    phone.wait_for_event(type="test")
    radar.blind()
    car.wait_for_fault("radar_blind")
    car.ignition("off")
    phone.wait_for_state(ignition=False)
    return automation


def test_the_alarm_goes_on_and_nothing_is_found_unreadable(story, released):
    first = story.phone.states[0]
    assert (first["status"] in ("alarm", "emergency"), first["alarm_id"]) == (
        True,
        _alarm_id(released),
    )
    faults = {fault for state in story.phone.states for fault in state["faults"]}
    assert not faults & {"state_unreadable", "outbox_unsaved"}


def test_the_outbox_is_delivered_whole(story, released):
    heard = {event["id"]: event for event in story.phone.events}
    for unsent in json.loads((released / "state/outbox.json").read_text())["queues"]["mqtt"]:
        assert unsent.items() <= heard[unsent["id"]].items()
    assert "parked vehicle" in story.pushed[0]["message"]


def test_every_message_fits_the_released_schemas(story, released):
    for name, messages in (("state", story.phone.states), ("event", story.phone.events)):
        schema = json.loads((released / f"schemas/{name}.json").read_text())
        for message in messages:
            jsonschema.Draft202012Validator(schema).validate(message)
            assert set(schema["properties"]) - {"repeat"} <= set(message)  # Only repeats have it.
    assert {state["status"] for state in story.phone.states} >= {"emergency", "snoozed", "driving"}
    assert story.phone.availability[-1] == "offline"


def test_no_status_or_type_has_joined_the_closed_lists(released):
    for name, field in (("state", "status"), ("event", "type")):
        before, now = (
            json.loads((folder / f"schemas/{name}.json").read_text())["properties"][field]["enum"]
            for folder in (released, Path(__file__).parents[2] / "docs")
        )
        assert now == before


def test_the_released_blueprint_rings_for_each_alarm_and_test_and_shows_faults(story):
    channels = {}
    for message in story.phone.messages:
        if shown := story.automation.on_message(message.topic, message.payload):
            event = json.loads(message.payload)
            assert (shown["message"], shown["title"][-5:]) == (event["message"], ": car")
            channels.setdefault(event["type"], set()).add(shown["data"]["channel"])
    for kind in ("warning", "alarm", "emergency", "test"):
        assert channels[kind] == {"alarm_stream"}
    assert (channels["fault"], channels["snoozed"]) == ({"cabinwatch"}, {"cabinwatch quiet"})


def test_the_released_blueprint_rings_if_the_car_is_lost_unless_it_was_driving(story):
    for state in story.phone.states:
        assert bool(story.automation.on_offline(state)) is (state["status"] != "driving")
