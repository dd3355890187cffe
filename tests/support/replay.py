"""What `replay` needs besides frames."""

import msgspec

from cabinwatch.config import Config
from cabinwatch.daemon.input_events import Input, InputEvent
from cabinwatch.daemon.replay import Script


def configured(**alarm):
    fields = {"vehicle": {"id": "car"}, "ignition": {"source": "gpio", "line": 4}, "alarm": alarm}
    return msgspec.convert(fields, Config)


def script_of(story):
    return Script([InputEvent(t_s, Input(name), value) for t_s, name, value in story.inputs])
