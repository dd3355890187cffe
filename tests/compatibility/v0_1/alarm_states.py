"""Prints 0.1's alarm.json at each moment of a parking. It runs only on that release's code.

Beside each file are the clock at that moment, and the seconds after which 0.1 would ring for a
child, worked out from its timers.
"""

import json
import tempfile
from pathlib import Path

import msgspec

from cabinwatch.alarm.machine import Phase
from cabinwatch.alarm.store import PhaseStore, _File
from cabinwatch.messages import Status

CLOCK_S, FINDS_S = 500.0, 10
"""A pause ended with a fresh look, in which the detector took this long to find a child."""

states = {}
for name, status, alarm_id, long_snooze, left_s in (
    ("leaving", Status.LEAVING, None, False, 40),
    ("alarm", Status.ALARM, "0123456789abcdef", False, None),
    ("acknowledged", Status.SNOOZED, "0123456789abcdef", False, 70),
    ("snoozed", Status.SNOOZED, "0123456789abcdef", True, 580),
):
    phase = Phase(status=status, since_s=CLOCK_S - 20, alarm_id=alarm_id, long_snooze=long_snooze)
    with tempfile.TemporaryDirectory() as folder:
        PhaseStore(Path(folder), "first").close(phase, CLOCK_S)
        text = Path(folder, "alarm.json").read_text()
    rang_s = (left_s + FINDS_S, FINDS_S) if left_s else (1, 1)
    states[name] = {
        "clock_s": CLOCK_S,
        "text": text,
        "rang_s": dict(zip(("restart", "reboot"), rang_s, strict=True)),
    }
print(json.dumps({"states": states, "schema": msgspec.json.schema(_File)}, indent=1))
