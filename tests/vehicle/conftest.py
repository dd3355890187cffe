import pytest

from cabinwatch.outputs.hub import Outputs
from cabinwatch.outputs.settings import MqttSettings, PushSettings


@pytest.fixture
def outputs(broker, tmp_path):
    """Not yet started, so that inputs can subscribe first."""
    return Outputs(
        vehicle_id="car",
        vehicle_name="Car",
        mqtt=MqttSettings(host="127.0.0.1", port=broker.port),
        push=PushSettings(),
        state_dir=tmp_path,
        wake=lambda: None,
    )
