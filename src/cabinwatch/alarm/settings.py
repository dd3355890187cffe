"""The timers of the alarm policy. The defaults are modelled on Euro NCAP's."""

from typing import Annotated

import msgspec
from msgspec import Meta

LONGEST_WAIT_S = 3600
_Wait = Annotated[float, Meta(ge=0, le=LONGEST_WAIT_S)]


class AlarmSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    exit_grace_s: _Wait = 60.0
    """For people to get out: from the first door, or with no door input from ignition off."""
    entry_grace_s: _Wait = 240.0
    """How long a visit, or unloading, may last. With 0 there is neither, and any life rings."""
    stay_grace_s: _Wait = 900.0
    """With a door input: how long a driver may stay behind shut doors. A third of it at `hot_c`."""
    escalate_after_s: _Wait = 60.0
    """From the warning to the alarm."""
    repeat_s: Annotated[float, Meta(gt=0, le=3600)] = 60.0
    """Between the messages of an alarm or an emergency."""
    emergency_after_s: _Wait = 300.0
    """From an unanswered alarm to the emergency."""
    recheck_s: _Wait = 90.0
    """From `ack` to the next look."""
    hot_c: Annotated[float, Meta(ge=20, le=50)] = 32.0
    """From this cabin temperature on, a warning becomes an alarm at once."""
    dangerous_c: Annotated[float, Meta(ge=30, le=60)] = 40.0
    """From this cabin temperature on, life rings whatever the ignition or an answer says."""
    watch_empty_s: Annotated[float, Meta(ge=1, le=90 * 86400)] | None = None
    """How long to watch an empty cabin before turning the radar off. By default, for ever."""
    keep_incidents: Annotated[int, Meta(ge=0, le=100)] = 10
    """How many warnings to keep a recording of. With 0 none is made."""
