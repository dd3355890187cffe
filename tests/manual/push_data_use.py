"""The bytes that ntfy and the heartbeat cost, by the count of a loopback that carries nothing else.

Run by scripts/measure-data, in a network namespace. It talks TLS to the real ntfy server.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from manual.ntfy_server import NtfyServer

from cabinwatch.outputs import web
from cabinwatch.outputs.settings import PushSettings
from support import secure
from support.outputs import Line, event

ETHERNET_BYTES = 14
PUSHES_IN_A_DAY_OF_ALARM = 72  # By tests/outputs/test_pacing.py.
KEEPALIVE_S = 45


def cost(action):
    """In IPv4 bytes, both ways."""

    def count():
        [row] = [line for line in Path("/proc/net/dev").read_text().splitlines() if "lo:" in line]
        size, packets = map(int, row.partition(":")[2].split()[:2])
        return size - ETHERNET_BYTES * packets

    before = count()
    action()
    time.sleep(1)
    return count() - before


def main(folder, minutes):
    secure.make_certificates(folder)
    os.environ["SSL_CERT_FILE"] = str(folder / "ca.crt")
    with NtfyServer(folder, certs=folder) as server:
        line = Line(folder, url=f"{server.root}/cabinwatch-{'0' * 24}")

        def push(news):
            line.offer(news)
            line.live(0)
            assert line.outbox.empty()

        def beat():
            with web.request("monitor", f"{server.root}/v1/health"):
                pass

        notice = cost(lambda: push(event("all_clear", "x" * 50)))
        alarm = cost(lambda: push(event("alarm", "x" * 120, alarm_id="0123456789abcdef")))
        heartbeat = cost(beat) * 86_400 / PushSettings().heartbeat_s
        opening = cost(lambda: [each.start() for each in line.pushers[0].followers])
        span_s = max(60 * minutes // KEEPALIVE_S, 1) * KEEPALIVE_S
        following = cost(lambda: time.sleep(span_s)) * 86_400 / span_s
    day = PUSHES_IN_A_DAY_OF_ALARM * alarm + opening + following
    print(f"ntfy: a notice {notice} bytes, an alarm {alarm}, opening both topics {opening}")
    print(f"ntfy, in an alarm: {day / 1e6:.2f} MB a day, {following / 1e6:.2f} of it following")
    print(f"heartbeat: {heartbeat / 1e6:.2f} MB a day")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), minutes=int(sys.argv[1]) if sys.argv[1:] else 10)
