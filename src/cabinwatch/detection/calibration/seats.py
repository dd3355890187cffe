"""What was found in each seat, kept in a file beside the calibration."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import msgspec

from cabinwatch.detection.calibration.curve import Calibration
from cabinwatch.detection.settings import Zone
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.storage import write_atomically


class SeatCheck(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    found: bool
    """Whether whoever sat there was found at all."""
    range_m: float | None
    """Where someone was last found in this seat. A check that finds nobody does not move it."""
    margin_db: float | None
    zone: Zone
    """The zone that it was measured under."""
    calibration: str
    """The `fingerprint` of the calibration that it was measured under."""

    def left_out_of(self, zone: Zone) -> bool:
        """A seat stays where it is, so this holds under any later calibration too."""
        return self.range_m is not None and not zone.near_m <= self.range_m <= zone.far_m


class _File(msgspec.Struct):
    version: Literal[1]
    seats: list[SeatCheck]


def fingerprint(calibration: Calibration) -> str:
    """Of its values, so that an edited threshold changes it and an edited comment does not."""
    # Through a conversion, since a 17 that was measured is read back as 17.0.
    values = msgspec.convert(msgspec.to_builtins(calibration), Calibration)
    return hashlib.sha256(msgspec.json.encode(values)).hexdigest()[:16]


def seats_path(calibration_path: Path) -> Path:
    """Not in the calibration's own file, which `calibrate` replaces."""
    return Path(f"{calibration_path}.seats.json")


def load_seats(calibration_path: Path) -> list[SeatCheck]:
    """Empty if no seat was ever checked."""
    path = seats_path(calibration_path)
    try:
        return msgspec.json.decode(path.read_bytes(), type=_File).seats
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, ValueError, msgspec.DecodeError, RecursionError) as error:
        cause = getattr(error, "strerror", "it is broken, or from a newer cabinwatch")
        raise CabinwatchError(
            f"Cannot read the seats' results in {path} ({cause}). "
            "Check the seats again with 'cabinwatch setup'."
        ) from error


def save_seats(seats: Iterable[SeatCheck], calibration_path: Path) -> None:
    content = msgspec.json.format(msgspec.json.encode(_File(1, list(seats))))
    write_atomically(seats_path(calibration_path), content + b"\n")
