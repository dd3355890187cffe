"""XeThru's two packet framings, which share one byte stream. No I/O.

Commands and answers are *escaped*: start flag, payload, checksum, end flag. Radar frames are
*raw*: a marker, a length and the payload, with no checksum, so damage shows only in the content.
"""

import operator
import re
import struct
from functools import reduce

MAX_PAYLOAD_BYTES = 7000  # The size of the firmware's frame buffers.
MAX_PACKET_BYTES = 2 * (MAX_PAYLOAD_BYTES + 1) + 2  # With every byte escaped.
RAW_HEADER = struct.Struct("<4sIx")
FLOAT_DATA = b"\xa0\x12"
FLOAT_DATA_HEADER = struct.Struct("<2sIII")  # kind, content ID, frame counter, number of floats

_START, _END, _ESCAPE = b"\x7d", b"\x7e", b"\x7f"
_RAW_MARKER = b"\x7c" * 4

_FLAG = re.compile(rb"[\x7d-\x7f]")
_ESCAPED_BYTE = re.compile(rb"\x7f(.)", re.DOTALL)
_ESCAPED_BODY = re.compile(rb"[^\x7d-\x7f]*(?:\x7f.[^\x7d-\x7f]*)*", re.DOTALL)
# A marker, a length under 64 KiB, the reserved byte, and the kinds of payload that come raw.
_RAW_START = re.compile(rb"\x7c\x7c\x7c\x7c..\x00\x00.(?:\xa0[\x10\x12\x13]|\x50.)", re.DOTALL)
_RAW_START_BYTES = RAW_HEADER.size + 2
_PACKET_START = re.compile(rb"\x7d|\x7c{4}|\x7c{1,3}\Z")
# The top bytes of floats below 2^63. Flag bytes in that place make a float of 1e36 or more.
_PLAUSIBLE_EXPONENTS = bytes(byte for byte in range(256) if byte & 0x7F < 0x5F)

_Outcome = tuple[bytes | None, int] | None
"""A payload (None for a false start) and where to look next; or None until more bytes come."""


def escaped_packet(payload: bytes) -> bytes:
    body = payload + bytes([_checksum(payload)])
    return _START + _FLAG.sub(_ESCAPE + rb"\g<0>", body) + _END


def raw_packet(payload: bytes) -> bytes:
    return RAW_HEADER.pack(_RAW_MARKER, len(payload)) + payload


class Deframer:
    """Turns bytes, in any chunking, into payloads. After damage it moves on one byte and looks
    again, so an intact packet behind a broken one is kept."""

    def __init__(self) -> None:
        self._pending = b""

    @property
    def pending_bytes(self) -> int:
        """Never more than MAX_PACKET_BYTES."""
        return len(self._pending)

    def feed(self, chunk: bytes) -> list[bytes]:
        data = self._pending + chunk
        self._pending = b""
        payloads = []
        position = 0
        while found := _PACKET_START.search(data, position):
            take = _take_escaped if found[0] == _START else _take_raw
            outcome = take(data, found.start())
            if outcome is None:
                self._pending = data[found.start() :]
                break
            payload, position = outcome
            if payload:
                payloads.append(payload)
        return payloads


def _checksum(payload: bytes) -> int:
    return reduce(operator.xor, payload, _START[0])


def _take_escaped(data: bytes, start: int) -> _Outcome:
    false_start = None, start + 1
    body = _ESCAPED_BODY.match(data, start + 1, start + MAX_PACKET_BYTES)
    assert body is not None  # The pattern matches the empty string.
    end = body.end()
    if end - start >= MAX_PACKET_BYTES - 1 or _RAW_START.search(data, start, end):
        return false_start
    closing = data[end : end + 1]
    if closing in (b"", _ESCAPE):
        return None
    content = _ESCAPED_BYTE.sub(rb"\1", body[0])
    if closing != _END or _checksum(content) != 0:
        return false_start
    return content[:-1], end + 1


def _take_raw(data: bytes, start: int) -> _Outcome:
    false_start = None, start + 1
    if len(data) - start < _RAW_START_BYTES:
        # An escaped packet can be shorter than this header, and must not wait behind stray 7c's.
        return false_start if data[start + 6 : start + 8].strip(b"\0") else None
    _, length = RAW_HEADER.unpack_from(data, start)
    if length > MAX_PAYLOAD_BYTES or not _RAW_START.match(data, start):
        return false_start
    begin = start + RAW_HEADER.size
    if _RAW_START.search(data, begin, begin + length):
        return false_start  # Bytes were lost, and the next frame has moved up into this one.
    payload = data[begin : begin + length]
    if len(payload) < length:
        return None
    if payload.startswith(FLOAT_DATA) and not is_sound_float_data(payload):
        return false_start
    return payload, begin + length


def is_sound_float_data(payload: bytes) -> bool:
    """Whether the count agrees with the length, and no sample is absurd or NaN."""
    header_bytes = FLOAT_DATA_HEADER.size
    return (
        len(payload) >= header_bytes
        and len(payload) == header_bytes + 4 * FLOAT_DATA_HEADER.unpack_from(payload)[-1]
        and are_plausible(payload[header_bytes:])
    )


def are_plausible(floats: bytes) -> bool:
    """Whether none of these float32 samples is absurd or NaN, as after a lost byte."""
    return not floats[3::4].translate(None, _PLAUSIBLE_EXPONENTS)
