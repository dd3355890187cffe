"""When a state is worth its bytes on a mobile data plan."""

import msgspec

from cabinwatch.messages import State, Status

HEARTBEAT_S = 60.0
STALE_S = 3 * HEARTBEAT_S
"""A vehicle that has been silent this long is lost, even if its last will never came."""
_VITALS_S = 5.0


class StatePacer:
    """Facts go at once. Measurements never stop changing, so they wait for the heartbeat,
    unless somebody is in the parked car."""

    def __init__(self) -> None:
        self._sent: State | None = None
        self._sent_s = 0.0

    def admit(self, state: State, now_s: float) -> bool:
        """Whether to publish `state`; if so, it counts as published."""
        if self._sent is not None and now_s - self._sent_s < _pause_s(self._sent, state):
            return False
        self._sent, self._sent_s = state, now_s
        return True


def _pause_s(sent: State, state: State) -> float:
    if state == sent:
        return HEARTBEAT_S
    if _facts(state) != _facts(sent):
        return 0.0
    somebody_waits = state.status.raised or (state.occupied and state.status != Status.DRIVING)
    return _VITALS_S if somebody_waits else HEARTBEAT_S


def _facts(state: State) -> State:
    return msgspec.structs.replace(
        state, range_m=None, breaths_per_min=None, beats_per_min=None, temperature_c=None
    )
