import json
import socket
import sys
import threading

import pytest

from cabinwatch.outputs.mqtt import uplink
from support.broker import HOST, Subscriber, free_port
from support.command import wait_for
from support.outputs import event, state

STATE, COMMAND = "cabinwatch/car/state", "cabinwatch/car/command"
AVAILABILITY, DISCOVERY = "cabinwatch/car/availability", "homeassistant/device/car/config"


@pytest.fixture
def car(broker, phone, make_car):
    car = make_car(broker.port)
    wait_for(lambda: phone.payloads("config") and not car.faults(car.clock() + 60))
    car.catch_up()
    return car


def retained_status(broker):
    return json.loads(broker.retained(STATE) or "{}").get("status")


def test_topics_have_the_promised_qos_and_retention(broker, phone, car):
    car.publish_state(state("alarm", occupied=True, range_m=0.91234, breaths_per_min=43.81))
    car.publish_event(alarm := event())

    assert phone.wait_for_event(type="alarm")["id"] == alarm.id
    assert phone.wait_for_state(status="alarm", range_m=0.91, breaths_per_min=43.8)
    assert {message.qos for message in phone.messages} == {1}
    assert retained_status(broker) == "alarm"
    assert broker.retained(AVAILABILITY) == b"online"
    assert broker.retained("cabinwatch/car/event") is None
    wait_for(car.delivered)


def test_a_status_that_lasts_an_instant_is_still_published(phone, car):
    for status in ("watching", "warning", "alarm"):
        car.publish_state(state(status))
    phone.wait_for_state(status="alarm")
    assert [seen["status"] for seen in phone.states] == ["watching", "warning", "alarm"]


def test_stopping_says_offline_after_the_last_event(broker, phone, car):
    car.publish_event(event("all_clear"))
    car.stop()
    wait_for(lambda: phone.availability[-1] == "offline")
    assert [seen["type"] for seen in phone.events] == ["all_clear"]
    assert broker.retained(AVAILABILITY) == b"offline"


def test_stopping_does_not_wait_for_a_frozen_broker(broker, phone, car):
    broker.freeze()
    car.stop()  # The car's clock stands still, so only stop's own deadline can end this.
    broker.thaw()
    wait_for(lambda: phone.availability[-1] == "offline")


def test_a_late_will_from_an_earlier_connection_is_corrected(broker, phone, car):
    broker.publish(AVAILABILITY, "offline", retain=True)
    wait_for(lambda: phone.availability == ["online", "offline", "online"])


def test_an_absent_broker_is_a_fault_and_then_gets_all_that_waited(broker, make_car):
    broker.stop()
    car = make_car(broker.port)
    events = [event("warning"), event("alarm")]
    for waiting in events:
        car.publish_state(state(waiting.type))
        car.publish_event(waiting)
    assert not car.fault("broker_unreachable")
    wait_for(lambda: "Connection refused" in car.faults(car.clock() + 5)["broker_unreachable"])
    assert car.healthy(car.clock())
    assert not car.delivered()

    broker.start()
    with Subscriber(broker) as phone:
        car.skip(3)
        phone.wait_for_state(status="alarm")  # It follows the events.
        assert [seen["id"] for seen in phone.events] == [sent.id for sent in events]
        assert [seen["status"] for seen in phone.states] == ["alarm"]
    wait_for(lambda: car.delivered() and not car.fault("broker_unreachable"))


def test_a_restarted_broker_is_given_the_newest_state(broker, phone, car):
    broker.freeze()
    car.publish_state(state("watching"))
    broker.stop()
    car.publish_state(state("warning"))
    car.publish_state(state("alarm"))
    broker.start()
    car.run_until(lambda: broker.retained(AVAILABILITY) == b"online")
    car.stop()  # Whatever it had in store has now been sent.
    assert retained_status(broker) == "alarm"


def test_an_event_that_a_frozen_broker_swallowed_is_sent_again(broker, phone, car):
    broker.freeze()
    car.publish_event(alarm := event())
    problem = wait_for(lambda: car.fault("broker_unreachable") or car.skip_unanswered(2))
    assert "not answered" in problem
    assert not car.delivered()
    broker.thaw()
    car.run_until(car.delivered)
    phone.catch_up()
    assert {seen["id"] for seen in phone.events} == {alarm.id}
    wait_for(lambda: not car.fault("broker_unreachable"))


def test_discovery_is_sent_again_when_home_assistant_starts(broker, phone, car):
    broker.publish("homeassistant/status", "offline")
    broker.publish("homeassistant/status", "online")
    wait_for(lambda: len(phone.payloads("config")) == 2)
    device = json.loads(broker.retained(DISCOVERY))
    assert device["dev"]["name"] == "Family car"
    assert len({component["unique_id"] for component in device["cmps"].values()}) == 15


def test_discovery_can_be_turned_off(broker, phone, make_car):
    make_car(broker.port, discovery=False).publish_event(event())
    phone.wait_for_event(type="alarm")
    assert not phone.payloads("config")


def test_commands_arrive_plain_or_with_their_alarm(phone, car):
    for payload in ("ack", "snooze\n", "test", '{"command": "ack", "alarm_id": "a1"}'):
        phone.publish(COMMAND, payload)
    expected = [("ack", None), ("snooze", None), ("test", None), ("ack", "a1")]
    assert car.wait_for_commands(4) == expected
    assert car.commands[0].received_s == car.clock()
    assert car.woken.is_set()


def test_bad_commands_are_ignored_and_logged(phone, car, caplog):
    phone.publish(COMMAND, "ack", retain=True)
    for payload in (b"ack" + b" " * 1_000_000, b"\xff\xfe", b"ack\x1b[2J", b"a" * 3_000_000):
        phone.publish(COMMAND, payload)
    phone.publish(COMMAND, "test")
    assert car.wait_for_commands(1) == [("test", None)]
    reasons = [message.split()[5].strip(";,") for message in caplog.messages]
    assert reasons == ["retained", "oversized", "malformed", "malformed"]  # The last never came.


def test_the_broker_replays_no_command_after_an_absence(broker, phone, car, make_car, caplog):
    car.stop()
    phone.publish(COMMAND, "ack")
    phone.publish(COMMAND, "snooze", retain=True)
    car = make_car(broker.port)
    wait_for(lambda: "retained" in caplog.text)
    phone.publish(COMMAND, "test")
    assert car.wait_for_commands(1) == [("test", None)]


def test_a_listener_hears_its_topic_and_the_loss_of_the_broker(broker, car):
    heard = []
    broker.publish("van/ignition", "on", retain=True)
    car.subscribe("van/ignition", lambda *news: heard.append(news))
    wait_for(lambda: heard)
    broker.publish("van/ignition", "off", retain=True)
    wait_for(lambda: len(heard) == 2)
    broker.stop()
    wait_for(lambda: len(heard) == 3)
    broker.start()
    broker.publish("van/ignition", "on", retain=True)
    car.run_until(lambda: heard[-1] == (b"on", True))
    assert heard[:3] == [(b"on", True), (b"off", False), (None, False)]


def test_a_listener_that_raises_stops_nothing(broker, phone, car, caplog):
    broker.publish("van/ignition", "on", retain=True)
    car.subscribe("van/ignition", lambda *_: 1 / 0)
    wait_for(lambda: "ZeroDivisionError" in caplog.text)
    car.publish_event(event())
    phone.wait_for_event(type="alarm")
    assert phone.availability == ["online"]


def test_a_hung_network_thread_is_noticed(broker, car):
    stuck, release = threading.Event(), threading.Event()
    broker.publish("van/ignition", "on", retain=True)
    car.subscribe("van/ignition", lambda *_: (stuck.set(), release.wait()))
    wait_for(stuck.is_set)
    assert car.healthy(car.clock() + 10)
    assert not car.healthy(car.clock() + 600)
    release.set()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_dead_network_thread_is_noticed(broker, car):
    broker.publish("van/ignition", "on", retain=True)
    car.subscribe("van/ignition", lambda *_: sys.exit())
    wait_for(lambda: not car.healthy(car.clock()))


def test_a_bug_in_the_network_thread_costs_only_a_reconnection(phone, car, monkeypatch, caplog):
    monkeypatch.setattr("cabinwatch.outputs.worker._AFTER_ERROR_S", 0.01)
    with monkeypatch.context() as patch:
        patch.setattr(uplink.wire, "encode_event", None)
        car.publish_event(event())
        wait_for(lambda: "unexpected error" in caplog.text)
    car.run_until(lambda: phone.events)


def test_a_server_that_is_no_broker_is_named(make_car):
    with socket.create_server((HOST, port := free_port())) as server:
        car = make_car(port)
        for _ in range(2):  # Once for each version of MQTT.
            client, _ = server.accept()
            client.close()
        wait_for(lambda: "mqtt.port" in car.faults(car.clock() + 5)["broker_unreachable"])


def test_a_quiet_day_logs_nothing(phone, car, caplog):
    caplog.set_level("DEBUG")
    for beat in range(1, 4):
        car.publish_state(state())
        wait_for(lambda beat=beat: len(phone.states) == beat)
        car.skip(60)
    assert caplog.messages == []
