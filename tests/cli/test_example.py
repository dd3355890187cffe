from pathlib import Path

import pytest

from support.command import cabinwatch

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("config", "config/cabinwatch.yaml"),
        ("blueprint", "config/blueprint.yaml"),
        ("mosquitto", "config/mosquitto.conf"),
        ("acl", "config/mosquitto.acl"),
        ("unit", "systemd/cabinwatch.service"),
        ("udev", "systemd/70-cabinwatch.rules"),
    ],
)
def test_it_prints_the_file(name, path):
    assert cabinwatch("example", name).stdout == (ROOT / path).read_text()
