"""The daemon's outputs behind a link that delays every packet. Run by scripts/check-slow-link.

The servers listen at NEAR. What is sent to FAR comes back half a round trip later, with its two
addresses swapped, which leaves its checksums right.
"""

import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path

from manual.ntfy_server import NtfyServer

from cabinwatch.outputs.hub import Outputs
from cabinwatch.outputs.link import wait_longer_for_name_servers
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from support import secure
from support.broker import Broker, Subscriber
from support.command import wait_for
from support.ntfy import press
from support.outputs import event, state

NEAR, FAR, NAME = "192.0.2.1", "192.0.2.2", "server.test"
TUNSETIFF, IFF_TUN_NO_PI = 0x400454CA, 0x1001


def run(line):
    subprocess.run(line.split(), check=True)


def in_background(work):
    threading.Thread(target=work, daemon=True).start()


def start_link(round_trip_s):
    tun = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(tun, TUNSETIFF, struct.pack("16sH", b"slow", IFF_TUN_NO_PI))
    for line in ("link set lo up", f"address add {NEAR}/24 dev slow", "link set slow up"):
        run(f"ip {line}")

    def reflect():
        while packet := os.read(tun, 2048):
            if packet[0] >> 4 == 4:
                swapped = packet[:12] + packet[16:20] + packet[12:16] + packet[20:]
                timer = threading.Timer(round_trip_s / 2, os.write, (tun, swapped))
                timer.daemon = True
                timer.start()

    in_background(reflect)


def start_name_server(folder):
    server = socket.socket(type=socket.SOCK_DGRAM)
    server.bind((NEAR, 53))
    (folder / "resolv.conf").write_text(f"nameserver {FAR}\n")
    run(f"mount --bind {folder / 'resolv.conf'} /etc/resolv.conf")

    def serve():
        while True:
            query, client = server.recvfrom(512)
            question = query[12 : query.index(0, 12) + 5]
            wants_ipv4 = question[-4:-2] == b"\0\1"
            record = struct.pack("!HHHIH", 0xC00C, 1, 1, 60, 4) + socket.inet_aton(FAR)
            header = query[:2] + struct.pack("!5H", 0x8180, 1, wants_ipv4, 0, 0)
            server.sendto(header + question + record * wants_ipv4, client)

    in_background(serve)


def main(stack, folder, round_trip_s):
    assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == []
    wait_longer_for_name_servers()
    start_link(round_trip_s)
    start_name_server(folder)
    padding = (f"name-{number}.{NAME}" for number in range(160))  # 4 kB, as a public chain is.
    secure.make_certificates(folder, names=(NAME, *padding))
    os.environ["SSL_CERT_FILE"] = str(folder / "ca.crt")
    tls = f"certfile {folder / 'broker.crt'}\nkeyfile {folder / 'broker.key'}"
    broker = Broker(folder, f"allow_anonymous true\nlistener 8883 {NEAR}\n{tls}")
    phone = stack.enter_context(Subscriber(stack.enter_context(broker)))
    certificate = {"cert_file": folder / "broker.crt", "key_file": folder / "broker.key"}
    ntfy = NtfyServer(
        folder,
        listen_https=f"{NEAR}:443",
        visitor_request_limit_exempt_hosts="127.0.0.1",
        **certificate,
    )
    stack.enter_context(ntfy)
    push = PushSettings(url=f"https://{NAME}/car", heartbeat_url=f"https://{NAME}/v1/health")
    outputs = Outputs(
        vehicle_id="car",
        vehicle_name="Car",
        mqtt=MqttSettings(host=NAME, tls=True),
        push=push,
        state_dir=folder,
        wake=lambda: None,
    )
    outputs.start()
    heard = set()

    def until(**conditions):
        began_s = time.monotonic()

        def turn():
            outputs.publish_state(state("alarm", alarm_id="first"))
            heard.update(command.action for command in outputs.take_commands())
            assert outputs.healthy(time.monotonic())
            for what in [what for what, holds in conditions.items() if holds()]:
                print(f"ok  {what}, after {time.monotonic() - began_s:.0f} s", flush=True)
                del conditions[what]
            time.sleep(0.5)
            return not conditions

        wait_for(turn, conditions, timeout_s=20 * round_trip_s + 60)

    outputs.publish_event(event("alarm"))
    until(
        mqtt_has_the_alarm=lambda: phone.events,
        ntfy_has_the_alarm=lambda: ntfy.messages("car"),
        the_heartbeat_counts=lambda: outputs._heartbeat._beat_s > 0,
        both_have_acknowledged=outputs.delivered,
        mqtt_listens=lambda: outputs._uplink._extras.bridges_known and phone.states,
    )
    text = json.dumps(ntfy.messages("car")[0]).replace(f"https://{NAME}", ntfy.root)
    press(json.loads(text), "On my way")
    ntfy.type("car", "attended")
    phone.publish("cabinwatch/car/command", "checked")
    until(
        a_button_is_heard=lambda: "ack" in heard,
        a_typed_word_is_heard=lambda: "attended" in heard,
        an_mqtt_command_is_heard=lambda: "checked" in heard,
    )
    end_s = time.monotonic() + 6 * round_trip_s
    until(it_has_gone_on=lambda: time.monotonic() > end_s)
    assert outputs.faults(time.monotonic()) == {}
    assert phone.availability == ["online"]
    assert len(ntfy.messages("car")) == 2, "the alarm has come twice"
    print("All is well.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        main(cleanup, Path(scratch), float(sys.argv[1]) if sys.argv[1:] else 30.0)
