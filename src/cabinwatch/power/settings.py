"""When the Pi may power off."""

from typing import Annotated

import msgspec
from msgspec import Meta


class PowerSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    sleep_after_s: Annotated[float, Meta(ge=60, le=90 * 86400)] | None = None
    """How long after the all-clear the Pi powers off. By default it never does."""
    login_hold_s: Annotated[float, Meta(ge=0, le=86400)] = 3600.0
    """For how long, between two drives, people who are logged in may hold the power-off back."""
