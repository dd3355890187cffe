"""How slow the vehicle's link may be. At the edge of coverage, a round trip takes many seconds."""

import os

LONGEST_ROUND_TRIP_S = 30.0
PATIENCE_S = LONGEST_ROUND_TRIP_S + 5
"""For any one answer from the network."""

_ROUND_TRIPS = 4
_NAME_SERVER_TRIES = 5  # The most that glibc allows.


def patience_s(round_trip_s: float, *, at_least_s: float = PATIENCE_S) -> float:
    """For an exchange on a link that has just been timed.

    A slow link makes TCP send little at a time, so a certificate or a long message takes several
    round trips. A quick link that has died must not hold an alarm up for so long.
    """
    return max(_ROUND_TRIPS * min(round_trip_s, LONGEST_ROUND_TRIP_S), at_least_s)


def wait_longer_for_name_servers() -> None:
    """glibc gives up on a name after 10 s. Call this before any thread starts."""
    each_s = PATIENCE_S / _NAME_SERVER_TRIES
    os.environ.setdefault("RES_OPTIONS", f"timeout:{each_s:.0f} attempts:{_NAME_SERVER_TRIES}")
