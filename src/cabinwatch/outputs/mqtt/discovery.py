"""The message from which Home Assistant (2024.11 or later) makes a device for the vehicle."""

import msgspec

from cabinwatch.messages import Action, Status
from cabinwatch.outputs.mqtt.wire import Topics
from cabinwatch.outputs.pacing import STALE_S
from cabinwatch.version import __version__

HOME_ASSISTANT_STATUS = "homeassistant/status"

_ASLEEP = "asleep"
_IS_ASLEEP = "value_json.get('asleep')"


def discovery_topic(vehicle_id: str) -> str:
    return f"homeassistant/device/{vehicle_id}/config"


def discovery_payload(vehicle_id: str, vehicle_name: str, *, asleep: bool = False) -> bytes:
    topics = Topics(vehicle_id)
    raised = [status.value for status in Status if status.raised]
    components = {
        "alarm": _flag("Alarm", "safety", f"'ON' if value_json.status in {raised} else 'OFF'"),
        # A template that gives None makes the entity unknown: blind must not read as clear.
        "occupancy": _flag(
            "Occupancy", "occupancy", "{true: 'ON', false: 'OFF'}.get(value_json.occupied)"
        ),
        "problem": _flag("Problem", "problem", "'ON' if value_json.faults else 'OFF'")
        | _attributes(topics, faults="value_json.faults"),
        "visit": _sensor("Visit", "'ON' if value_json.visit else 'OFF'")
        | {"p": "binary_sensor", "ic": "mdi:car-door"},
        "door": _flag("Door", "door", "{true: 'ON', false: 'OFF'}.get(value_json.get('door'))"),
        "status": _sensor("Status", f"'{_ASLEEP}' if {_IS_ASLEEP} else value_json.status")
        | {"dev_cla": "enum", "options": [*Status, _ASLEEP]}
        | _attributes(
            topics,
            # Every release's blueprint rings for a vehicle that is lost without it.
            all_clear="value_json.all_clear and not value_json.visit",
            alarm_id="value_json.alarm_id",
            faults="value_json.faults",
            rule="value_json.get('rule')",
        ),
        "breathing_rate": _measure("Breathing rate", "breaths_per_min", "breaths/min")
        | {"ic": "mdi:lungs"},
        "range": _measure("Range", "range_m", "m") | {"dev_cla": "distance"},
        "temperature": _measure("Temperature", "temperature_c", "°C") | {"dev_cla": "temperature"},
        "acknowledge": _answer("Acknowledge", Action.ACK, topics),
        "checked": _answer("Nobody is in it", Action.CHECKED, topics),
        "snooze": _answer("Snooze", Action.SNOOZE, topics),
        "attended": _request("An adult is in it", Action.ATTENDED, topics),
        "pause": _request("Pause", Action.PAUSE, topics),
        "test": _button("Test", Action.TEST, topics),
    }
    shared: dict[str, object] = {"avty_t": topics.availability}
    if asleep:
        components = {key: shared | component for key, component in components.items()}
        components["status"], shared = _lasting(components["status"], topics), {}
    device_id = f"cabinwatch_{vehicle_id}"  # The blueprint reads the vehicle's id from this.
    return msgspec.json.encode(
        {
            "dev": {"ids": device_id, "name": vehicle_name, "mdl": "cabinwatch", "sw": __version__},
            "o": {"name": "cabinwatch", "sw": __version__},
            **shared,
            "stat_t": topics.state,
            "qos": 1,
            "cmps": {
                key: {**component, "unique_id": f"{device_id}_{key}"}
                for key, component in components.items()
            },
        }
    )


def _lasting(sensor: dict[str, object], topics: Topics) -> dict[str, object]:
    """The blueprints take a Status that is unavailable for a lost vehicle, and silence expires it.

    Home Assistant can exempt no value from that, so a sleeping vehicle announces another sensor.
    Its other QoS makes Home Assistant subscribe anew at each change, and so get the retained
    state: a sensor that expires is unavailable until it has one.
    """
    sleeping = f"{{{{ 'online' if {_IS_ASLEEP} else 'offline' }}}}"
    return {key: value for key, value in sensor.items() if key not in ("exp_aft", "avty_t")} | {
        "avty": [{"t": topics.availability}, {"t": topics.state, "val_tpl": sleeping}],
        "avty_mode": "any",
        "qos": 0,
    }


def _sensor(name: str, value: str) -> dict[str, object]:
    return {"p": "sensor", "name": name, "val_tpl": f"{{{{ {value} }}}}", "exp_aft": int(STALE_S)}


def _flag(name: str, device_class: str, value: str) -> dict[str, object]:
    return _sensor(name, value) | {"p": "binary_sensor", "dev_cla": device_class}


def _measure(name: str, field: str, unit: str) -> dict[str, object]:
    return _sensor(name, f"value_json.{field}") | {"unit_of_meas": unit, "stat_cla": "measurement"}


def _attributes(topics: Topics, **values: str) -> dict[str, object]:
    pairs = ", ".join(f"'{name}': ({value})" for name, value in values.items())
    return {"json_attr_t": topics.state, "json_attr_tpl": "{{ {" + pairs + "} | tojson }}"}


def _button(name: str, action: Action, topics: Topics) -> dict[str, object]:
    return {"p": "button", "name": name, "cmd_t": topics.command, "pl_prs": action}


def _answer(name: str, action: Action, topics: Topics) -> dict[str, object]:
    """It names the alarm that it was pressed in, so that it cannot answer a later one."""
    return _quoting(_button(name, action, topics), topics, alarm_id="value_json.alarm_id")


def _request(name: str, action: Action, topics: Topics) -> dict[str, object]:
    """It quotes the last state's time, so that the vehicle can refuse it if it comes late."""
    return _quoting(_button(name, action, topics), topics, state_time="value_json.time")


def _quoting(button: dict[str, object], topics: Topics, **values: str) -> dict[str, object]:
    pairs = "".join(f", '{name}': this.attributes.get('{name}')" for name in values)
    command = "{{ {'command': value" + pairs + "} | to_json }}"
    return button | _attributes(topics, **values) | {"cmd_tpl": command}
