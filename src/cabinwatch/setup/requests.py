"""All that the page may ask for. Values are checked by the configuration's own rules, later."""

from typing import Annotated, Literal

import msgspec

from cabinwatch.checks.results import Part

_Text = Annotated[str, msgspec.Meta(max_length=1000)]
_Name = Annotated[str, msgspec.Meta(max_length=40)]


class _Request(msgspec.Struct, frozen=True, tag_field="do", tag=True, forbid_unknown_fields=True):
    pass


class TakeRadar(_Request, frozen=True):
    """Pauses the watch."""


class GiveBack(_Request, frozen=True):
    """Resumes the watch, and keeps the draft."""


class ChooseRadar(_Request, frozen=True):
    driver: _Text
    port: _Text


class SetZone(_Request, frozen=True):
    near_m: float
    far_m: float


class TryPart(_Request, frozen=True):
    part: Part
    keys: dict[_Text, _Text | bool | int | list[_Text] | None]
    """Of the part's section. None removes one, and those not named are kept."""


class ConfirmPart(_Request, frozen=True):
    pass


class SkipDoor(_Request, frozen=True):
    """The car does not have the door that is asked for."""


class RemovePart(_Request, frozen=True):
    part: Part


class Measure(_Request, frozen=True):
    seat: _Text | None = None
    """None for the empty cabin."""


class ForgetSeat(_Request, frozen=True):
    seat: _Text


class NameVehicle(_Request, frozen=True):
    name: _Text
    description: _Text | None = None
    temperature_unit: Literal["C", "F"] | None = None


class UseNtfy(_Request, frozen=True):
    """Adds a phone to the topic of its kind of contact, which is made if there is none."""

    server: _Text
    token: _Text = ""
    name: _Name = "Phone"
    second: bool = False


class UseNumber(_Request, frozen=True):
    number: _Text
    name: _Name
    second: bool = False


class UseBroker(_Request, frozen=True):
    host: _Text
    vehicle_id: _Text
    port: int | None = None
    tls: bool = False
    username: _Text = ""
    password: _Text = ""
    name: _Name = "Home Assistant"


class ChoosePhone(_Request, frozen=True):
    """To test or remove it."""

    name: _Text


class ShowTopic(_Request, frozen=True):
    """Of the chosen phone, so that it can subscribe again."""


class KeepUntested(_Request, frozen=True):
    pass


class RemovePhone(_Request, frozen=True):
    new_topic: bool = False
    """Shuts it out of a topic that it shares. The others must then subscribe again."""


class SetSleep(_Request, frozen=True):
    after_min: Annotated[int, msgspec.Meta(ge=1, le=100_000)] | None


class TryWake(_Request, frozen=True):
    pass


class JudgeWake(_Request, frozen=True):
    woke: bool


class Ring(_Request, frozen=True):
    pass


class Cancel(_Request, frozen=True):
    step: Literal["wiring", "calibration", "phone"]


class Finish(_Request, frozen=True):
    pass


class Examine(_Request, frozen=True):
    pass


class Close(_Request, frozen=True):
    pass


class Pretend(_Request, frozen=True):
    """One of the demo's buttons."""

    control: _Text
    value: _Text


Request = (
    TakeRadar
    | GiveBack
    | ChooseRadar
    | SetZone
    | TryPart
    | ConfirmPart
    | SkipDoor
    | RemovePart
    | ForgetSeat
    | Measure
    | NameVehicle
    | UseNtfy
    | UseNumber
    | UseBroker
    | ChoosePhone
    | ShowTopic
    | KeepUntested
    | RemovePhone
    | SetSleep
    | TryWake
    | JudgeWake
    | Ring
    | Cancel
    | Finish
    | Examine
    | Close
    | Pretend
)
