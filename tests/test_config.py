import re
from pathlib import Path

import msgspec
import pytest

from cabinwatch.config import Config, load_config
from cabinwatch.errors import CabinwatchError

ROOT = Path(__file__).parents[1]
EXAMPLE = (ROOT / "config/cabinwatch.yaml").read_text()
LEAST = {"vehicle": "{id: car}", "ignition": "{source: file, path: ignition}"}


@pytest.fixture
def load(tmp_path):
    def load(text=None, **sections):
        lines = [f"{key}: {value}" for key, value in (LEAST | sections).items()]
        (tmp_path / "car.yaml").write_text(text or "\n".join(lines))
        return load_config(tmp_path / "car.yaml")

    return load


def test_only_the_id_and_the_ignition_are_needed(load, tmp_path):
    config = load()
    assert (config.vehicle.name, config.ignition.path) == ("car", tmp_path / "ignition")
    assert (config.radar.port, config.mqtt.tcp_port, config.sounder) == ("auto", 1883, None)


@pytest.mark.parametrize(
    "vehicle_id", ["a/b", "a+", "a#", "$SYS", "a b", "", r"a\n", "é", "a" * 65]
)
def test_an_id_cannot_reach_beyond_its_topic_level(load, vehicle_id):
    with pytest.raises(CabinwatchError, match=r"vehicle\.id: must be 1 to 64 of"):
        load(vehicle=f'{{id: "{vehicle_id}"}}')


@pytest.mark.parametrize(
    ("sections", "expected"),
    [
        ({"ignition": ""}, "ignition: the key 'source' is missing"),
        ({"ignition": "{source: gpio}"}, "source gpio needs the key 'line'"),
        ({"ignition": "{source: gpio, line: 1, topic: a}"}, "no use for 'topic'"),
        ({"ignition": "{source: mqtt, topic: a/+}"}, r"no \+ or #"),
        ({"lock": "{source: gpio, line: 18}", "sounder": "{line: 18}"}, "line 18 is used twice"),
        (dict.fromkeys(("ignition", "lock"), "{source: mqtt, topic: a}"), "Give each its own"),
        ({"lock": "{source: file, path: ignition}"}, "Give each its own"),
        ({"door": "{source: gpio, line: []}"}, "source gpio needs the key 'line'"),
        ({"door": "{source: gpio, line: 1, topic: a}"}, "no use for 'topic'"),
        ({"door": "{source: gpio, line: [5, 5]}"}, "the same value twice"),
        ({"door": "{source: gpio, line: [5, 18]}", "sounder": "{line: 18}"}, "18 is used twice"),
        ({"door": "{source: file, path: [a, ignition]}"}, "ignition and door both read"),
        (dict.fromkeys(("lock", "door"), "{source: mqtt, topic: a, key: b}"), "lock and door"),
        (dict.fromkeys(("lock", "door"), "{source: can, dbc: a, signal: B}"), "both read B"),
        ({"gpsd": "{host: 'localhost:2947'}"}, "without a port"),
        ({"zone": "{near_m: 2}"}, "zone: near_m .* less than far_m"),
        ({"version": "2"}, "Upgrade cabinwatch"),
    ],
)
def test_refusals(load, sections, expected):
    with pytest.raises(CabinwatchError, match=expected):
        load(**sections)


def test_a_door_takes_one_value_or_one_for_each_door(load):
    assert list(load(door="{source: gpio, line: 0}").door.each()) == ["GPIO 0"]
    config = load(
        lock="{source: mqtt, topic: car, key: locked}",
        door="{source: mqtt, topic: car, key: [left, right], on_values: ajar}",
    )
    doors = config.door.each()
    assert list(doors) == ["car (left)", "car (right)"]
    assert {door.on_values for door in doors.values()} == {("ajar",)}


def test_the_example_loads_and_shows_the_defaults(load):
    example, least = load(EXAMPLE), load()
    assert msgspec.structs.replace(example, vehicle=least.vehicle, ignition=least.ignition) == least


@pytest.mark.parametrize(("key", "value"), re.findall(r"(?m)^# ([a-z_]+): (.+)", EXAMPLE))
def test_what_the_example_comments_out_loads_too(load, key, value):
    assert getattr(load(**{key: value}), key) != getattr(load(), key)


def sections():
    for field in msgspec.inspect.type_info(Config).fields:
        kind = getattr(field.type, "types", [field.type])[0]
        yield field.name, [each.name for each in getattr(kind, "fields", ())]


@pytest.mark.parametrize(("section", "keys"), list(sections()))
def test_the_reference_has_every_key_and_no_other(section, keys):
    page = (ROOT / "docs/configuration.md").read_text()
    assert f"\n| `{section}` |" in page
    if section == "radar":  # Its keys stand once, on the page that the reference links.
        assert "(radar.md#settings)" in page
        page, section = (ROOT / "docs/radar.md").read_text(), "Settings"
    if keys:
        chapter = re.search(rf"(?ms)^## [^\n]*\b{section}\b.*?(?=^## |\Z)", page)[0]
        cells = re.findall(r"(?m)^\| (`.+?) \|", chapter)
        assert set(re.findall(r"`(\w+)`", " ".join(cells))) == set(keys)
