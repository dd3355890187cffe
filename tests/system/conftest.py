import pytest

from support.broker import Subscriber
from support.car import SPEED, Car
from support.emulator import emulated


@pytest.fixture
def car(tmp_path, broker):
    with Subscriber(broker) as phone:
        car = Car(tmp_path, broker, phone)
        yield car
        car.kill()
        if car.process:
            print(car.log)  # Shown if the test fails.


@pytest.fixture
def radar(tmp_path):
    """It sees a sleeping infant."""
    with emulated(tmp_path, "infant", speed=SPEED) as emulator:
        yield emulator
