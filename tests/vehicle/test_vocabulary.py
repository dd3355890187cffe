import pytest

from cabinwatch.vehicle.settings import SignalSettings
from cabinwatch.vehicle.vocabulary import DOOR_WORDS, UnclearError, Vocabulary


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        (b'{"ignition": true}', {"key": "ignition"}, True),
        (b'{"ignition": 0}', {"key": "ignition"}, False),
        (b'{"ignition": 1.0}', {"key": "ignition"}, True),
        (b'{"open": false}', {"key": "open", "invert": True}, True),
        (b'{"doors": [{"state": "LOCKED"}]}', {"key": "doors.0.state"}, True),
        (b'{"metrics": {"v.e.on": "yes"}}', {"key": "metrics.v.e.on"}, True),
        ('{"on": true}'.encode("utf-16"), {"key": "on"}, True),
        (b'{"gear": "d"}', {"key": "gear", "on_values": ("D", "R")}, True),
        (b'{"gear": "unavailable"}', {"key": "gear", "on_values": ("D", "R")}, False),
        ("Fährt\n".encode(), {"on_values": ("fährt",)}, True),
        (b"", {"on_values": ("D", "R")}, False),
        (b' ""\n', {"on_values": ("D", "R")}, False),
        (b"", {"key": "gear", "on_values": ("D", "R")}, False),
        (b'{"gear": ""}', {"key": "gear", "on_values": ("D", "R")}, False),
        (b'{"gear": null}', {"key": "gear", "on_values": ("D", "R")}, False),
        (b"Open", {"words": DOOR_WORDS}, True),
        (b"closed", {"words": DOOR_WORDS}, False),
    ],
)
def test_meanings(content, keys, expected):
    assert Vocabulary(**keys).meaning(content) is expected


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (b'{"on": true}', {}, "with 'key'"),
        (b'{"on": true}', {"key": "of"}, "no 'of' in its JSON"),
        (b'{"on": null}', {"key": "on", "invert": True}, "no value"),
        (b'{"on": []}', {"key": "on", "on_values": ("run",)}, "no plain value"),
        (b'{"on": "jammed"}', {"key": "on"}, "'on_values'"),
        (b'{"on": tr', {"key": "on"}, "not JSON"),
        (b"[" * 9999, {"key": "on"}, "not JSON"),
        (b"", {"invert": True}, "no value"),
        (b"locked", {"words": DOOR_WORDS}, "neither"),
        (b"Unavailable", {"words": DOOR_WORDS, "on_values": ("open",)}, "says 'unavailable'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_unclear_is_neither_and_has_its_remedy(content, keys, message):
    with pytest.raises(UnclearError, match=message):
        Vocabulary(**keys).meaning(content)


def test_unknown_words_can_never_be_made_to_mean_on():
    with pytest.raises(ValueError, match="'invert' cannot go with 'on_values'"):
        SignalSettings(source="mqtt", topic="gear", on_values=("P",), invert=True)
