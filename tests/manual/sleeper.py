"""The daemon's real outputs, which sleep or are killed when told to, with no minute to wait.

It takes the `mqtt` section, an id, a name and a folder, and then a line at a time: a state's fields
as JSON. After a state that is asleep it ends as the daemon does.
"""

import json
import sys
from pathlib import Path

import msgspec

from cabinwatch.outputs.hub import Outputs
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from support.command import wait_for
from support.outputs import state

if __name__ == "__main__":
    mqtt, vehicle_id, name, folder = sys.argv[1:]
    outputs = Outputs(
        vehicle_id=vehicle_id,
        vehicle_name=name,
        mqtt=msgspec.json.decode(mqtt, type=MqttSettings, dec_hook=lambda _, text: Path(text)),
        push=PushSettings(),
        state_dir=Path(folder),
        wake=lambda: None,
    )
    outputs.start()
    for line in sys.stdin:
        outputs.publish_state(now := state(**json.loads(line)))
        if now.asleep:
            wait_for(outputs.delivered)
            outputs.stop()
            break
