"""Calibrations and seats' results that need no measuring."""

import json

import msgspec

from cabinwatch.config import load_config
from cabinwatch.detection.calibration.curve import Calibration, Point
from cabinwatch.detection.calibration.seats import SeatCheck, fingerprint
from cabinwatch.detection.settings import Zone
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT


def flat_calibration(threshold_db=-70):
    return Calibration(
        version=1,
        radar=DEFAULT_FORMAT,
        zone=Zone(),
        white_noise_db=-80,
        drift_db=0,
        flicker_db=-60,
        curve=[Point(range_m=1, echo_db=-40, threshold_db=threshold_db)],
    )


def checked_seat(**changes):
    passed = SeatCheck(
        name="Rear left",
        found=True,
        range_m=1.4,
        margin_db=30.0,
        zone=Zone(),
        calibration=fingerprint(flat_calibration()),
    )
    return msgspec.structs.replace(passed, **changes)


def config_of(folder, **sections):
    """It is written to car.yaml there."""
    usual = {"vehicle": {"id": "car"}, "ignition": {"source": "file", "path": "key"}}
    (folder / "car.yaml").write_text(json.dumps(usual | {"state_dir": "state"} | sections))
    return load_config(folder / "car.yaml")
