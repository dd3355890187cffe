"""Text messages as a modem carries them: the PDUs of 3GPP TS 23.040, in the alphabets of 23.038."""

from datetime import UTC, datetime
from typing import NamedTuple

GSM_ALPHABET = (
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
_INTERNATIONAL, _NATIONAL = 0x91, 0x81
_GSM, _UCS2 = 0x00, 0x08
_HAS_HEADER = 0x40
_VALIDITY_BYTES = {0: 0, 1: 7, 2: 1, 3: 7}


class Part(NamedTuple):
    """One part of a text that the modem was given to send."""

    number: str
    text: str
    ordinal: int
    """From 1."""
    total: int


def decode_submit(pdu: bytes) -> Part:
    """An SMS-SUBMIT, with the service centre's address before it."""
    pdu = pdu[1 + pdu[0] :]
    flags, digits, number_type = pdu[0], pdu[2], pdu[3]
    end = 4 + (digits + 1) // 2
    number = "+" * (number_type == _INTERNATIONAL) + _swapped(pdu[4:end].hex())[:digits]
    coding = pdu[end + 1]
    end += 2 + _VALIDITY_BYTES[flags >> 3 & 3]
    length, data = pdu[end], pdu[end + 1 :]
    header = data[: 1 + data[0]] if flags & _HAS_HEADER else b""
    total, ordinal = header[-2:] or (1, 1)
    if coding & _UCS2:
        return Part(number, data[len(header) : length].decode("utf-16-be"), ordinal, total)
    bits, first = int.from_bytes(data, "little"), (8 * len(header) + 6) // 7
    text = "".join(GSM_ALPHABET[bits >> 7 * place & 0x7F] for place in range(first, length))
    return Part(number, text, ordinal, total)


def encode_deliver(sender: str, text: str, sent_at: datetime) -> bytes:
    """An SMS-DELIVER of one part, with an empty address of the service centre before it."""
    digits = sender.removeprefix("+")
    address = bytes([len(digits), _NATIONAL if digits == sender else _INTERNATIONAL])
    address += bytes.fromhex(_swapped(digits + "F" * (len(digits) % 2)))
    stamp = bytes.fromhex(_swapped(sent_at.astimezone(UTC).strftime("%y%m%d%H%M%S00")))
    if set(text) <= set(GSM_ALPHABET):
        bits = sum(GSM_ALPHABET.index(each) << 7 * place for place, each in enumerate(text))
        coding, length, data = _GSM, len(text), bits.to_bytes((7 * len(text) + 7) // 8, "little")
    else:
        data = text.encode("utf-16-be")
        coding, length = _UCS2, len(data)
    return b"\x00\x04" + address + bytes([0, coding]) + stamp + bytes([length]) + data


def _swapped(digits: str) -> str:
    """In each byte, the first digit is the low half."""
    return "".join(second + first for first, second in zip(digits[::2], digits[1::2], strict=True))
