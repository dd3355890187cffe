"""A signal from the vehicle's CAN bus. It only listens: polling wakes a parked car."""

import contextlib
import difflib
import logging
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cabinwatch.errors import CabinwatchError
from cabinwatch.vehicle.debounce import Sample
from cabinwatch.vehicle.settings import SignalSettings
from cabinwatch.vehicle.sources import Source

if TYPE_CHECKING:
    from can import BusABC

_NAP_S = 1.0
_RETRY_S = 5.0
_HUNG_AFTER_S = 120.0  # A large DBC file takes a small Pi many seconds to read.
_OPENING = Sample(None, "The CAN bus is not open yet. Check its adapter.", awaited=True)


class CanSource(Source):
    """After `timeout_s` without the message the signal is off; with no timeout it is kept."""

    def __init__(self, settings: SignalSettings, *, timeout_s: float | None) -> None:
        self._settings = settings
        self._timeout_s = timeout_s
        self._thread = threading.Thread(target=self._run, name="can", daemon=True)
        self._stopping = threading.Event()
        self._pulse_s = time.monotonic()
        self._latest = _OPENING, self._pulse_s  # Replaced whole, so it needs no lock.

    def start(self) -> None:
        self._pulse_s = time.monotonic()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()  # Not joined: the thread holds nothing that must be put back.

    def healthy(self, now_s: float) -> bool:
        return self._thread.is_alive() and now_s - self._pulse_s < _HUNG_AFTER_S

    def sample(self, now_s: float) -> Sample:
        latest, heard_s = self._latest
        if latest.problem or self._timeout_s is None:
            return latest
        age_s = max(0.0, now_s - heard_s)
        return Sample(False) if age_s > self._timeout_s else Sample(latest.value, age_s=age_s)

    def _run(self) -> None:
        decoder = None
        while not self._stopping.is_set():
            self._pulse_s = time.monotonic()
            try:
                decoder = decoder or _Decoder(self._settings)
                self._listen(decoder)
            except CabinwatchError as error:
                self._latest = Sample(None, str(error)), self._pulse_s
                # Reading a DBC file is costly, and a wrong one does not mend itself soon.
                self._stopping.wait(_RETRY_S if decoder else 12 * _RETRY_S)

    def _listen(self, decoder: "_Decoder") -> None:
        import can

        settings = self._settings
        try:
            bus = can.Bus(
                settings.channel,
                settings.interface,
                ignore_config=True,
                can_filters=[decoder.filter],  # The kernel drops the other thousands a second.
                fd=decoder.is_fd,
            )
            try:
                self._follow(bus, decoder)
            finally:
                with contextlib.suppress(can.CanError, OSError):
                    bus.shutdown()
        except Exception as error:  # Each adapter's driver raises its own kinds.
            raise CabinwatchError(
                f"Cannot listen on {settings.interface} {settings.channel} ({error}). Check the "
                f"adapter, and bring it up: 'sudo ip link set {settings.channel} up type can "
                "bitrate 500000 listen-only on'."
            ) from error

    def _follow(self, bus: "BusABC", decoder: "_Decoder") -> None:
        frame = bus.recv(0)  # An interface that is down opens well, and fails here.
        self._latest = Sample(None), time.monotonic()
        while not self._stopping.is_set():
            self._pulse_s = time.monotonic()
            if frame is not None and not (frame.is_error_frame or frame.is_remote_frame):
                sample = decoder.decode(bytes(frame.data))
                if sample is not None:
                    self._latest = sample, self._pulse_s
            frame = bus.recv(_NAP_S)


class _Decoder:
    def __init__(self, settings: SignalSettings) -> None:
        assert settings.dbc is not None
        assert settings.signal is not None
        self._message, signal = _find_signal(settings.dbc, settings.signal)
        self._name = signal.name
        self._on_values = _raw_values(signal, settings.on_values)
        self._invert = settings.invert
        self.is_fd: bool = self._message.is_fd or self._message.length > 8
        self.filter: Any = {
            "can_id": self._message.frame_id,
            "can_mask": 0x1FFFFFFF,
            "extended": self._message.is_extended_frame,
        }

    def decode(self, data: bytes) -> Sample | None:
        """None for a frame without the signal, as most of a multiplexed message's are."""
        from cantools.database import DecodeError

        try:
            values = self._message.decode(data, decode_choices=False, scaling=False)
        except DecodeError:
            if len(data) >= self._message.length:
                return None  # A multiplexer value that the DBC file does not list.
            return Sample(
                None,
                f"The CAN message {self._message.name} is shorter than the DBC file says. "
                "Check that the file is for this vehicle and this bus.",
            )
        if self._name not in values:
            return None
        return Sample((values[self._name] in self._on_values) != self._invert)


def _find_signal(dbc: Path, wanted: str) -> tuple[Any, Any]:
    try:
        import can  # noqa: F401
        from cantools.database import load_string
        from cantools.database.errors import UnsupportedDatabaseFormatError
    except ImportError:
        raise CabinwatchError(
            "CAN needs python-can and cantools. Install cabinwatch's 'can' extra."
        ) from None
    for library in ("can", "cantools"):  # They would repeat at each retry what the fault says.
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        content = dbc.read_bytes().removeprefix(b"\xef\xbb\xbf")
        text = content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")  # The format's own encoding.
    except OSError as error:
        raise CabinwatchError(f"Cannot read {dbc} ({error.strerror}). Correct 'dbc'.") from error
    try:
        database: Any = load_string(text, "dbc", strict=False)
    except UnsupportedDatabaseFormatError as error:
        raise CabinwatchError(f"{dbc} is not a valid DBC file. Correct 'dbc'.") from error
    signals = {
        f"{message.name}.{signal.name}": (message, signal)
        for message in database.messages
        for signal in message.signals
    }
    matches = [name for name in signals if wanted in (name, name.partition(".")[2])]
    if len(matches) == 1:
        return signals[matches[0]]
    problem = "more than one signal" if matches else "no signal"
    nearest = matches or difflib.get_close_matches(wanted, signals, cutoff=0)
    remedy = f"Did you mean {' or '.join(nearest[:3])}?" if nearest else "Correct 'dbc'."
    raise CabinwatchError(f"{dbc} has {problem} called {wanted}. {remedy}")


def _raw_values(signal: Any, on_values: tuple[str, ...]) -> set[int]:
    named = {str(name).lower(): raw for raw, name in (signal.choices or {}).items()}
    choices = ", ".join(named) or "its raw numbers"
    if not on_values and signal.length > 1:
        # "Anything but 0" would take accessory power, or "not available", for driving.
        raise CabinwatchError(
            f"The CAN signal {signal.name} has more than two values. "
            f"List those that mean on in 'on_values', from: {choices}."
        )
    raw_values = set()
    for value in on_values or ("1",):
        if value.lower() in named:
            raw_values.add(named[value.lower()])
        elif value.isdecimal() and int(value) < 2**signal.length:
            raw_values.add(int(value))
        else:
            raise CabinwatchError(
                f"{signal.name} does not have the value {value!r}. In 'on_values' use: {choices}."
            )
    return raw_values
