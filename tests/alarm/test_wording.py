"""What the phone shows, word for word."""

import pytest

from cabinwatch.alarm import wording
from cabinwatch.messages import Position
from support.parking import BLIND, EMPTY, LIFE, SHUT, armed, cleared, driving, parked, ringing

HELP = "If nobody can reach it in minutes, call the emergency services."


def test_a_warning_says_what_to_do_why_how_long_and_how_hot():
    car = armed(unit="F")
    car.step(cabin=LIFE, breaths_per_min=31.4, temperature_c=30)
    assert car.last.message == (
        "Someone may be in the parked vehicle, and it may be a child. Check it now. They may have "
        "been left behind: there are still signs of life. Breathing: 31 a minute. It has been at "
        f"least 60 s. Cabin: 86 °F. {HELP}"
    )


def test_breathing_that_has_stopped_comes_first():
    car = ringing("emergency")
    car.step(cabin=EMPTY)
    assert car.last.message == (
        "Breathing can no longer be found. Someone is in the parked vehicle, and it may be a "
        "child. Nobody has answered. Go to it now. Someone was inside, and was not seen to leave. "
        f"Look in the footwells and the boot too. It has been at least 7 minutes. {HELP}"
    )


def test_a_car_whose_ignition_is_on_is_not_called_parked():
    car = driving()
    car.at(300, cabin=LIFE, temperature_c=48)
    assert car.last.message == (
        "Someone may be in the vehicle, and it may be a child. Check it now. It is dangerously "
        f"hot, and there are signs of life. It has been at least 5 minutes. Cabin: 48 °C. {HELP}"
    )


@pytest.mark.parametrize(
    ("cabin", "impaired", "sentence"),
    [
        (EMPTY, False, "The radar now finds nobody. If everyone is out, answer this alarm."),
        (BLIND, True, "The radar can no longer see the cabin."),
        (BLIND, False, "The radar is still starting."),
    ],
)
def test_a_repeat_says_how_things_stand(cabin, impaired, sentence):
    car = ringing()
    car.bustle(1)
    car.step(60, cabin=cabin, impaired=impaired)
    assert f" signs of life. {sentence} It has been " in car.last.message


def test_no_time_is_given_where_none_is_known():
    car = cleared()
    car.step(cabin=LIFE, certain=True, temperature_c=35)
    assert car.last.message.endswith(f"now there are signs of life. Cabin: 35 °C. {HELP}")


def test_each_status_has_its_words():
    assert driving().last.message == "The ignition is on."
    assert parked().last.message == "Parked. Take everyone with you."
    assert armed().last.message == "Armed: watching the cabin."
    car = parked()
    car.step(60, cabin=BLIND)
    assert car.last.message == "Armed, but the radar cannot see the cabin. Check it yourself."


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("ack", "The alarm was answered: someone is on their way. {again} 90 s."),
        ("attended", "An adult is said to be in the vehicle. {again} 10 minutes{door}."),
        ("pause", "The watch was paused. Only heat rings until the next drive, or for 12 hours."),
        ("checked", "Someone has looked, and nobody is in it. The cabin is still being watched."),
    ],
)
def test_each_answer_says_how_the_alarm_ended(command, message):
    car = ringing(door=SHUT)
    car.send(command)
    again, door = "The cabin will be checked again in", ", or after a door opens"
    assert car.last.message == message.format(again=again, door=door)


@pytest.mark.parametrize(
    ("world", "end"),
    [
        ({"ignition": False}, "at 122 °F."),
        ({"ignition": False, "temperature_c": None}, "very hot."),
        ({"ignition": True, "cabin": BLIND}, "at 122 °F. The ignition says on, but may be wrong."),
    ],
)
def test_life_in_heat(world, end):
    car = cleared(unit="F")
    car.step(cabin=LIFE, temperature_c=50)
    car.step(300, **world)
    start = "Check the vehicle now: someone may be lying still in it, and it is"
    assert car.fault("life_in_heat").line == f"{start} {end}"


@pytest.mark.parametrize(
    ("age_s", "age"), [(300, "5 minutes old"), (None, "from an earlier drive")]
)
def test_what_leads_a_helper_to_the_car(age_s, age):
    position = Position(latitude_deg=52.5, longitude_deg=-1.25, age_s=age_s)
    assert wording.whereabouts("Red {Golf}", position) == [
        "Vehicle: Red {Golf}.",
        f"Last position ({age}): https://maps.google.com/?q=52.50000,-1.25000",
    ]
    assert wording.whereabouts("", None) == []


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (119, "119 s"),
        (120, "2 minutes"),
        (7199, "120 minutes"),
        (7200, "2 hours"),
        (172800, "2 days"),
    ],
)
def test_durations(seconds, words):
    assert wording.duration(seconds) == words


def test_a_fault_is_a_sentence_and_its_end_names_it():
    assert wording.fault("push_failing", "it is down") == "It is down."
    assert wording.fault("push_failing", "It is DOWN.") == "It is DOWN."
    assert wording.recovered("push_failing") == "The fault 'push failing' has ended."
