"""What the user tells us about the vehicle and its wiring."""

import itertools
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from cabinwatch.groundwork.gpio import AUTO_CHIP

# The id is a level of every topic, so it can hold no /, + or #.
_ID = Meta(
    pattern=r"\A[A-Za-z0-9][A-Za-z0-9_-]{0,63}\Z",
    description="1 to 64 of a-z, A-Z, 0-9, - and _, starting with a letter or digit, such as "
    "family-car, because it is part of MQTT topics. Anything else can go in 'name'",
)
_NAME = Meta(pattern=r"\A[^\x00-\x1f\x7f-\x9f]*\Z", description="one line of text", max_length=100)
_TOPIC = Meta(
    pattern=r"\A[^+#\x00-\x1f\x7f-\x9f]+\Z",
    description="one MQTT topic, with no + or #",
    max_length=1000,
)
_HOST = Meta(
    pattern=r"\A([\w.-]+|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[\w:.%]*)\Z",
    description="a host's name or address, without a port",
    max_length=253,
)
_LINE = Meta(ge=0, le=511)
_KEY = Meta(min_length=1, max_length=200)
_DOORS = Meta(max_length=16)

_PLACES = ("path", "line", "topic", "signal", "key")
_NEEDS = {"file": ("path",), "gpio": ("line",), "can": ("dbc", "signal"), "mqtt": ("topic",)}
_MAY_HAVE = {
    "file": ("key", "on_values", "timeout_s"),
    "gpio": ("chip",),
    "can": ("interface", "channel", "on_values", "timeout_s"),
    "mqtt": ("key", "on_values", "timeout_s"),
}


class VehicleSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    id: Annotated[str, _ID]
    """Names the vehicle in MQTT topics."""
    name: Annotated[str, _NAME] = ""
    """Names it to people. By default, the id."""
    description: Annotated[str, _NAME] = ""
    """How a helper finds it: colour, model and plate. Only alarms carry it."""
    temperature_unit: Literal["C", "F"] = "C"
    """For the messages that people read. Fields and settings are always in °C."""

    def __post_init__(self) -> None:
        msgspec.structs.force_setattr(self, "name", self.name.strip() or self.id)


class InputSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The keys that say how an on-or-off input is read, as opposed to where."""

    source: Literal["gpio", "can", "mqtt", "file"]
    debounce_s: Annotated[float, Meta(ge=0, le=60)] | None = None
    """How long a change must last. By default 5 s for the ignition, 1 s the lock, 0.2 s a door."""
    invert: bool = False
    """Swaps on and off, as an optocoupler does."""
    timeout_s: Annotated[float, Meta(ge=1, le=86400)] | None = None
    """How long an `on` holds unless repeated. For the ignition: can 3 s, mqtt 120 s by default."""
    chip: str = AUTO_CHIP
    """gpio: the chip's label, or `auto` for a Raspberry Pi's header."""
    dbc: Path | None = None
    """can: the vehicle's DBC file."""
    on_values: tuple[Annotated[str, Meta(max_length=200)], ...] = ()
    """The values that mean on; for can, by name or raw number. A one-bit signal needs none."""
    interface: str = "socketcan"
    """can: python-can's name for the kind of adapter."""
    channel: str = "can0"
    """can: the network interface."""

    def __post_init__(self) -> None:
        needs = _NEEDS[self.source]
        for key in needs:
            if getattr(self, key) in (None, ()):
                raise ValueError(f"source {self.source} needs the key '{key}'. Add it")
        usable = ("source", "debounce_s", "invert", *needs, *_MAY_HAVE[self.source])
        for field in msgspec.structs.fields(self):
            if field.name not in usable and getattr(self, field.name) != field.default:
                raise ValueError(f"source {self.source} has no use for '{field.name}'. Remove it")
        if self.invert and self.on_values and self.source != "can":
            # Every other word would mean on, "unavailable" too.
            raise ValueError("'invert' cannot go with 'on_values'. List the values that mean on")


class SignalSettings(InputSettings, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Where the ignition, the lock or one door is read. On means running, locked or open."""

    path: Path | None = None
    """file: it holds `on` or `off`."""
    line: Annotated[int, _LINE] | None = None
    """gpio: the GPIO (BCM) number."""
    topic: Annotated[str, _TOPIC] | None = None
    """mqtt: where another device publishes `on` or `off`."""
    key: Annotated[str, _KEY] | None = None
    """file, mqtt: which value of a JSON object to read. Dots lead into nested objects."""
    signal: str | None = None
    """can: `Signal`, or `Message.Signal`."""

    @property
    def label(self) -> str:
        """Names the signal to a person."""
        place = f"GPIO {self.line}" if self.source == "gpio" else self.signal or self.topic
        return f"{place or self.path}" + (f" ({self.key})" if self.key else "")


class DoorSettings(InputSettings, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The keys of `SignalSettings`, but those that say where may list one value for each door."""

    path: Annotated[tuple[Path, ...], _DOORS] = ()
    line: Annotated[tuple[Annotated[int, _LINE], ...], _DOORS] = ()
    topic: Annotated[tuple[Annotated[str, _TOPIC], ...], _DOORS] = ()
    key: Annotated[tuple[Annotated[str, _KEY], ...], _DOORS] = ()
    signal: Annotated[tuple[str, ...], _DOORS] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in _PLACES:
            if len(set(values := getattr(self, name))) < len(values):
                raise ValueError(f"'{name}' lists the same value twice. Give each door its own")

    def each(self) -> dict[str, SignalSettings]:
        """Every door by its label. Each key is read from each topic or file."""
        shared = {name: getattr(self, name) for name in InputSettings.__struct_fields__}
        doors = (
            SignalSettings(**shared | dict(zip(_PLACES, place, strict=True)))
            for place in itertools.product(*(getattr(self, name) or [None] for name in _PLACES))
        )
        return {door.label: door for door in doors}


class TemperatureSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    path: Path
    """A hwmon `temp1_input` or a 1-Wire `w1_slave` file. A * stands for any characters."""


class GpsdSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    host: Annotated[str, _HOST] = "localhost"
    port: Annotated[int, Meta(ge=1, le=65535)] = 2947
