import pytest

from support.broker import Subscriber
from support.outputs import Car


@pytest.fixture
def phone(broker):
    with Subscriber(broker, "#") as subscriber:
        yield subscriber


@pytest.fixture
def make_car(tmp_path):
    cars = []

    def make(port, **options):
        cars.append(Car(port, **{"state_dir": tmp_path / "state", **options}))
        cars[-1].start()
        return cars[-1]

    yield make
    for car in cars:
        car.stop()
