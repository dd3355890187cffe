"""A user's program, written against version 0.2. Run it in this folder."""

import json
from pathlib import Path

import cabinwatch
from cabinwatch import CabinState, Detector, Frames, Zone
from cabinwatch.methods import METHODS, make_clip

recording = cabinwatch.open_recording("infant.rec")
frames = Frames.join(recording.batches())
calibration = cabinwatch.load_calibration("calibration.yaml")
detector = Detector(recording.frame_format, Zone(near_m=0.4, far_m=1.8), calibration)
detector.hold_background(True)
readings = detector.process(frames)
last = readings[-1]
occupants = detector.occupants()
view = detector.view()
detector.forget()

(incident,) = Path("state/incidents").glob("*.rec")
incident = cabinwatch.open_recording(incident)

results = {
    "exact": {
        "frames": [recording.frame_count, int(frames.counters[-1] - frames.counters[0])],
        "last sample": str(frames.samples[-1, -1]),
        "reading": [last.t_s, bool(last.occupied), last.state is CabinState.BREATHING, last.fault],
        "bustle": any(each.bustle or each.arrived or each.departed for each in readings),
        "certain at first": bool(readings[0].certain),
        "unfamiliar": [readings[0].unfamiliar, bool(last.unfamiliar)],
        "occupants": [len(occupants), len(detector.occupants())],
        "view": len(view.range_m) == len(view.motion_db) == len(view.threshold_db),
        "incident": [incident.frame_count, incident.frame_format.bin_count],
    },
    "measured": {
        "range_m": last.range_m,
        "breaths_per_min": last.breaths_per_min,
        "glrt": METHODS["glrt"](make_clip([frames], recording.frame_format)).breaths_per_min,
    },
}
print(json.dumps(results, indent=1))
