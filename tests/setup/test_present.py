"""The top of the page and its ticks follow the car, and fall when something outdates them."""

import json

import pytest

from cabinwatch.checks.findings import Grade
from cabinwatch.checks.service_state import ServiceState
from cabinwatch.detection.calibration.curve import save_calibration
from cabinwatch.detection.calibration.seats import save_seats
from cabinwatch.messages import Rule, Status
from cabinwatch.setup import requests as ask
from cabinwatch.setup.following import Report
from cabinwatch.setup.present import headline
from cabinwatch.setup.progress import Step, Tone
from support.results import checked_seat, flat_calibration
from support.setup_rig import step

WELL = [Step("radar", "Radar", Tone.GOOD, ""), Step("lock", "Lock", Tone.OPEN, "")]


def top(status, *faults, saved=None, steps=WELL, **fields):
    report = Report(True, ServiceState(status, list(faults), **fields))
    return headline(report, saved, steps, holding=False)


def test_it_is_green_only_while_all_is_well():
    assert top("watching", all_clear=True) == (Tone.GOOD, "All clear", None)
    assert top("watching", all_clear=True, visit=True).title == "Watching"
    assert top("watching", "radar_missing") == (
        Tone.BAD,
        "Not protected",
        "The radar is unplugged.",
    )
    assert top("watching", "push_failing").tone is Tone.BAD
    assert top("watching", "a_later_releases_fault").tone is Tone.WARN
    assert top("snoozed").tone is Tone.WARN
    assert top("snoozed", "paused").title == "Paused"
    unchecked = Step("seats", "Seats", Tone.OPEN, "", needed=True)
    assert top("watching", steps=[*WELL, unchecked]).words == "Needs attention: seats."
    watching = Report(True, ServiceState("watching", []))
    assert headline(watching, None, WELL, holding=False, unsaved=True).tone is Tone.WARN
    for report in (Report(), Report(True), Report(False)):
        assert headline(report, None, WELL, holding=False).tone is not Tone.GOOD


@pytest.mark.parametrize("rule", Rule)
def test_an_alarm_comes_first_and_says_why_even_with_the_ignition_on(rule):
    shown = top("alarm", "radar_missing", rule=rule.value, ignition=True)
    assert shown[:2] == (Tone.BAD, "ALARM")
    assert shown.words != top("alarm").words


def test_an_alarm_on_the_card_is_shown_when_nothing_else_tells_of_it():
    assert headline(Report(), Status.EMERGENCY, WELL, holding=False).title == "EMERGENCY"


def test_the_services_word_is_followed_and_takes_a_tick_away(rig, broker):
    car = rig(running=True, mqtt={"host": broker.host, "port": broker.port})
    car.service.says = ServiceState("watching", [])
    broker.publish("cabinwatch/car/availability", "online", retain=True)
    state = {"status": "watching", "faults": [], "all_clear": True}
    broker.publish("cabinwatch/car/state", json.dumps(state), retain=True)
    car.until(lambda state: state["present"]["title"] == "All clear")
    assert car.step("radar")[0] == "good"
    car.service.says = ServiceState("watching", ["radar_missing"])  # The broker lags behind.
    car.until(lambda state: state["present"]["tone"] == step(state, "radar")["tone"] == "bad")
    car.service.runs = False
    car.until(lambda state: state["present"]["title"] == "Car not watched")


def test_a_seats_tick_follows_the_zone_in_the_page_and_in_doctor(rig, tmp_path):
    save_calibration(flat_calibration(), tmp_path / "c.yaml")
    save_seats([checked_seat()], tmp_path / "c.yaml")
    car = rig(calibration="c.yaml")
    for far_m, tone, grade in (
        (1.2, "bad", Grade.FAILED),
        (2.2, "warn", Grade.WARNING),
        (1.8, "good", Grade.OK),
    ):
        car.obey(ask.SetZone(0.4, far_m))
        assert (car.step("seats")[0], car.saved_and_examined()["seats"].grade) == (tone, grade)
    car.draft.calibrate(flat_calibration(threshold_db=-67))
    assert (car.step("seats")[0], car.saved_and_examined()["seats"].grade) == ("warn", "warning")
    car.obey(ask.ForgetSeat("Rear left"))
    assert car.step("seats")[0] == "open"


def test_a_wire_that_is_edited_by_hand_loses_its_tick(rig, tmp_path):
    car = rig()
    car.teach("ignition", {"source": "file"}, lambda on: (tmp_path / "key").write_text(f"{on:d}"))
    assert (rig().step("ignition")[0], car.saved_and_examined()) == ("good", {})
    edited = rig(ignition={"source": "file", "path": "key", "invert": True})
    assert edited.step("ignition")[0] == "warn"
    assert edited.saved_and_examined()["ignition test"].grade is Grade.WARNING


def test_broken_results_give_no_tick_and_no_crash(rig, tmp_path):
    (tmp_path / "car-results.json").write_text('{"version": 1, "parts": ')
    car = rig()
    assert car.step("ignition")[0] == "kept"
    assert "broken" in car.saved_and_examined()["tests"].words
