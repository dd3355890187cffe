"""A loopback relay before a real broker, which misbehaves as other brokers and slow links do."""

import socket
import threading
import time
from contextlib import suppress

from support.broker import HOST

_PUBLISH, _SUBSCRIBE = 3, 8


class Gateway:
    """It hangs up on a packet that names one of `refused`, and drops what followed, as HiveMQ does.

    While `deaf`, it passes the broker's answers on but not its messages. `deaf_once` holds only
    for the connections that are open. `bytes_per_s` slows both directions.
    """

    def __init__(self, broker, *, refused=(), bytes_per_s=float("inf")):
        self.refused, self.bytes_per_s = refused, bytes_per_s
        self.deaf = False
        self.connections = self.packets = 0
        self.published = []
        self._deafened = 0
        self._clients = []
        self._whole = threading.Event()
        self._whole.set()
        self._broker = broker
        self._server = socket.create_server((HOST, 0))
        self.port = self._server.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._serve, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def deaf_once(self):
        self._deafened = self.connections

    def cut(self):
        self._whole.clear()
        for client in self._clients:
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def mend(self):
        self._whole.set()

    def _serve(self):
        with suppress(OSError):
            while True:
                client, _ = self._server.accept()
                self._whole.wait()
                self._clients.append(client)
                self.connections += 1
                broker = socket.create_connection((HOST, self._broker.port))
                for ends in ((client, broker, None), (broker, client, self.connections)):
                    threading.Thread(target=self._relay, args=ends, daemon=True).start()

    def _relay(self, source, sink, number):
        """`number` is that of the connection, in the direction from the broker."""
        with suppress(OSError, IndexError), source, source.makefile("rb") as stream:
            while True:
                kind, packet = _read_packet(stream)
                self.packets += 1
                time.sleep(len(packet) / self.bytes_per_s)
                if number is None and kind in (_PUBLISH, _SUBSCRIBE):
                    if any(topic.encode() in packet[:80] for topic in self.refused):
                        break
                    self.published += [packet] * (kind == _PUBLISH)
                if not (number and kind == _PUBLISH and (self.deaf or number <= self._deafened)):
                    sink.sendall(packet)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


def _read_packet(stream):
    header = [stream.read(1)[0], stream.read(1)[0]]
    while header[-1] & 0x80:
        header.append(stream.read(1)[0])
    length = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(header[1:]))
    return header[0] >> 4, bytes(header) + stream.read(length)
