"""A signal from the vehicle's CAN bus. It only listens: polling wakes a parked car."""

import contextlib
import logging
import threading
import time
from typing import TYPE_CHECKING, Any

from cabinwatch.errors import CabinwatchError
from cabinwatch.vehicle.dbc import find_signal
from cabinwatch.vehicle.debounce import Sample
from cabinwatch.vehicle.settings import SignalSettings
from cabinwatch.vehicle.sources import Change, ChangeQueue, SignalSource

if TYPE_CHECKING:
    from can import BusABC

_NAP_S = 1.0
_RETRY_S = 5.0
_LONGEST_WAIT_S = 60.0  # A frame that seems older was stamped by some other clock.
_HUNG_AFTER_S = 120.0  # A large DBC file takes a small Pi many seconds to read.
_OPENING = Sample(None, "The CAN bus is not open yet. Check its adapter.", awaited=True)


class CanSource(SignalSource):
    """After `timeout_s` without the message the signal is off; with no timeout it is kept."""

    def __init__(self, settings: SignalSettings, *, timeout_s: float | None) -> None:
        self._settings = settings
        self._timeout_s = timeout_s
        self._thread = threading.Thread(target=self._run, name="can", daemon=True)
        self._stopping = threading.Event()
        self._pulse_s = time.monotonic()
        self._latest = _OPENING, self._pulse_s  # Replaced whole, so it needs no lock.
        self._changes = ChangeQueue()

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

    def changes(self, now_s: float) -> list[Change]:
        return self._changes.take()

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
                # DBC files seldom mark FD messages, and a socket drops them unless it asks for
                # them. Other adapters need FD's bit timing too, so there the file decides.
                fd=decoder.is_fd or settings.interface == "socketcan",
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
                    self._hear(sample, waited_s=time.time() - frame.timestamp)
            frame = bus.recv(_NAP_S)

    def _hear(self, sample: Sample, waited_s: float) -> None:
        """Frames that waited in the socket while we stalled keep the times at which they came."""
        if sample.value != self.sample(self._pulse_s).value:
            waited_s = waited_s if 0 < waited_s < _LONGEST_WAIT_S else 0.0
            self._changes.append((self._pulse_s - waited_s, sample))
        self._latest = sample, self._pulse_s


class _Decoder:
    def __init__(self, settings: SignalSettings) -> None:
        assert settings.dbc is not None
        assert settings.signal is not None
        _load_libraries()
        self._message, signal = find_signal(settings.dbc, settings.signal)
        self._name, self._wanted = signal.name, settings.signal
        self._on_values = _raw_values(signal, settings.signal, settings.on_values)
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
                f"The CAN message with {self._wanted} is shorter than the DBC file says. "
                "Check that the file is for this vehicle and this bus.",
            )
        if self._name not in values:
            return None
        return Sample((values[self._name] in self._on_values) != self._invert)


def _load_libraries() -> None:
    try:
        import can  # noqa: F401
        import cantools  # noqa: F401
    except ImportError:
        raise CabinwatchError(
            "CAN needs python-can and cantools. Install cabinwatch's 'can' extra."
        ) from None
    for library in ("can", "cantools"):  # They would repeat at each retry what the fault says.
        logging.getLogger(library).setLevel(logging.CRITICAL)


def _raw_values(signal: Any, wanted: str, on_values: tuple[str, ...]) -> set[int]:
    named = {str(name).lower(): raw for raw, name in (signal.choices or {}).items()}
    choices = ", ".join(named) or "its raw numbers"
    if not on_values and signal.length > 1:
        # "Anything but 0" would take accessory power, or "not available", for driving.
        raise CabinwatchError(
            f"The CAN signal {wanted} has more than two values. "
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
                f"{wanted} does not have the value {value!r}. In 'on_values' use: {choices}."
            )
    return raw_values
