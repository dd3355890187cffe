"""paho's client, with time-outs that grow with the time that the link took to connect."""

import socket
import ssl
import time
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

from cabinwatch.outputs.link import PATIENCE_S, patience_s

KEEPALIVE_S = int(PATIENCE_S)
"""On a quick link. paho waits so long for a ping's answer, and the broker publishes the last will
after one and a half times this."""


class SlowLinkClient(paho.Client):
    """Connect it at once, and only once."""

    def __init__(self, client_id: str, version: MQTTProtocolVersion) -> None:
        super().__init__(
            CallbackAPIVersion.VERSION2, client_id, protocol=version, reconnect_on_failure=False
        )
        self._made_s = time.monotonic()
        self.connect_timeout = PATIENCE_S
        self.on_socket_open = _before_login

    def tls_set_context(self, context: ssl.SSLContext | None = None) -> None:
        """paho would allow the whole of TLS's handshake one keep-alive."""
        made_s = self._made_s

        class PatientSocket(ssl.SSLSocket):
            def do_handshake(self, block: bool = False) -> None:
                self.settimeout(patience_s(time.monotonic() - made_s))
                super().do_handshake(block)

        if context:
            context.sslsocket_class = PatientSocket
        super().tls_set_context(context)

    def lengthen_keepalive(self) -> None:
        """paho's own setter refuses once there is a socket, though nothing has been sent yet."""
        self._keepalive = int(patience_s(time.monotonic() - self._made_s))


def _before_login(client: Any, _: object, sock: Any) -> None:
    # Otherwise a small packet waits a round trip for the one before it.
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.lengthen_keepalive()
