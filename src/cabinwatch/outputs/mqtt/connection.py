"""One connection to the broker, on the caller's thread. When it fails, open another.

Used so, paho has no thread that an exception could kill, and no queue that could outlive a
connection and overwrite a newer state. Its callbacks only take notes.
"""

import select
import socket
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, Self

from paho.mqtt import client as paho
from paho.mqtt.enums import MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.credentials import broker_password, broker_tls, explain_certificate
from cabinwatch.outputs.link import PATIENCE_S, patience_s
from cabinwatch.outputs.mqtt.slow_link_client import KEEPALIVE_S, SlowLinkClient
from cabinwatch.outputs.settings import MqttSettings

ANSWER_S = 10.0
"""On a link that was quick at the login."""
_TICK_S = 2.0
"""How often paho gets the chance to send a keep-alive."""
_MAX_PACKET_BYTES = 2 << 20
_MAX_IN_FLIGHT = 10
_WRONG_VERSION = 0x84
_WRONG_LOGIN = (0x86, 0x87)


class BrokerError(CabinwatchError):
    """The broker cannot be reached, or has stopped answering."""


class BrokerRefusalError(BrokerError):
    """It can be reached, but one side will not have the other. Trying again soon is no use."""


class BrokerSilenceError(BrokerError):
    """It has not answered in time, which may also mean that the link has become slow."""


class BrokerHangUpError(BrokerError):
    """It hung up in place of an answer, which is how some brokers refuse a topic."""

    def __init__(self, broker: str, topic: str) -> None:
        super().__init__(
            f"lost {broker} at the topic {topic}; check the network, and that its ACL allows that"
        )
        self.topic = topic


class _NotUnderstoodError(BrokerRefusalError):
    """It may not speak this version of MQTT."""


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool


class Receipt(NamedTuple):
    """The broker's answer to a `publish` or a `subscribe`."""

    number: int
    topic: str
    refusal: str | None


class Connection:
    @classmethod
    def open(
        cls,
        mqtt: MqttSettings,
        client_id: str,
        *,
        will: tuple[str, bytes] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> Self:
        """MQTT 5 if the broker has it: only that reports a refused message or a retained one."""
        if mqtt.protocol == "auto":
            with suppress(_NotUnderstoodError):
                return cls(mqtt, client_id, will, clock, MQTTProtocolVersion.MQTTv5)
        return cls(mqtt, client_id, will, clock, MQTTProtocolVersion.MQTTv311)

    def __init__(
        self,
        mqtt: MqttSettings,
        client_id: str,
        will: tuple[str, bytes] | None,
        clock: Callable[[], float],
        version: MQTTProtocolVersion,
    ) -> None:
        self._mqtt = mqtt
        self._name = f"the broker at {mqtt.address}"
        self._clock = clock
        self._is_v5 = version == MQTTProtocolVersion.MQTTv5
        self._welcome: ReasonCode | None = None
        self.answer_s = PATIENCE_S
        """How long the broker may take over an answer."""
        self._socket_error = ""
        self._news: list[Message | Receipt] = []
        self._unanswered: dict[int, str] = {}
        self._client = client = SlowLinkClient(client_id, version)
        client.max_inflight_messages = _MAX_IN_FLIGHT
        client.on_log = self._on_log
        client.on_connect = self._on_connect
        client.on_message = self._on_message
        client.on_publish = lambda _, __, number, code, ___: self._on_answer(number, code)
        client.on_subscribe = lambda _, __, number, codes, ___: self._on_answer(number, codes[0])
        if will:
            client.will_set(*will, qos=1, retain=True)
        try:
            began_s = clock()
            self._connect()
            self.answer_s = patience_s(clock() - began_s)
            self._waiting_since_s = asked_s = clock()
            while self._welcome is None:
                self._exchange(_TICK_S, None)
        except BaseException:
            self.abandon()
            raise
        self.answer_s = patience_s(clock() - asked_s, at_least_s=ANSWER_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def settled(self) -> bool:
        """Whether the broker has answered all that was sent."""
        return not self._unanswered

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> int:
        """Gives the number that its `Receipt` will bear."""
        return self._expect(self._client.publish(topic, payload, qos=1, retain=retain).mid, topic)

    def subscribe(
        self, topic: str, *, retain_as_published: bool = False, no_local: bool = False
    ) -> None:
        """Ordinarily a message counts as retained only if it is older than the subscription.

        At QoS 0, since a session that ends with its connection gains nothing from QoS 1. There,
        each message that Mosquitto holds back as too large takes one of 20 places for good.
        """
        if self._is_v5:
            options = SubscribeOptions(0, noLocal=no_local, retainAsPublished=retain_as_published)
            _, number = self._client.subscribe(topic, options=options)
        else:
            _, number = self._client.subscribe(topic, qos=0)
        if number is None:
            raise self._loss()
        self._expect(number, topic)

    def poll(
        self, timeout_s: float = _TICK_S, wakeup: socket.socket | None = None
    ) -> list[Message | Receipt]:
        """What has come, if anything. Returns early when `wakeup` is readable."""
        try:
            self._exchange(min(timeout_s, _TICK_S), wakeup)
        except BrokerError:
            if not self._news:  # Otherwise the next call raises it again.
                raise
        news, self._news = self._news, []
        return news

    def close(self) -> None:
        """The broker discards the last will."""
        self._client.disconnect()
        self.abandon()

    def abandon(self) -> None:
        """The broker publishes the last will."""
        if sock := self._client.socket():
            with suppress(OSError):
                sock.close()
        # paho's callbacks refer to us: without them, all is freed at once.
        client = self._client
        client.on_log = client.on_connect = client.on_message = None
        client.on_publish = client.on_subscribe = None

    def _connect(self) -> None:
        mqtt, options = self._mqtt, dict[str, Any]()
        if mqtt.username:
            self._client.username_pw_set(mqtt.username, broker_password(mqtt))
        if mqtt.tls:
            self._client.tls_set_context(broker_tls(mqtt))
        # Either version starts a clean session, so the broker keeps no commands for later.
        if self._is_v5:
            limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            limits.MaximumPacketSize = _MAX_PACKET_BYTES
            options = {"clean_start": True, "properties": limits}
        try:
            self._client.connect(mqtt.hostname, mqtt.tcp_port, KEEPALIVE_S, **options)
        except ssl.SSLCertVerificationError as error:
            remedy = "set mqtt.ca_file to the authority that signed it"
            raise BrokerRefusalError(explain_certificate(error, self._name, remedy)) from None
        except (socket.gaierror, UnicodeError):
            raise BrokerError(
                f"cannot find {self._name} by its name; check mqtt.host and the network"
            ) from None
        except (ssl.SSLError, ConnectionResetError):
            raise BrokerError(
                f"{self._name} broke off the handshake; check mqtt.port and mqtt.tls, "
                "and whether it wants a client certificate"
            ) from None
        except OSError as error:
            raise BrokerError(
                f"cannot reach {self._name} ({error.strerror or 'no answer'}); "
                "check that it runs, the network, and mqtt.host and mqtt.port"
            ) from None

    def _exchange(self, timeout_s: float, wakeup: socket.socket | None) -> None:
        client = self._client
        if (sock := client.socket()) is None:
            raise self._loss()
        decrypted = isinstance(sock, ssl.SSLSocket) and sock.pending() > 0
        readable, writable, _ = select.select(
            [sock, wakeup] if wakeup else [sock],
            [sock] if client.want_write() else [],
            [],
            0 if decrypted else max(timeout_s, 0),
        )
        try:
            if decrypted or sock in readable:
                client.loop_read()
            if writable:
                client.loop_write()
            if self._welcome is not None:  # paho counts slow handshakes as a missed keep-alive.
                client.loop_misc()
        except Exception as error:  # paho trusts what it parses, and may raise anything.
            raise BrokerRefusalError(
                f"{self._name} sent something that is not MQTT; check mqtt.port and mqtt.tls"
            ) from error
        if client.socket() is None or (self._welcome is not None and self._welcome.is_failure):
            raise self._loss()
        waiting = self._welcome is None or self._unanswered
        if waiting and self._clock() - self._waiting_since_s > self.answer_s:
            raise BrokerSilenceError(
                f"{self._name} has not answered for {self.answer_s:.0f} s; "
                "check the network, or restart the broker"
            )

    def _loss(self) -> BrokerError:
        welcome = self._welcome
        if welcome is None and "ALERT" in self._socket_error:
            return BrokerRefusalError(
                f"{self._name} wants a client certificate that it trusts; "
                "check mqtt.cert_file and mqtt.key_file"
            )
        if welcome is None or welcome.value == _WRONG_VERSION:
            return _NotUnderstoodError(
                f"{self._name} hung up before the login; check mqtt.port and mqtt.tls, "
                "and whether it wants a client certificate"
            )
        if welcome.value in _WRONG_LOGIN:
            return BrokerRefusalError(
                f"{self._name} refused the login; check mqtt.username and the password"
            )
        if welcome.is_failure:
            return BrokerError(f"{self._name} turned us away ({welcome}); see the broker's log")
        if self._unanswered:
            return BrokerHangUpError(self._name, next(iter(self._unanswered.values())))
        return BrokerError(f"lost {self._name}; check the network, and that the broker runs")

    def _expect(self, number: int, topic: str) -> int:
        if self.settled:
            self._waiting_since_s = self._clock()
        self._unanswered[number] = topic
        return number

    def _on_answer(self, number: int, code: ReasonCode) -> None:
        self._waiting_since_s = self._clock()
        topic = self._unanswered.pop(number)
        refusal = f"{self._name} refuses {topic} ({code}); allow it for this user in its ACL"
        self._news.append(Receipt(number, topic, refusal if code.is_failure else None))

    def _on_connect(
        self, _: object, __: object, ___: object, code: ReasonCode, ____: object
    ) -> None:
        self._welcome = code

    def _on_message(self, _: object, __: object, message: paho.MQTTMessage) -> None:
        self._news.append(Message(message.topic, bytes(message.payload), bool(message.retain)))

    def _on_log(self, _: object, __: object, level: int, text: str) -> None:
        # TLS 1.3 refuses a client certificate after the handshake, and paho only logs that.
        if level == paho.MQTT_LOG_ERR:
            self._socket_error += text
