"""The bytes that a vehicle exchanges with the broker, in real time, by the kernel's own count.

Run by scripts/measure-data. The daemon's outputs talk TLS to Mosquitto, as the example sets it up.
"""

import random
import socket
import struct
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from cabinwatch.outputs.hub import Outputs
from cabinwatch.outputs.pacing import HEARTBEAT_S
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from support import secure
from support.outputs import event, state

CAR = "family-car"
IPV4_TCP_BYTES, IPV6_TCP_BYTES = 20 + 32, 40 + 32  # TCP with timestamps, as Linux sends it.
WARM_UP_S = 10


CARS = {
    "parked, empty": lambda: state(all_clear=True),
    "parked, jittery temperature": lambda: state(all_clear=True, temperature_c=random.gauss(24, 2)),
    "in an alarm": lambda: state(
        "alarm",
        occupied=True,
        alarm_id="0123456789abcdef",
        range_m=random.gauss(0.9, 0.05),
        breaths_per_min=random.gauss(44, 3),
        temperature_c=random.gauss(35, 2),
    ),
}


def traffic(outputs):
    """(payload bytes, segments), both ways, from Linux's struct tcp_info."""
    sock = outputs._uplink._connection._client.socket()
    info = sock.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 256)
    sent, received, segments_out, segments_in = struct.unpack_from("QQII", info, 120)
    return sent + received, segments_out + segments_in


def play(cars, seconds):
    for tick in range(round(2 * seconds)):
        for name, outputs in cars.items():
            outputs.publish_state(now := CARS[name]())
            if now.status.raised and tick % 120 == 60:
                outputs.publish_event(event(message="x" * 120, alarm_id=now.alarm_id))
        time.sleep(0.5)


def main(stack, folder, minutes):
    secure.prepare(folder)
    cars = {}
    for number, name in enumerate(CARS):
        (own := folder / str(number)).mkdir()
        broker = stack.enter_context(secure.example_broker(folder, own))
        cars[name] = Outputs(
            vehicle_id=CAR,
            vehicle_name="Family car",
            mqtt=MqttSettings(port=broker.port, **secure.login(folder, CAR)),
            push=PushSettings(),
            state_dir=own,
            wake=lambda: None,
        )
        cars[name].start()
        stack.callback(cars[name].stop)
    play(cars, WARM_UP_S)
    before, began_s = {name: traffic(outputs) for name, outputs in cars.items()}, time.monotonic()
    play(cars, minutes * HEARTBEAT_S)
    days = (time.monotonic() - began_s) / 86_400
    payload, segments = before["parked, empty"]
    print(f"connecting: {payload + segments * IPV4_TCP_BYTES} bytes")
    for name, outputs in cars.items():
        payload, segments = (b - a for a, b in zip(before[name], traffic(outputs), strict=True))
        v4, v6 = ((payload + segments * n) / days / 1e6 for n in (IPV4_TCP_BYTES, IPV6_TCP_BYTES))
        print(f"{name}: {v4:.2f} MB a day on IPv4, {v6:.2f} on IPv6, {segments} segments")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        main(cleanup, Path(scratch), minutes=int(sys.argv[1]) if sys.argv[1:] else 10)
