import pytest

from support.parking import EMPTY, LIFE, OPEN, SHUT, UNDECIDED, armed, cleared


def test_certain_life_rings_after_three_minutes():
    car = cleared()
    assert car.wait(100, cabin=LIFE) == []
    assert car.machine.learning
    assert car.at(180, certain=True) == ["warning"]
    assert (car.last.rule, car.last.lasted_s) == ("came_to_light", 180)


def test_what_has_been_certain_is_not_learnt_as_background():
    car = cleared()
    car.step(cabin=LIFE, certain=True)
    assert not car.machine.learning


def test_it_rings_later_if_life_is_not_certain_then():
    car = cleared()
    car.step(cabin=LIFE, certain=True)
    assert car.wait(1000, cabin=UNDECIDED, certain=False) + car.step(cabin=LIFE) == []
    assert car.step(certain=True) == ["warning"]


def test_a_neighbour_who_goes_leaves_it_at_rest():
    car = cleared()
    assert car.wait(170, cabin=LIFE, certain=True) + car.step(cabin=EMPTY, certain=False) == []
    assert car.state.all_clear
    assert car.at(180, cabin=LIFE, certain=True) == ["warning"]


def test_it_rings_at_once_in_a_hot_cabin():
    car = cleared()
    assert car.step(cabin=LIFE, certain=True, temperature_c=32) == ["warning"]


def test_it_does_not_begin_before_the_all_clear():
    car = armed()
    car.step(cabin=LIFE, certain=True, bustle=True)
    assert car.memory.came_to_light is None


def test_it_waits_for_a_visit_that_a_door_began():
    car = cleared(SHUT)
    car.step(door=OPEN)
    assert car.at(240, cabin=LIFE, certain=True) == ["warning"]


@pytest.mark.parametrize("door", [SHUT, None])
def test_and_for_no_other(door):
    car = cleared(door)
    car.bustle(9)
    assert car.at(180, cabin=LIFE, certain=True) == ["warning"]
    assert (car.last.rule, car.last.lasted_s) == ("came_to_light", 189)


def test_with_no_entry_grace_any_life_rings_at_once():
    assert cleared(entry_grace_s=0).step(cabin=LIFE) == ["warning"]


def test_after_its_alarm_is_answered_any_life_rings():
    car = cleared()
    car.at(180, cabin=LIFE, certain=True)
    car.send("ack", certain=False)
    assert car.at(90) + car.step() == ["watching", "warning"]
