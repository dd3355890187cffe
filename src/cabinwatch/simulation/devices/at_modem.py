"""A modelled LTE modem with its SIM and network, which speaks AT commands and does no I/O.

It follows 3GPP TS 27.005 and 27.007, as far as ModemManager asks. No real modem was compared.
"""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from typing import NamedTuple

from cabinwatch.simulation.devices.sms_pdu import decode_submit, encode_deliver

SLOTS = 10
"""Of the SIM's store of texts."""

_CTRL_Z = b"\x1a"
_FIXED = {
    "+GCAP": "+GCAP: +CGSM",
    "+CGMI": "cabinwatch",
    "+CGMM": "Modelled modem",
    "+CGMR": "1",
    "+CGSN": "001010000000015",
    "+CIMI": "001010123456789",
    "+CRSM=176,12258,0,0,10": '+CRSM: 144,0,"98001010325476981032"',  # The SIM's serial number.
    "+WS46=?": "+WS46: (28)",
    "+CFUN?": "+CFUN: 1",
    "+CSCS=?": '+CSCS: ("IRA")',
    "+CSCS?": '+CSCS: "IRA"',
    "+CSQ": "+CSQ: 20,99",
    "+COPS?": '+COPS: 0,2,"00101",7',
    "+CGDCONT=?": '+CGDCONT: (1-4),"IP",,,(0),(0)',
    "+CMGF=?": "+CMGF: (0)",
    "+CNMI=?": "+CNMI: (0-2),(0-3),(0,2),(0-2),(0,1)",
    "+CPMS=?": '+CPMS: ("SM"),("SM"),("SM")',
}
_SETTING = re.compile(
    r"Z|E0|V1|X4|&C1|\+(CMEE|CFUN|CSCS|COPS|CMGF|CNMI|CLIP|CRC|CCWA|CTZU|C[GE]?REG)=[^?]*"
)


class CallState(IntEnum):
    """As +CLCC numbers them."""

    ACTIVE = 0
    DIALLING = 2
    RINGING = 3


class SentText(NamedTuple):
    number: str
    text: str
    parts: int


class _RefusedError(Exception):
    """Holds the modem's last line."""


class AtModem:
    """`write` takes what the modem says. Set the public attributes to make things go wrong."""

    def __init__(self, write: Callable[[bytes], None]) -> None:
        self.sim = "READY"
        """Or "SIM PIN", or "" for none."""
        self.registered = True
        self.has_voice = self.takes_texts = self.takes_calls = self.deletes = True
        self.tells_time = True
        self.clock_error = timedelta()
        """Of this machine's clock: the network's time is that much earlier."""
        self.voicemail: set[str] = set()
        """The numbers that pick up at once."""
        self.texts: list[SentText] = []
        self.dialled: list[str] = []
        self.call: CallState | None = None
        self.store: dict[int, bytes] = {}
        self._write = write
        self._held: list[bytes] = []
        """By the network, until the modem is registered and has room."""
        self._input, self._draft, self._prompted = b"", "", False
        self._commands: dict[str, Callable[..., list[str]]] = {
            r"\+CPIN\?": self._pin,
            r"\+(C[GE]?REG)\?": lambda name: [f"+{name}: 2,{self._registration}"],
            r'\+CPMS(\?|=".*)': self._storage,
            r"\+CMGL=4": lambda: [f"+CMGL: {n},1,,{self._stored(n)}" for n in self.store],
            r"\+CMGR=(\d+)": lambda slot: [f"+CMGR: 0,,{self._stored(int(slot))}"],
            r"\+CMGD=(\d+)": self._delete,
            r"\+CCLK\?": self._time,
            r"H|\+CHUP": self._hang_up,
            r"D(\+?\d+);": self._dial,
            r"\+CLCC=\?": list,
            r"\+CLCC": self._list_calls,
        }

    def feed(self, data: bytes) -> None:
        self._input += data
        while (end := _CTRL_Z if self._prompted else b"\r") in self._input:
            raw, _, self._input = self._input.partition(end)
            line = raw.decode(errors="replace").strip()
            if line.startswith("AT+CMGS="):
                self._prompted = True
                self._write(b"\r\n> ")
                continue
            try:
                lines = self._submit(line) if self._prompted else self._obey(line[2:])
                self._say(*lines, "OK")
            except _RefusedError as refusal:
                self._say(str(refusal))
            self._deliver()

    def receive(self, sender: str, text: str, *, age: timedelta = timedelta()) -> None:
        """Someone texts the modem's number, or did so `age` ago."""
        self._held.append(encode_deliver(sender, text, self._now() - age))
        self._deliver()

    def set_registered(self, registered: bool) -> None:
        self.registered = registered
        for name in ("CREG", "CGREG", "CEREG"):
            self._say(f"+{name}: {self._registration}")
        self._deliver()

    @property
    def _registration(self) -> str:
        return '1,"0001","00000001",7' if self.registered else "2"

    def _now(self) -> datetime:
        return datetime.now(UTC) - self.clock_error

    def _say(self, *lines: str) -> None:
        self._write("".join(f"\r\n{line}\r\n" for line in lines).encode())

    def _obey(self, command: str) -> list[str]:
        for pattern, handler in self._commands.items():
            if match := re.fullmatch(pattern, command):
                return ["\r\n".join(lines)] if (lines := handler(*match.groups())) else []
        if command in _FIXED:
            return [_FIXED[command]]
        if command and not _SETTING.fullmatch(command):
            raise _RefusedError("ERROR")
        return []

    def _pin(self) -> list[str]:
        if not self.sim:
            raise _RefusedError("+CME ERROR: 10")
        return [f"+CPIN: {self.sim}"]

    def _time(self) -> list[str]:
        """Until a network tells it the time, a modem counts from the epoch of GPS."""
        now = self._now() if self.tells_time else datetime(1980, 1, 6, tzinfo=UTC)
        return [now.strftime('+CCLK: "%y/%m/%d,%H:%M:%S+00"')]

    def _storage(self, argument: str) -> list[str]:
        use = '"SM",' * (argument == "?") + f"{len(self.store)},{SLOTS}"
        return [f"+CPMS: {use},{use},{use}"]

    def _stored(self, slot: int) -> str:
        if slot not in self.store:
            raise _RefusedError("+CMS ERROR: 321")
        return f"{len(self.store[slot]) - 1}\r\n{self.store[slot].hex().upper()}"

    def _delete(self, slot: str) -> list[str]:
        if not self.deletes:
            raise _RefusedError("+CMS ERROR: 320")
        self.store.pop(int(slot), None)
        return []

    def _deliver(self) -> None:
        while self._held and self.registered and len(self.store) < SLOTS and not self._prompted:
            slot = min(set(range(SLOTS)) - set(self.store))
            self.store[slot] = self._held.pop(0)
            self._say(f'+CMTI: "SM",{slot}')

    def _submit(self, pdu: str) -> list[str]:
        self._prompted = False
        if not (self.registered and self.takes_texts):
            raise _RefusedError("+CMS ERROR: 500" if self.registered else "+CMS ERROR: 331")
        part = decode_submit(bytes.fromhex(pdu))
        self._draft = self._draft * (part.ordinal > 1) + part.text
        if part.ordinal == part.total:
            self.texts.append(SentText(part.number, self._draft, part.total))
        return [f"+CMGS: {len(self.texts) % 256}"]

    def _dial(self, number: str) -> list[str]:
        if self.call is not None or not self.registered:
            raise _RefusedError("NO CARRIER")
        if not self.takes_calls:  # The worst way to fail: it says so, and keeps the line.
            self.call = CallState.DIALLING
            raise _RefusedError("ERROR")
        self.call = CallState.ACTIVE if number in self.voicemail else CallState.RINGING
        self.dialled.append(number)
        return []

    def _hang_up(self) -> list[str]:
        if not self.has_voice:
            raise _RefusedError("ERROR")
        self.call = None
        return []

    def _list_calls(self) -> list[str]:
        if self.call is None or self.call is CallState.DIALLING:
            return []
        return [f'+CLCC: 1,0,{self.call.value},0,0,"{self.dialled[-1]}",145']
