"""Whom to text and call."""

from typing import Annotated

import msgspec
from msgspec import Meta

from cabinwatch.outputs.cellular.numbers import parse_number

CELLULAR = "cellular"
"""The name of the route."""

_Numbers = Annotated[tuple[str, ...], Meta(max_length=8)]


class CellularSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Numbers may be given as people type them. They are kept as in +15555550100, each once."""

    first_contacts: _Numbers = ()
    """They get a text at the warning, and calls from the alarm on, in this order."""
    second_contacts: _Numbers = ()
    """They get a text and calls at the emergency."""

    def __post_init__(self) -> None:
        listed: list[str] = []
        for key in self.__struct_fields__:
            try:
                numbers = dict.fromkeys(map(parse_number, getattr(self, key)))
            except ValueError as error:
                raise ValueError(f"in {key}, {error}") from None
            msgspec.structs.force_setattr(self, key, tuple(n for n in numbers if n not in listed))
            listed += numbers

    @property
    def contacts(self) -> tuple[str, ...]:
        """Empty if nothing is to be texted."""
        return self.first_contacts + self.second_contacts
