"""A modem through ModemManager's D-Bus API.

It asks for the state each time and follows no signals, so a restart of the bus, of ModemManager
or of the modem leaves nothing to bring back in step.
"""

import math
import time
from contextlib import suppress
from datetime import UTC, datetime
from enum import IntEnum
from typing import Any

from cabinwatch.outputs.cellular.bus import SERVICE, Bus, MethodError, SilenceError
from cabinwatch.outputs.cellular.modem import (
    CallState,
    Incoming,
    ModemError,
    NoNetworkError,
    NotReadyError,
    RefusedError,
)
from cabinwatch.outputs.cellular.numbers import masked

_ROOT = "/org/freedesktop/ModemManager1"
_MODEM, _SMS, _CALL = f"{SERVICE}.Modem", f"{SERVICE}.Sms", f"{SERVICE}.Call"
_3GPP, _MESSAGING = f"{_MODEM}.Modem3gpp", f"{_MODEM}.Messaging"
_TIME, _VOICE = f"{_MODEM}.Time", f"{_MODEM}.Voice"

_NETWORK_S, _SEND_S = 30.0, 60.0
"""Time-outs: for an answer from the network, and for a text's two parts."""
_PROBE_S = 10.0
_FIRST_TRUE_YEAR = 2024
"""A modem that no network has told the time counts from 1970, 1980 or 2004."""


class _State(IntEnum):
    """Of MMModemState."""

    FAILED = -1
    LOCKED = 2
    DISABLED = 3
    ENABLED = 6
    REGISTERED = 8


# Of MMModemStateFailedReason, MMModem3gppRegistrationState, MMSmsState and MMCallState.
_SIM_FAILURES = 2, 3
_DENIED = 3
_RECEIVED = 3
_CALL_STATES = {4: CallState.PICKED_UP, 7: CallState.ENDED}

_Properties = dict[str, Any]


class ModemManager:
    """A `Modem`, for one thread."""

    def __init__(self) -> None:
        self.description = ""
        """Of the modem that `connect` found: its model, network and signal."""
        self._bus = Bus()
        self._path = self._permitted_path = ""
        self._interfaces: dict[str, _Properties] = {}
        self._call_path: str | None = None
        self._probed_s = -math.inf

    def connect(self) -> None:
        modem = self._find()
        if modem["State"] == _State.DISABLED:  # ModemManager leaves that to its clients.
            with suppress(MethodError, SilenceError):  # The state that follows says enough.
                self._bus.ask(self._path, _MODEM, "Enable", "b", True, timeout_s=_NETWORK_S)
            modem = self._find()
        network = self._interfaces.get(_3GPP, {})
        _check_state(modem, network)
        if _MESSAGING not in self._interfaces:
            raise NotReadyError("the modem cannot send texts; use one that can, such as a SIM7600")
        if self._permitted_path != self._path:  # Better learnt now than in an alarm.
            with suppress(MethodError):  # There is no such text, but polkit is asked first.
                self._bus.ask(self._path, _MESSAGING, "Delete", "o", "/")
            self._permitted_path = self._path
        self._probe()
        operator = network.get("OperatorName") or "the network"
        self.description = f"{modem['Model']} on {operator}, signal {modem['SignalQuality'][0]} %"

    def voice_problem(self) -> str | None:
        if _VOICE in self._interfaces:
            return None
        return "the modem can text but not call; use one with voice, such as a SIM7600"

    def network_time(self) -> datetime | None:
        if _TIME not in self._interfaces:
            return None
        try:
            return _parse_time(*self._bus.ask(self._path, _TIME, "GetNetworkTime"))
        except ModemError:
            return None

    def incoming(self) -> list[Incoming]:
        found = []
        for path in self._interfaces[_MESSAGING]["Messages"]:
            with suppress(MethodError):  # Another program has just deleted it.
                sms = self._properties(path, _SMS)
                received = sms["State"] == _RECEIVED
                if received or sms["Storage"]:  # One that is being sent is in no store.
                    text = sms["Text"] if received and sms["Text"] else None
                    found.append(Incoming(path, sms["Number"], text, _parse_time(sms["Timestamp"])))
        return found

    def delete(self, text: Incoming) -> None:
        try:
            self._bus.ask(self._path, _MESSAGING, "Delete", "o", text.handle)
        except MethodError as error:
            if error.name == "Core.Failed":
                raise RefusedError(error.detail) from None
            raise

    def send_text(self, number: str, text: str) -> None:
        fields = {"number": ("s", number), "text": ("s", text)}
        path = None
        try:
            (path,) = self._bus.ask(self._path, _MESSAGING, "Create", "a{sv}", fields)
            self._bus.ask(path, _SMS, "Send", timeout_s=_SEND_S)
        except MethodError as error:
            # After a time-out between ModemManager and the modem, it may have gone all the same.
            kind = ModemError if error.name.startswith("Serial.") else RefusedError
            raise kind(
                f"a text to {masked(number)} was refused ({error.detail}); check the number, the "
                "SIM's credit, and that its plan includes texts"
            ) from None
        finally:
            if path:
                with suppress(ModemError):
                    self._bus.ask(self._path, _MESSAGING, "Delete", "o", path)

    def dial(self, number: str) -> None:
        self.hang_up()  # Someone may be calling back, or an earlier run may have left a call.
        try:
            fields = {"number": ("s", number)}
            (self._call_path,) = self._bus.ask(self._path, _VOICE, "CreateCall", "a{sv}", fields)
            self._bus.ask(self._call_path, _CALL, "Start", timeout_s=_NETWORK_S)
        except SilenceError:
            pass  # Some modems say nothing until the call is picked up.
        except MethodError as error:
            self.hang_up()  # The modem may go on dialling.
            if error.name not in ("Connection.Busy", "Connection.NoAnswer"):
                raise ModemError(
                    f"a call to {masked(number)} failed ({error.detail}); check the SIM's credit, "
                    "and that the plan and the modem can call on this network (VoLTE)"
                ) from None

    def call_state(self) -> CallState:
        if self._call_path is None:
            return CallState.ENDED
        try:
            state = self._properties(self._call_path, _CALL)["State"]
        except MethodError:
            return CallState.ENDED
        return _CALL_STATES.get(state, CallState.RINGING)

    def hang_up(self) -> None:
        self._call_path = None
        with suppress(MethodError):  # There may be nothing to hang up.
            self._bus.ask(self._path, _VOICE, "HangupAll")
        with suppress(MethodError):
            for path in self._bus.ask(self._path, _VOICE, "ListCalls")[0]:
                self._bus.ask(self._path, _VOICE, "DeleteCall", "o", path)

    def close(self) -> None:
        self._bus.close()

    def _probe(self) -> None:
        """ModemManager calls a modem registered even after its port has hung up. Asking for the
        time is a harmless way to use the port."""
        if _TIME in self._interfaces and time.monotonic() - self._probed_s >= _PROBE_S:
            with suppress(MethodError, SilenceError):
                self._bus.ask(self._path, _TIME, "GetNetworkTime")
            self._probed_s = time.monotonic()

    def _find(self) -> _Properties:
        """Of several modems, it takes the one that is furthest on the way to a network. One that
        has restarted may be listed twice, and only its newer entry works."""
        try:
            (objects,) = self._bus.ask(
                _ROOT, "org.freedesktop.DBus.ObjectManager", "GetManagedObjects"
            )
        except MethodError:
            objects = {}  # ModemManager is starting.
        modems: dict[str, tuple[str, dict[str, _Properties]]] = {}
        for path in sorted(objects, key=lambda path: (len(path), path)):  # They are numbered.
            interfaces = {name: _plain(values) for name, values in objects[path].items()}
            if _MODEM in interfaces:
                modems[interfaces[_MODEM].get("EquipmentIdentifier", "")] = path, interfaces
        if not modems:
            raise NotReadyError("no modem is found; check its USB cable and its power supply")
        self._path, self._interfaces = max(
            reversed(modems.values()),
            key=lambda each: (min(each[1][_MODEM]["State"], _State.REGISTERED), _VOICE in each[1]),
        )
        return self._interfaces[_MODEM]

    def _properties(self, path: str, interface: str) -> _Properties:
        return _plain(
            *self._bus.ask(path, "org.freedesktop.DBus.Properties", "GetAll", "s", interface)
        )


def _check_state(modem: _Properties, network: _Properties) -> None:
    state = modem["State"]
    if state == _State.FAILED and modem["StateFailedReason"] in _SIM_FAILURES:
        raise ModemError("the modem finds no SIM; put one in with the power off")
    if state == _State.FAILED:
        raise ModemError("the modem has failed to start; check its SIM and its power supply")
    if state == _State.LOCKED:
        raise ModemError("the SIM asks for its PIN; put it in a phone, and turn the PIN off there")
    if state < _State.ENABLED:
        raise NotReadyError("the modem does not switch on; check its power supply")
    if state < _State.REGISTERED and network.get("RegistrationState") == _DENIED:
        raise NoNetworkError("the network refuses the SIM; check that it is active and paid for")
    if state < _State.REGISTERED:
        raise NoNetworkError("the modem finds no network; check its antenna and the coverage here")


def _plain(variants: dict[str, tuple[str, Any]]) -> _Properties:
    return {name: value for name, (_, value) in variants.items()}


def _parse_time(text: str) -> datetime | None:
    try:
        when = datetime.fromisoformat(text)
    except ValueError:
        return None
    return when.replace(tzinfo=when.tzinfo or UTC) if when.year >= _FIRST_TRUE_YEAR else None
