"""Not knowing never stays quiet."""

import pytest

from support.parking import (
    BLIND,
    EMPTY,
    LIFE,
    MOVING,
    OPEN,
    SHUT,
    UNDECIDED,
    Parking,
    armed,
    cleared,
    driving,
    parked,
    ringing,
)

CANNOT_SEE = "I cannot see. Check the back seat."


def cannot_see(car, *, urgent=True):
    return car.fault() is not None and (car.fault().line, car.fault().urgent) == (
        CANNOT_SEE,
        urgent,
    )


@pytest.mark.parametrize("door", [SHUT, None])
def test_a_radar_that_is_blind_at_parking_rings_and_chirps_once(door):
    car = parked(door)
    assert car.turns(5, lambda: cannot_see(car), cabin=BLIND)
    sounded = [(car.machine.sounding, car.step())[0] for _ in range(16)]
    assert sounded == 3 * [True, True, False, False] + 4 * [False]
    car.spell(10)
    car.reboot()
    assert not car.turns(5, lambda: cannot_see(car))
    assert cannot_see(car, urgent=False)
    car.spell(3000)
    assert cannot_see(car)


def test_nothing_is_asked_while_driving_or_snoozed():
    car = driving()
    car.wait(600, cabin=BLIND)
    assert car.machine.faults == {}
    car = ringing()
    car.send("ack")
    assert car.turns(90, lambda: cannot_see(car), cabin=BLIND)


@pytest.mark.parametrize("since", ["an alarm", "an all-clear"])
def test_it_may_ring_again_after(since):
    car = armed(SHUT)
    car.step(5, cabin=BLIND)
    assert cannot_see(car)
    car.step(cabin=LIFE if since == "an alarm" else EMPTY)
    if since == "an alarm":
        car.send("ack")
    else:
        car.step(door=OPEN)
    car.step(240, cabin=BLIND)
    assert cannot_see(car)


def test_it_rings_when_a_visit_or_the_wait_for_certain_life_ends_blind():
    for begins, wait_s in (({"door": OPEN}, 240), ({"cabin": LIFE, "certain": True}, 180)):
        car = cleared(SHUT)
        car.step(**begins)
        assert car.turns(wait_s, lambda car=car: cannot_see(car), cabin=BLIND, certain=False)


def test_it_rings_when_someone_who_was_inside_cannot_be_seen():
    car = ringing()
    car.send("checked", certain=True)
    assert car.turns(180, lambda: cannot_see(car), cabin=BLIND, certain=False)


@pytest.mark.parametrize(("blind_s", "urgent"), [(89.5, True), (90, False)])
def test_a_radar_that_keeps_dropping_out_is_as_good_as_blind(blind_s, urgent):
    car = armed()
    car.step(180 - blind_s - 0.5)
    car.step(cabin=BLIND)
    assert car.turns(blind_s, car.fault, cabin=UNDECIDED)
    assert cannot_see(car) is urgent


def test_a_blind_spell_after_the_all_clear_is_an_ordinary_notice():
    car = cleared()
    assert car.turns(225, car.fault, cabin=BLIND)
    assert cannot_see(car, urgent=False)


@pytest.mark.parametrize("cabin", [UNDECIDED, MOVING])
def test_a_parking_without_a_verdict_is_a_fault(cabin):
    car = armed()
    assert car.turns(180, car.fault, cabin=cabin)
    assert car.fault().line == (
        "Check the cabin yourself: after 4 minutes the radar still cannot tell whether it is empty."
    )
    assert (car.fault().urgent, car.fault().intermittent, car.state.occupied) == (
        False,
        False,
        None,
    )
    assert (car.step(cabin=EMPTY), car.machine.faults) == (["all_clear"], {})


def test_the_radar_has_a_fair_look_first():
    car = armed()
    car.step(170, bustle=True)
    assert car.turns(90, car.fault, bustle=False)


def test_nobody_is_asked_to_look_while_the_car_is_still_being_left():
    car = parked(exit_grace_s=1000)
    car.step(999)
    assert car.machine.faults == {}


@pytest.mark.parametrize("cabin", [UNDECIDED, LIFE])
def test_four_minutes_without_an_empty_cabin_are_a_notice_after_the_all_clear(cabin):
    car = cleared()
    assert car.turns(225, car.fault, cabin=cabin)
    assert (car.fault().intermittent, "after 4 minutes" in car.fault().line) == (True, True)


def test_a_visit_has_its_time_first():
    car = cleared(SHUT)
    car.step(100)
    assert car.turns(240, car.fault, door=OPEN)


def test_checked_excuses_what_moves_until_the_cabin_is_next_seen_empty():
    car = cleared()
    car.step(300, cabin=LIFE)
    car.send("checked")
    car.wait(7200)
    assert car.machine.faults == {}
    car.step(cabin=EMPTY)
    assert car.turns(240, car.fault, cabin=LIFE)


def test_it_does_not_excuse_a_later_visit():
    car = cleared(SHUT)
    car.step(300)
    car.send("checked")
    assert car.turns(240, car.fault, door=OPEN)


def test_life_that_goes_on_after_an_alarm_was_checked_is_one_more_notice():
    car = ringing()
    car.send("checked")
    assert car.turns(240, car.fault)


def test_an_ignition_that_is_on_for_six_hours_is_stuck():
    car = driving()
    car.step(ignition=False)
    car.step(ignition=True)
    assert car.turns(6 * 3600 - 3001, lambda: car.fault("ignition_stuck"))
    assert car.fault("ignition_stuck").line == (
        "The cabin is not being watched: the ignition has said on for 6 hours, with no real break. "
        "If the vehicle is parked, look into it, then check the wire and ignition.invert."
    )


def test_a_long_day_with_one_real_stop_is_not():
    car = armed()
    car.wait(5.9 * 3600, ignition=True)
    assert car.machine.faults == {}


def looping(car, boots=3):
    for _ in range(boots):
        assert not car.fault("repeated_boots") or boots > 3
        car.reboot()
        car.step()
    return car.fault("repeated_boots")


def test_a_boot_loop_rings_before_the_all_clear_and_doubts_the_ignition():
    car = armed()
    assert not car.machine.doubts_ignition
    fault = looping(car)
    assert (fault.urgent, car.machine.sounding, car.machine.doubts_ignition) == (True, True, True)
    assert fault.line.startswith("I cannot keep watch")
    assert car.send("checked") == ["watching"]


@pytest.mark.parametrize("when", [cleared, driving, ringing])
def test_otherwise_it_is_an_ordinary_fault(when):
    assert not looping(when()).urgent


@pytest.mark.parametrize(("boots", "urgent"), [(9, False), (10, True), (11, False)])
def test_it_rings_again_at_every_tenth_boot(boots, urgent):
    assert looping(armed(), boots).urgent is urgent


def test_a_restart_is_no_tenth_boot():
    car = armed()
    car.step(5, cabin=BLIND)
    car.restart()
    car.step(5)
    assert cannot_see(car, urgent=False)


def test_the_count_of_boots_ends_with_a_long_run():
    car = cleared()
    looping(car)
    assert car.turns(599.5, lambda: not car.fault("repeated_boots"))
    assert looping(car, 2) is None


@pytest.mark.parametrize(("started_s", "boots"), [(179, 1), (180, 0)])
def test_a_first_start_counts_as_a_boot_if_the_clock_is_young(started_s, boots):
    assert Parking(now_s=started_s).memory.health.boots == boots


def test_one_boot_on_a_card_that_forgets_may_be_many():
    car = cleared()
    car.step(forgetful=True)
    assert car.machine.faults == {}
    fault = looping(car, 1)
    assert (fault.urgent, fault.line[:27]) == (True, "I may not be keeping watch.")


def test_a_cabin_that_is_seen_empty_as_a_long_alarm_ends_brings_no_fault():
    car = driving(SHUT, repeat_s=3600, emergency_after_s=0)
    car.step(ignition=False)
    car.bustle(5, door=OPEN)
    assert "alarm" in car.wait(400, door=SHUT, cabin=LIFE)
    car.bustle(10, door=OPEN)
    car.wait(120, door=SHUT, cabin=UNDECIDED)
    assert car.step(cabin=EMPTY) == ["watching"]
    assert (car.last.ending, car.fault()) == ("fetched", None)
    assert car.step() == ["all_clear"]


def test_nor_does_one_that_is_seen_empty_as_a_snooze_ends():
    car = ringing("alarm")
    car.send("snooze")
    car.bustle(10)
    car.step(cabin=EMPTY)
    for _ in range(1400):
        car.step()
        assert car.fault() is None
    assert car.state.all_clear
