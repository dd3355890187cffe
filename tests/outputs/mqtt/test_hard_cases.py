"""Brokers that hang up, floods, deaf sessions, twins, bridges and late subscribers."""

import json
from contextlib import ExitStack

import pytest
from paho.mqtt.enums import MQTTProtocolVersion

from cabinwatch.outputs.inbox import Inbox
from cabinwatch.outputs.mqtt.commands import Commands
from cabinwatch.outputs.mqtt.connection import Connection, Message
from cabinwatch.outputs.mqtt.probe import check_discovery
from cabinwatch.outputs.mqtt.slow_link_client import KEEPALIVE_S, SlowLinkClient
from cabinwatch.outputs.settings import MqttSettings
from support.broker import HOST, Broker, Subscriber
from support.command import wait_for
from support.gateway import Gateway
from support.outputs import event, state

COMMAND = "cabinwatch/car/command"


@pytest.fixture
def gateway(broker):
    with Gateway(broker) as running:
        yield running


def settle(car):
    """Until it is connected, with nothing left to send."""
    car.run_until(lambda: car._uplink._connection and not car._uplink._outage)
    return car


@pytest.mark.parametrize("refused", ["homeassistant/device", "homeassistant/status", "$SYS"])
def test_a_broker_that_hangs_up_on_an_extra_gets_the_alarm_first(phone, gateway, make_car, refused):
    gateway.refused = [refused]
    car = make_car(gateway.port, started=False)
    car.publish_state(state("alarm"))
    car.publish_event(event("fault"))
    car.publish_event(event("alarm"))
    car.start()
    car.run_until(lambda: gateway.connections == 2)
    settle(car).publish_event(event("emergency"))
    phone.wait_for_event(type="emergency")
    assert b'"type":"alarm"' in gateway.published[0]
    assert [each["type"] for each in phone.events] == ["alarm", "fault", "emergency"]
    assert gateway.connections == 2
    assert car.faults(car.clock() + 60) == {}


@pytest.mark.parametrize(("refused", "passes"), [("state", "event"), ("event", "state")])
def test_a_hang_up_on_one_of_ours_is_named_and_the_other_passes(
    phone, gateway, make_car, refused, passes
):
    gateway.refused = [topic := f"cabinwatch/car/{refused}"]
    car = make_car(gateway.port, started=False)
    car.publish_state(state("alarm"))
    car.publish_event(event("alarm"))
    car.start()
    car.run_until(lambda: phone.payloads(passes))
    car.run_until(lambda: topic in (car.fault("broker_unreachable") or ""))


def test_the_probe_notices_a_broker_that_hangs_up_on_discovery(gateway):
    mqtt = MqttSettings(host=HOST, port=gateway.port)
    assert check_discovery(mqtt, "car", "Car") is None
    gateway.refused = ["homeassistant/"]
    assert "hangs up on homeassistant/device/car/config" in check_discovery(mqtt, "car", "Car")


def test_4000_tests_over_a_slow_link_put_nothing_before_a_warning(phone, gateway, make_car):
    car = settle(make_car(gateway.port))
    gateway.bytes_per_s = 100_000
    for _ in range(4000):
        phone._client.publish(COMMAND, "test")
    phone._client.publish(COMMAND, "snooze")
    wait_for(car.woken.is_set)
    car.publish_event(event("warning"))

    def obey():  # As the daemon's loop does.
        actions = [command.action for command in car.take_commands()]
        if "test" in actions:
            car.publish_event(event("test"))
        return "snooze" in actions

    wait_for(obey)
    wait_for(car.delivered)
    phone.catch_up()
    assert phone.events[0]["type"] == "warning"
    assert len(phone.events) <= 1 + 5


def test_an_alarm_overtakes_a_backlog_on_a_connection_that_stands(broker, phone, make_car):
    car = settle(make_car(broker.port))
    broker.freeze()
    for number in range(50):
        car.publish_event(event("fault", fault=f"fault_{number}"))
    wait_for(lambda: len(car._uplink._in_flight) == 3)
    car.publish_event(event("warning"))
    wait_for(lambda: len(car._uplink._in_flight) == 4)
    broker.thaw()
    wait_for(lambda: len(phone.events) == 51)
    assert phone.events[3]["type"] == "warning"


def test_huge_commands_do_not_make_it_deaf(broker, make_car):
    car = settle(make_car(broker.port))
    with Subscriber(broker, "nothing") as sender:
        for _ in range(21):
            sender.publish(COMMAND, b"a" * (3 << 20))
        sender.publish(COMMAND, "ack")
    assert car.wait_for_commands(1) == [("ack", None)]


def echo_fails(car):
    car.skip(30)
    assert car._uplink._echo._asked_s == car.clock()
    car.skip(21)


def test_a_deaf_session_is_replaced_within_a_minute_in_an_alarm(phone, gateway, make_car):
    car = settle(make_car(gateway.port))
    car.publish_state(state("alarm"))
    wait_for(lambda: car._uplink._echo.heard_on_this_connection)
    gateway.deaf_once()
    echo_fails(car)
    settle(car)
    assert gateway.connections == 2
    phone.publish(COMMAND, "ack")
    assert car.wait_for_commands(1) == [("ack", None)]


def test_lasting_deafness_is_a_fault_and_alarms_still_go_out(phone, gateway, make_car):
    car = settle(make_car(gateway.port))
    car.publish_state(state("alarm"))
    wait_for(lambda: car._uplink._echo.heard_on_this_connection)
    gateway.deaf = True
    echo_fails(car)
    settle(car).skip(21)
    assert "passes nothing on" in wait_for(lambda: car.fault("broker_unreachable"))
    car.publish_event(event())
    phone.wait_for_event(type="alarm")
    gateway.deaf = False
    settle(car).skip(10)
    wait_for(lambda: not car.fault("broker_unreachable"))
    assert gateway.connections == 2


@pytest.mark.parametrize("protocol", ["auto", "3.1.1"])
def test_two_cars_with_one_id_are_a_fault_and_the_alarm_stays_on_top(
    broker, phone, make_car, tmp_path, protocol
):
    car = settle(make_car(broker.port, protocol=protocol))
    for status in ("watching", "warning"):
        car.publish_state(state(status))
    phone.wait_for_state(status="warning")
    phone.publish(COMMAND, "test")
    car.wait_for_commands(1)  # It has heard all that came before.
    assert not car.fault("duplicate_id")

    twin = settle(make_car(broker.port, protocol=protocol, state_dir=tmp_path / "twin"))
    twin.publish_state(state(all_clear=True))
    wait_for(lambda: car.fault("duplicate_id") and len(phone.states) == 4)
    assert json.loads(broker.retained("cabinwatch/car/state"))["status"] == "warning"
    car.publish_state(state("alarm"))
    wait_for(lambda: twin.fault("duplicate_id"))
    assert "duplicate_id" not in car.faults(car.clock() + 180)


def test_a_plain_ack_that_a_bridge_has_kept_answers_nothing(tmp_path, make_car, caplog):
    with ExitStack() as stack:
        for name in ("home", "car"):
            (tmp_path / name).mkdir()
        home = stack.enter_context(Broker(tmp_path / "home"))
        link = stack.enter_context(Gateway(home))
        bridge = f"connection home\naddress {HOST}:{link.port}\nrestart_timeout 1\n"
        bridge += "cleansession false\ntopic cabinwatch/car/command in 1"
        local = stack.enter_context(Broker(tmp_path / "car", f"allow_anonymous true\n{bridge}"))
        car = settle(make_car(local.port))
        wait_for(lambda: home.publish(COMMAND, "snooze") or car.skip(1) or car.take_commands())

        link.cut()
        for old in ("ack", "pause", '{"command": "attended", "alarm_id": "first"}'):
            home.publish(COMMAND, old)
        home.publish(COMMAND, '{"command": "checked", "alarm_id": "first"}')
        car.skip(100)
        link.mend()
        wait_for(lambda: ("checked", "first") in car.wait_for_commands(len(car.commands) + 1))
        assert set(car.wait_for_commands(1)) - {("snooze", None)} == {("checked", "first")}
        assert "a bridge has kept it" in caplog.text

        car.skip(10)
        home.publish(COMMAND, "ack")
        assert car.wait_for_commands(len(car.commands) + 1)[-1] == ("ack", None)


def test_a_bridges_backlog_does_not_pause_a_pi_that_has_just_woken():
    inbox = Inbox(wake=lambda: None)
    for bridged in (True, False):
        (commands := Commands(inbox)).connect()
        commands.hear(Message(COMMAND, b"pause", retained=False), now_s=0.0)
        assert inbox.take() == []
        if bridged:
            commands.hear_bridge(b"1", now_s=0.1)
        commands.bridges_are_known()
        assert len(inbox.take()) == (not bridged)


def test_a_command_that_quotes_an_old_state_does_not_count(broker, phone, make_car, caplog):
    car = settle(make_car(broker.port))
    car.publish_state(state())
    seen = phone.wait_for_state(status="watching")["time"]
    for command, quoted in (("pause", "2020-01-01T00:00:00Z"), ("attended", seen)):
        phone.publish(COMMAND, json.dumps({"command": command, "state_time": quoted}))
    assert car.wait_for_commands(1) == [("attended", None)]
    car.skip(121)
    phone.publish(COMMAND, json.dumps({"command": "pause", "state_time": seen}))
    wait_for(lambda: caplog.text.count("it may be old") == 2)
    assert car.take_commands() == []


@pytest.mark.parametrize("slow_at_login", [True, False])
def test_an_answer_may_take_30_s_on_a_slow_link(broker, make_car, monkeypatch, slow_at_login):
    car = make_car(broker.port, started=False)
    if slow_at_login:
        waits, exchange = [], Connection._exchange
        monkeypatch.setattr(Connection, "_exchange", lambda *a: (waits.append(a), exchange(*a)))
        broker.freeze()
        car.start()
        wait_for(lambda: waits, "the login")
        car.skip_unanswered(30)
        broker.thaw()
    else:
        car.start()
    settle(car)
    if not slow_at_login:  # It is given up once, as a dead link would be.
        broker.freeze()
        car.publish_event(event("warning"))
        wait_for(lambda: car._uplink._in_flight)
        car.skip_unanswered(11)
        wait_for(lambda: car._uplink._connection is None)
        broker.thaw()
        car.run_until(car.delivered)
    connection = settle(car)._uplink._connection
    broker.freeze()
    car.publish_event(event("alarm"))
    wait_for(lambda: car._uplink._in_flight)
    car.skip_unanswered(30)
    car.publish_event(event("emergency"))
    wait_for(lambda: len(car._uplink._in_flight) == 2)
    broker.thaw()
    wait_for(car.delivered)
    assert car._uplink._connection is connection


def test_a_slow_connection_asks_the_broker_for_a_longer_keepalive(broker):
    client = SlowLinkClient("slow", MQTTProtocolVersion.MQTTv311)
    client._made_s -= 30
    client.connect(HOST, broker.port, KEEPALIVE_S)
    wait_for(lambda: "k120" in broker.log.read_text())
    client.disconnect()


def test_a_subscriber_that_comes_late_hears_of_a_blinding_fault(broker, make_car):
    car = settle(make_car(broker.port))
    car.publish_state(state(occupied=None, faults=("lock_unreadable", "radar_silent")))
    car.publish_event(event("fault", fault="lock_unreadable"))
    car.publish_event(blind := event("fault", fault="radar_silent", urgent=True))
    wait_for(car.delivered)
    with Subscriber(broker) as late:
        settle(car).skip(20)
        late.wait_for_event(id=blind.id, urgent=True, repeat=True)

        car.publish_state(state("driving", faults=("radar_silent",)))
        late.wait_for_state(status="driving")
        settle(car).skip(100)
        late.wait_for_event(id=blind.id, urgent=False, repeat=True)

        car.publish_state(state("driving"))
        late.wait_for_state(faults=[])
        settle(car).skip(500)
        car.publish_event(event("test"))
        late.wait_for_event(type="test")
        assert len(late.events) == 3
