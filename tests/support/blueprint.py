"""Enough of Home Assistant to run a blueprint's triggers, conditions and first notification.

scripts/check-home-assistant does the same with the real one.
"""

import ast
import json
import re

import jinja2
import yaml
from paho.mqtt.client import topic_matches_sub


class _Loader(yaml.SafeLoader):
    pass


_Loader.add_constructor("!input", lambda _, node: node.value)


class Automation:
    """Made from the blueprint at `path`, for the device that `discovery` announced."""

    def __init__(self, path, discovery):
        self._blueprint = yaml.load(path.read_text(), _Loader)
        self._status = discovery["cmps"]["status"]
        device = discovery["dev"]
        attributes = {"name": device["name"], "identifiers": [("mqtt", device["ids"])]}
        self._templates = jinja2.Environment()
        self._templates.globals["device_attr"] = lambda _, name: attributes.get(name)
        self._templates.globals["device_id"] = lambda _: "0123456789abcdef"
        self._templates.filters["to_json"] = json.dumps
        self._templates.tests["match"] = lambda text, pattern: bool(re.match(pattern, text))

    def on_message(self, topic, payload):
        for trigger in self._blueprint["triggers"]:
            if trigger["trigger"] == "mqtt" and topic_matches_sub(trigger["topic"], topic):
                return self._run(id=trigger["id"], topic=topic, payload_json=json.loads(payload))
        return None

    def on_button(self, action):
        return self._run(id="button", event={"data": {"action": action}})

    def on_offline(self, last_state):
        """`last_state` is the daemon's message, which the Status sensor's templates read."""
        state, attributes = (
            self._render(self._status[key], {"value_json": last_state})
            for key in ("val_tpl", "json_attr_tpl")
        )
        attributes = json.loads(attributes) if isinstance(attributes, str) else attributes
        return self._run(id="offline", from_state={"state": state, "attributes": attributes})

    def _run(self, **trigger):
        """The first thing that it does, rendered; None if it does nothing at once."""
        names = {"trigger": trigger}
        self._define(self._blueprint["variables"], names)
        if not all(self._render(self._blueprint["conditions"], names)):
            return None
        for branch in self._blueprint["actions"][0]["choose"]:
            if self._render(branch["conditions"], names):
                return self._first_act(branch["sequence"], names)
        return None

    def _first_act(self, steps, names):
        for step in steps:
            if "variables" in step:
                self._define(step["variables"], names)
            elif "repeat" in step:
                return self._first_act(step["repeat"]["sequence"], names)
            elif "data" in step:
                return self._render(step, names)
            elif "condition" not in step or not self._render(step["value_template"], names):
                break
        return None

    def _define(self, variables, names):
        for name, value in variables.items():
            names[name] = self._render(value, names)

    def _render(self, value, names):
        if isinstance(value, dict):
            return {key: self._render(inner, names) for key, inner in value.items()}
        if isinstance(value, list):
            return [self._render(inner, names) for inner in value]
        if not (isinstance(value, str) and "{" in value):
            return value
        text = self._templates.from_string(value).render(names).strip()
        try:
            return ast.literal_eval(text)
        except (ValueError, SyntaxError):
            return text
