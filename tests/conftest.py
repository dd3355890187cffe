import gc
import logging
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# No test may reach a real modem. One that wants a bus starts its own: see `cellular`.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/dev/null/no-bus"
pytest.register_assert_rewrite("support")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _log_level():
    """A command that is called in this process may quieten the log."""
    yield
    logging.getLogger("cabinwatch").setLevel(logging.NOTSET)


@pytest.fixture(autouse=True)
def _few_descriptors():
    """From number 1024 on, select fails, and with it some later test that did nothing wrong."""

    def too_many():
        return len(list(Path("/proc/self/fd").iterdir())) > 500

    yield
    if too_many():
        gc.collect()  # paho closes its sockets only when it is collected.
        assert not too_many(), "this test or an earlier one leaves files or sockets open"


@pytest.fixture(scope="session")
def shared():
    """Third-party recordings and vectors, which may not be distributed with the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs third-party data in ../shared")
    return folder


@pytest.fixture
def broker(tmp_path_factory):
    from support.broker import Broker

    with Broker(tmp_path_factory.mktemp("broker")) as running:
        yield running


@pytest.fixture
def phone(broker):
    from support.broker import Subscriber

    with Subscriber(broker, "#") as subscriber:
        yield subscriber


@pytest.fixture
def cellular(monkeypatch):
    """A private bus that this process and its children take for the system's."""
    from support.modem import Cellular

    with Cellular() as network:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", network.address)
        yield network


@pytest.fixture
def make_car(tmp_path):
    from support.outputs import Car

    cars = []

    def make(port, *, started=True, **options):
        cars.append(Car(port, **{"state_dir": tmp_path / "state", **options}))
        if started:
            cars[-1].start()
        return cars[-1]

    yield make
    for car in cars:
        car.stop()
