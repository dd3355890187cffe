"""The settings that an incident rang under, kept beside its recording.

They are an ordinary configuration and calibration, so that a copy can be edited and given to
`replay --config`. Only what `replay` uses is named, so a later key cannot leak a secret.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec
import yaml

from cabinwatch.config import Config, load_config
from cabinwatch.detection.calibration.curve import Calibration, save_calibration
from cabinwatch.detection.calibration.seats import SeatCheck, save_seats
from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.version import __version__

_PREFACE = f"""\
# The settings under which this incident rang, in cabinwatch {__version__}. They hold no secret.
# The id and the ignition are stand-ins: replay takes every input from the .inputs.csv.
"""


@dataclass(frozen=True, slots=True)
class IncidentSettings:
    """As the daemon read them at its start: their files may have changed since."""

    config: Config
    calibration: Calibration | None = None
    """None also if the configuration's could not be read."""
    seats: Sequence[SeatCheck] = ()

    def save_beside(self, recording: Path) -> None:
        config, calibration_path = self.config, _calibration_path(recording)
        if self.calibration:
            save_calibration(self.calibration, calibration_path)
        if self.seats:
            save_seats(self.seats, calibration_path)
        fields = {
            "version": config.version,
            "vehicle": msgspec.structs.replace(config.vehicle, id="incident"),
            "ignition": {"source": "file", "path": "unused"},
            "zone": config.zone,
            "calibration": calibration_path.name if config.calibration else None,
            "alarm": config.alarm,
        }
        text = yaml.safe_dump(msgspec.to_builtins(fields), sort_keys=False, allow_unicode=True)
        write_atomically(settings_path(recording), (_PREFACE + text).encode())


def settings_path(recording: Path) -> Path:
    return Path(f"{recording}.config.yaml")


def kept_settings(recording: Path) -> Config | None:
    """None for a recording that has none, such as an incident of 0.2."""
    if not settings_path(recording).is_file():
        return None
    config = load_config(settings_path(recording))
    # By the recording's name, which may have been changed along with those of its files.
    calibration = _calibration_path(recording) if config.calibration else None
    return msgspec.structs.replace(config, calibration=calibration)


def _calibration_path(recording: Path) -> Path:
    return Path(f"{recording}.calibration.yaml")
