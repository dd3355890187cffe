"""Brokers that speak only MQTT 3.1.1, as amqtt in the demo does."""

import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from cabinwatch.outputs.mqtt.probe import check_broker
from cabinwatch.outputs.settings import MqttSettings
from support.broker import HOST, Subscriber, free_port
from support.command import wait_for
from support.outputs import event, state

_SERVE = """
import asyncio, sys
from amqtt.broker import Broker

async def serve():
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    await Broker({"listeners": {"default": {"bind": sys.argv[1]}}, "plugins": plugins}).start()
    await asyncio.Event().wait()

asyncio.run(serve())
"""


@pytest.fixture
def broker():
    port = free_port()
    with subprocess.Popen([sys.executable, "-c", _SERVE, f"{HOST}:{port}"]) as process:
        yield SimpleNamespace(port=port)
        process.kill()


def test_an_alarm_and_its_answer_pass_a_broker_without_mqtt_5(broker, make_car):
    with Subscriber(broker) as phone:
        car = make_car(broker.port, protocol="3.1.1")
        car.publish_state(state("alarm"))
        car.publish_event(event())
        phone.wait_for_event(type="alarm")
        phone.publish("cabinwatch/car/command", "ack")
        assert car.wait_for_commands(1) == [("ack", None)]

        echo = car._uplink._echo
        wait_for(lambda: echo.heard_on_this_connection)
        car.skip(30)
        wait_for(lambda: echo._asked_s == car.clock() and not echo._awaited)
        assert car.faults(car.clock()) == {}


def test_a_refusal_of_mqtt_5_leads_to_3_1_1():
    """The answers are a 3.1.1 broker's, byte for byte."""
    levels = []

    def serve(server):
        for answers in ([b"\x20\x02\x00\x01"], [b"\x20\x02\x00\x00", b"\x90\x03\x00\x01\x01"]):
            with server.accept()[0] as client:
                levels.append(client.recv(1024)[8])
                for answer in answers:
                    client.sendall(answer)
                    client.recv(1024)

    with socket.create_server((HOST, 0)) as server:
        threading.Thread(target=serve, args=(server,), daemon=True).start()
        check_broker(MqttSettings(host=HOST, port=server.getsockname()[1]), "car")
    assert levels == [5, 4]
