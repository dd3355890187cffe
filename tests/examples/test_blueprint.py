"""What can be seen without Home Assistant. scripts/check-home-assistant runs the blueprint."""

import re

import jinja2
import yaml

from support.broker import ROOT

TEXT = (ROOT / "config" / "blueprint.yaml").read_text()
VARIABLES = yaml.load(TEXT, yaml.BaseLoader)["variables"]


def test_the_android_channels_that_matter_pop_up():
    assert VARIABLES["critical"]["importance"] == VARIABLES["ordinary"]["importance"] == "high"


def test_no_tag_holds_the_vehicles_id_which_may_be_too_long_for_ios():
    tags = [tag for tag in re.findall(r"tag(?:=|: >-\s+)(.*)", TEXT) if not tag.startswith("tag")]
    assert len(tags) >= 4
    assert all("stem" in tag for tag in tags)
    assert VARIABLES["stem"] == "c{{ device_id(status) }}_"


def test_a_night_offline_leaves_the_relays_500_messages_for_alarms():
    [gap] = re.findall(r'timeout: "(.*repeat\.index.*)"', TEXT)
    gaps_s = []
    while sum(gaps_s) < 86_400:
        names = {"offline_s": 30, "repeat": {"index": len(gaps_s) + 1}}
        gaps_s.append(float(jinja2.Template(gap).render(names)))
    assert gaps_s[:6] == [60, 60, 60, 60, 120, 240]
    assert len(gaps_s) == 55
