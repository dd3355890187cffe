"""An upgrade at any moment of a parking: today's daemon goes on from a release's alarm.json.

Each release's alarm_states.py wrote its files, and noted how soon that release rang for a child.
"""

import json
from pathlib import Path

import jsonschema
import pytest

from support.driven import DrivenCar

RELEASES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("v*/alarm_states.json"))
}
MOMENTS = [(release, name) for release, kept in RELEASES.items() for name in kept["states"]]
MOST_BYTES = 4096
"""Both releases read no more of the file."""
SLACK_S = 2
LATER_S = {"cleared": 15, "blip_in_alarm": 62, "blip_in_visit": 112}
"""Where today's policy is slower than 0.2's, with or without an upgrade. After a start, it first
compares the cabin with its background. The first turn of the key in an alarm gives an exit grace.
A blip no longer cuts a visit short, which so ends at its old deadline."""


@pytest.fixture
def car():
    with DrivenCar() as car:
        yield car


def upgrade(car, release, moment, *, start="restart", **truth):
    """Gives what the release had kept."""
    kept = RELEASES[release]["states"][moment]
    car.wait(round(kept["clock_s"] - car.clock_s()))
    (car.folder / "alarm.json").write_text(kept["text"])
    car.wait(0, **{"ignition": False, **truth})
    car.told.clear()
    getattr(car, start)()
    return kept


def seconds_to_ring(car):
    began_s = car.now_s
    while not car.rings_s():
        assert car.now_s - began_s < 900, "it never rang"
        car.step()
    return car.now_s - began_s


@pytest.mark.parametrize("start", ["restart", "reboot"])
@pytest.mark.parametrize(("release", "moment"), MOMENTS)
def test_a_child_is_rung_for_in_time(car, release, moment, start):
    kept = upgrade(car, release, moment, start=start, child=True)
    assert seconds_to_ring(car) <= LATER_S.get(moment, kept["rang_s"][start]) + SLACK_S
    assert not car.events("fault", "state_unreadable")


@pytest.mark.parametrize("moment", ["visit", "blip_in_visit"])
def test_a_visit_rings_at_its_old_deadline(car, moment):
    saved = json.loads(upgrade(car, "v0_2", moment, child=True)["text"])
    seconds_to_ring(car)
    assert car.clock_s() == pytest.approx(saved["belief"]["due_s"], abs=SLACK_S)


@pytest.mark.parametrize(
    ("release", "moment"),
    [each for each in MOMENTS if each[1] in ("leaving", "acknowledged", "snoozed")],
)
def test_a_grace_or_a_snooze_lasts_as_long_as_was_promised(car, release, moment):
    kept = upgrade(car, release, moment, child=True)
    finds_s = 10  # Release 0.1 began to look only when the time was up.
    assert seconds_to_ring(car) >= kept["rang_s"]["restart"] - finds_s - SLACK_S


@pytest.mark.parametrize("start", ["restart", "reboot"])
@pytest.mark.parametrize(
    ("release", "moment"), [each for each in MOMENTS if each[1] in ("alarm", "blip_in_alarm")]
)
def test_an_alarm_keeps_its_id_and_goes_on_though_nobody_is_seen(car, release, moment, start):
    saved = json.loads(upgrade(car, release, moment, start=start)["text"])
    car.wait(400)
    alarm = saved.get("interrupted") or saved["phase"]
    assert (car.state.status, car.state.alarm_id) == ("emergency", alarm["alarm_id"])
    assert car.sounded_s[-1] == car.now_s


@pytest.mark.parametrize(
    ("release", "moment"),
    [("v0_2", name) for name in ("visit", "acknowledged", "snoozed", "blip_in_visit")],
)
def test_someone_who_breathed_before_the_upgrade_and_is_not_seen_after_it_rings(
    car, release, moment
):
    upgrade(car, release, moment)
    assert "warning" in car.wait(300)
    assert not car.events("all_clear")


def test_a_cabin_in_doubt_gets_no_all_clear(car):
    upgrade(car, "v0_2", "doubted")
    assert "all_clear" not in car.wait(600)
    assert "cabin_unchecked" in car.state.faults


def test_a_cleared_cabin_is_cleared_again_and_nothing_rings(car):
    upgrade(car, "v0_2", "cleared")
    car.wait(600)
    assert (car.rings_s(), car.state.all_clear) == ([], True)


def test_a_blip_that_turns_out_to_be_a_drive_ends_the_alarm(car):
    upgrade(car, "v0_2", "blip_in_alarm", ignition=True)
    car.wait(1200, child=True)  # The driver's breathing makes it a drive.
    car.wait(100, child=False)
    assert (car.rings_s(), car.state.status) == ([], "driving")
    car.park_empty()


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("status", ["warning", "alarm", "emergency"])
def test_after_a_downgrade_the_release_can_read_our_alarm(release, status):
    """The schema is msgspec's own account of the struct with which that release reads the file."""
    with DrivenCar(door=True) as car:
        car.park(child=True)
        car.until(status)
        content = (car.folder / "alarm.json").read_bytes()
    assert len(content) <= MOST_BYTES
    saved = json.loads(content)
    jsonschema.validate(saved, RELEASES[release]["schema"])
    assert saved["version"] == 1
    assert (saved["phase"]["status"], saved["phase"]["alarm_id"]) == (status, car.state.alarm_id)
