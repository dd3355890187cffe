"""Topics and payloads, as docs/mqtt.md promises them."""

from datetime import UTC, datetime

import msgspec

from cabinwatch.messages import Event, State

SCHEMA = 1
ONLINE = b"online"
OFFLINE = b"offline"

_DECIMALS = {"range_m": 2, "breaths_per_min": 1, "beats_per_min": 1, "temperature_c": 1}


class Topics:
    """Of one vehicle, or with the id `+`, of all."""

    def __init__(self, vehicle_id: str) -> None:
        self.availability = f"cabinwatch/{vehicle_id}/availability"
        self.state = f"cabinwatch/{vehicle_id}/state"
        self.event = f"cabinwatch/{vehicle_id}/event"
        self.command = f"cabinwatch/{vehicle_id}/command"


def timestamp(now: datetime) -> str:
    return now.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def encode_state(state: State, now: datetime) -> bytes:
    fields = msgspec.structs.asdict(state)
    for name, decimals in _DECIMALS.items():
        if fields[name] is not None:
            fields[name] = round(float(fields[name]), decimals)
    return msgspec.json.encode({"schema": SCHEMA, "time": timestamp(now), **fields})


def encode_event(event: Event, *, repeat: bool = False) -> bytes:
    fields = msgspec.structs.asdict(event) | ({"repeat": True} if repeat else {})
    return msgspec.json.encode({"schema": SCHEMA, **fields})
