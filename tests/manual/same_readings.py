"""Whether another processor gives the same readings: `record FOLDER` here, `compare FOLDER` there.

Verdicts must be equal. Numbers may differ in their last digits, since arm64 fuses multiply and add.
"""

import dataclasses
import json
import math
import pickle
import platform
import sys
from pathlib import Path

from cabinwatch import Detector

SCENES = ("infant", "footwell", "struggling", "empty", "rain", "branches", "parking")
SECONDS = 90
TOLERANCE = 1e-6


def readings_of(path):
    frame_format, batches = pickle.loads(path.read_bytes())
    detector = Detector(frame_format)
    readings = [dataclasses.asdict(each) for frames in batches for each in detector.process(frames)]
    return json.loads(json.dumps(readings, default=lambda number: number.item()))


def record(folder):
    from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, simulate

    folder.mkdir()
    for scene in SCENES:
        path = folder / f"{scene}.frames"
        path.write_bytes(pickle.dumps((DEFAULT_FORMAT, list(simulate(scene, seconds=SECONDS)))))
        path.with_suffix(".json").write_text(json.dumps(readings_of(path)))


def compare(folder):
    count, worst = 0, 0.0
    for scene in SCENES:
        path = folder / f"{scene}.frames"
        recorded = json.loads(path.with_suffix(".json").read_text())
        for there, here in zip(recorded, readings_of(path), strict=True):
            count += 1
            for name, value in there.items():
                if isinstance(value, float) and isinstance(here[name], float):
                    worst = max(worst, abs(value - here[name]))
                    same = math.isclose(value, here[name], rel_tol=TOLERANCE, abs_tol=TOLERANCE)
                else:
                    same = value == here[name]
                assert same, f"{scene}, {name}:\n{there}\n{here}"
    assert count >= len(SCENES) * (SECONDS - 1)
    print(f"ok  {count} readings are the same on {platform.machine()}, to within {worst:.0e}")


if __name__ == "__main__":
    {"record": record, "compare": compare}[sys.argv[1]](Path(sys.argv[2]))
