"""Short visits to the broker, which leave the daemon's own connection alone."""

import secrets
import time
from collections.abc import Iterator

from cabinwatch.outputs.mqtt.connection import (
    BrokerHangUpError,
    BrokerRefusalError,
    Connection,
    Message,
)
from cabinwatch.outputs.mqtt.discovery import discovery_payload, discovery_topic
from cabinwatch.outputs.mqtt.wire import Topics
from cabinwatch.outputs.settings import MqttSettings


def visit(mqtt: MqttSettings) -> Connection:
    return Connection.open(mqtt, f"cabinwatch{secrets.token_hex(6)}")


def listen(connection: Connection, timeout_s: float) -> Iterator[Message]:
    """What comes within the time. Raises if the broker refuses something that was sent."""
    deadline_s = time.monotonic() + timeout_s
    while (left_s := deadline_s - time.monotonic()) > 0:
        yield from _messages(connection, left_s)


def settle(connection: Connection) -> list[Message]:
    """Wait until the broker has accepted all that was sent. Gives what came meanwhile."""
    messages: list[Message] = []
    while not connection.settled:
        messages += _messages(connection, 1.0)
    return messages


def retained(connection: Connection, *topics: str) -> dict[str, bytes]:
    """Subscribes, and gives what the broker holds. Brokers send it right behind each receipt."""
    for topic in topics:
        connection.subscribe(topic)
    found = {message.topic: message.payload for message in settle(connection)}
    if len(found) < len(topics):
        for message in listen(connection, 1.0):
            found[message.topic] = message.payload
            if len(found) >= len(topics):
                break
    return found


def _messages(connection: Connection, timeout_s: float) -> Iterator[Message]:
    for item in connection.poll(timeout_s):
        if isinstance(item, Message):
            yield item
        elif item.refusal:
            raise BrokerRefusalError(item.refusal)


def check_broker(mqtt: MqttSettings, vehicle_id: str) -> None:
    """Logs in and subscribes as the daemon would, but publishes nothing."""
    with visit(mqtt) as connection:
        connection.subscribe(Topics(vehicle_id).command)
        settle(connection)


def check_discovery(mqtt: MqttSettings, vehicle_id: str, vehicle_name: str) -> str | None:
    """Announces the vehicle as the daemon would. Gives a warning if the broker will not have it."""
    if not mqtt.discovery:
        return None
    topic = discovery_topic(vehicle_id)
    with visit(mqtt) as connection:
        connection.publish(topic, discovery_payload(vehicle_id, vehicle_name), retain=True)
        try:
            settle(connection)
        except (BrokerHangUpError, BrokerRefusalError) as error:
            does = "hangs up on" if isinstance(error, BrokerHangUpError) else "refuses"
            return (
                f"the broker {does} {topic}, so Home Assistant will not find the vehicle; "
                "allow that topic in its ACL, or set mqtt.discovery to false"
            )
    return None
