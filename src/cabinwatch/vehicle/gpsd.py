"""Fixes from gpsd, by its JSON protocol (`man gpsd_json`)."""

import socket
import time
from collections.abc import Iterator

import msgspec

from cabinwatch.errors import CabinwatchError
from cabinwatch.vehicle.settings import GpsdSettings

_WATCH = b'?WATCH={"enable":true,"json":true};\n'
_CONNECT_S = 3.0
_NAP_S = 1.0
_LONGEST_SILENCE_S = 60.0  # A host that has gone does not hang up.
_LONGEST_LINE = 1 << 16
_MODE_2D = 2


class Fix(msgspec.Struct, frozen=True, kw_only=True):
    latitude_deg: float
    longitude_deg: float
    at_s: float | None
    """On the monotonic clock. None if that was another boot's."""


class _Report(msgspec.Struct):
    kind: str = msgspec.field(name="class")
    mode: int = 0
    lat: float | None = None
    lon: float | None = None


def parse_fix(line: bytes, now_s: float) -> Fix | None:
    try:
        report = msgspec.json.decode(line, type=_Report)
    except ValueError:
        return None
    lat, lon = report.lat, report.lon
    if report.kind != "TPV" or report.mode < _MODE_2D or lat is None or lon is None:
        return None
    if abs(lat) > 90 or abs(lon) > 180 or lat == lon == 0:  # Some receivers start at 0, 0.
        return None
    return Fix(latitude_deg=lat, longitude_deg=lon, at_s=now_s)


def watch(settings: GpsdSettings) -> Iterator[Fix | None]:
    """Each fix, and None at least every second. It ends only with a CabinwatchError."""
    try:
        with socket.create_connection((settings.host, settings.port), _CONNECT_S) as connection:
            connection.sendall(_WATCH)
            connection.settimeout(_NAP_S)
            rest, heard_s = b"", time.monotonic()
            while time.monotonic() - heard_s < _LONGEST_SILENCE_S:
                try:
                    received = connection.recv(_LONGEST_LINE)
                except TimeoutError:
                    yield None
                    continue
                if not received:
                    raise ConnectionError("it hung up")
                heard_s = time.monotonic()
                *lines, rest = (rest[-_LONGEST_LINE:] + received).split(b"\n")
                yield from [parse_fix(line, heard_s) for line in lines] or [None]
            raise TimeoutError("it says nothing")
    except (OSError, UnicodeError) as error:  # The second is for a host that can be no name.
        cause = getattr(error, "strerror", None) or error
        raise CabinwatchError(
            f"Cannot follow gpsd at {settings.host}:{settings.port} ({cause}). "
            "Check that it runs, and that its receiver is plugged in."
        ) from error
