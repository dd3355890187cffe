"""Adding, listing, testing and removing phones."""

import json

import pytest

from cabinwatch.checks.findings import Grade
from cabinwatch.errors import CabinwatchError
from cabinwatch.setup import requests as ask
from support.broker import Subscriber, free_port
from support.modem import GRAN, MUM
from support.ntfy import Ntfy, press


@pytest.fixture
def server():
    with Ntfy() as running:
        yield running


def listed(car):
    return {each["name"]: each["grade"] for each in car.until(bool)["phone"]["phones"]}


def ring_and_answer(car, server):
    """As a phone that has subscribed to the topic that the page shows."""
    chosen = car.until(bool)["phone"]["chosen"]
    topic = chosen["topic"]["topic"]
    earlier = len(server.accepted(topic))
    car.obey(ask.Ring())
    car.until(lambda state: state["phone"]["test"]["sent"])
    test = next(it for it in server.accepted(topic)[earlier:] if it["title"].startswith("Test"))
    assert f"a test for {chosen['name']}" in test["message"]
    press(test, "It rang")
    car.until(lambda state: state["phone"]["test"]["answered"])
    return server.url(topic)


def add(car, server, name, *, second=False):
    car.obey(ask.UseNtfy(server.url(""), name=name, second=second))
    return ring_and_answer(car, server)


def test_a_second_phone_joins_the_first_and_a_second_contact_is_tested(rig, server):
    car = rig()
    first = add(car, server, "Alex")
    assert add(car, server, "Sam") == first
    second = add(car, server, "Grandma", second=True)
    assert (car.draft.config.push.url, car.draft.config.push.emergency_url) == (first, second)
    assert second != first
    assert car.saved_and_examined()["phones"] == (
        Grade.OK,
        "Answered a test: Alex, Sam and Grandma.",
    )
    with pytest.raises(CabinwatchError, match="Sam is in the list already"):
        car.obey(ask.UseNtfy(server.url(""), name=" Sam"))


def test_a_phone_of_an_earlier_release_stays_and_its_topic_is_shown_only_on_request(rig, server):
    car = rig(push={"url": server.url("hunter2"), "emergency_url": server.url("hunter3")})
    earlier = {"Phones set up earlier": "warning", "Second contacts set up earlier": "warning"}
    assert listed(car) == earlier
    car.obey(ask.ChoosePhone("Phones set up earlier"))
    car.obey(ask.Ring())
    assert "hunter" not in str(car.until(lambda state: state["phone"]["test"]["sent"]))
    assert add(car, server, "Sam") == server.url("hunter2")
    car.obey(ask.Cancel("phone"))
    assert listed(car) == earlier | {"Sam": "ok"}
    assert "hunter" not in str(car.until(bool)) + car.path.with_name("car-results.json").read_text()


def test_the_first_phone_must_answer_but_a_second_contact_may_wait(rig, server):
    car = rig()
    car.obey(ask.UseNtfy(server.url(""), name="Alex"))
    with pytest.raises(CabinwatchError, match="must answer a test"):
        car.obey(ask.KeepUntested())
    assert (car.until(bool)["unfinished"], car.draft.config.push.url) == ("Alex", None)
    ring_and_answer(car, server)
    car.obey(ask.UseNtfy(server.url(""), name="Grandma", second=True))
    car.obey(ask.KeepUntested())
    assert car.step("phones") == ("warn", "No answer to a test from: Grandma.")
    car.obey(ask.ChoosePhone("Alex"))
    car.obey(ask.Ring())
    assert listed(car) == {"Alex": "warning", "Grandma": "warning"}


def test_shutting_a_phone_out_silences_no_other_without_a_word(rig, server):
    car = rig()
    old = add(car, server, "Alex")
    for name in ("Sam", "Lost"):
        add(car, server, name)
    car.obey(ask.ChoosePhone("Sam"))
    car.obey(ask.RemovePhone())
    assert car.draft.config.push.url == old
    car.obey(ask.ChoosePhone("Lost"))
    car.obey(ask.RemovePhone(new_topic=True))
    assert listed(car) == {"Alex": "failed"}
    with pytest.raises(CabinwatchError, match="Alex would not ring"):
        car.obey(ask.Finish())
    car.obey(ask.ChoosePhone("Alex"))
    car.obey(ask.ShowTopic())
    assert old != ring_and_answer(car, server) == car.draft.config.push.url
    assert (listed(car), car.until(bool)["obstacle"]) == ({"Alex": "ok"}, None)
    car.obey(ask.RemovePhone())
    assert (car.draft.config.push.url, car.step("phones")) == (
        None,
        ("open", "No phone would ring."),
    )


def test_a_topic_that_is_edited_by_hand_is_noticed_by_doctor(rig, server):
    car = rig()
    add(car, server, "Alex")
    car.draft.save()
    grade, words = rig(push={"url": server.url("other")}).saved_and_examined()["phones"]
    assert (grade, words.partition(".")[0]) == (
        Grade.FAILED,
        "Will not ring until set up again: Alex",
    )


def test_numbers_are_texted_and_called_and_kept_on_their_ok(rig, cellular):
    cellular.start().plug_in()
    car = rig()
    with pytest.raises(CabinwatchError, match="no country code"):
        car.obey(ask.UseNumber("555 555 0100", "Mum"))
    for typed, number, name in (("+1 (555) 555-0100", MUM, "Mum"), (GRAN, GRAN, "Gran")):
        car.obey(ask.UseNumber(typed, name, second=name == "Gran"))
        car.obey(ask.Ring())
        cellular.wait_for_text(number)
        car.until(lambda state: state["phone"]["test"]["sent"])
        assert number not in car.draft.config.cellular.contacts
        cellular.receive(number, "Ok!")
        car.until(lambda state: state["phone"]["test"]["answered"])
    assert (cellular.modem.dialled, listed(car)) == ([MUM, GRAN], {"Mum": "ok", "Gran": "ok"})
    assert car.draft.config.cellular.second_contacts == (GRAN,)
    car.obey(ask.ChoosePhone("Mum"))
    car.obey(ask.RemovePhone())
    assert car.saved_and_examined()["phones"].words.startswith("No phone would ring at a warning")
    assert car.draft.config.cellular.contacts == (GRAN,)


def test_a_broker_is_kept_once_the_button_is_back_and_gets_no_other_password(rig, broker):
    old = {"host": "127.0.0.1", "port": free_port(), "username": "u", "password": "hunter2"}
    car = rig(mqtt=old)
    with Subscriber(broker) as phone:
        car.obey(ask.UseBroker(broker.host, "van", broker.port, username="u"))
        car.obey(ask.Ring())
        test = phone.wait_for_event(type="test")
        state = car.until(lambda state: state["phone"]["test"]["sent"])
        assert (state["phone"]["phones"], state["differences"]) == ([], [])
        phone.publish(
            "cabinwatch/van/command", json.dumps({"command": "ack", "alarm_id": test["id"]})
        )
        assert "hunter2" not in str(car.until(lambda state: state["phone"]["phones"]))
    assert (car.draft.config.mqtt.port, car.draft.config.mqtt.password) == (broker.port, None)


def test_a_stored_token_goes_to_no_other_server(rig, server):
    with Ntfy() as other:
        car = rig(
            push={"url": server.url("a"), "emergency_url": other.url("b"), "token": "hunter2"}
        )
        for name in ("Phones set up earlier", "Second contacts set up earlier"):
            car.obey(ask.ChoosePhone(name))
            car.obey(ask.Ring())
            car.until(lambda state: state["phone"]["test"]["sent"])
        assert server.wait_for(1).headers["Authorization"] == "Bearer hunter2"
        assert other.wait_for(1).headers["Authorization"] is None
        with pytest.raises(CabinwatchError, match="share one ntfy server"):
            car.obey(ask.UseNtfy(other.url("")))
