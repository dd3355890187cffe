"""The real gpsd on a port of its own, with a receiver that speaks NMEA on a pty.

Some releases of gpsd offer the time of any other kind of receiver to this machine's NTP daemon.
"""

import contextlib
import functools
import operator
import os
import shutil
import subprocess
import threading
import time
import tty

from support.broker import free_port

GPSD = shutil.which("gpsd", path=f"{os.environ['PATH']}:/usr/sbin")


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n".encode()


class Gpsd:
    """`place` is as in NMEA, or None while the receiver sees no sky."""

    def __init__(self, place="4807.038,N,01131.000,E"):
        self.place, self.port = place, free_port()

    def __enter__(self):
        self._receiver, self._device = os.openpty()
        tty.setraw(self._device)
        os.set_blocking(self._receiver, False)
        self._stopping = threading.Event()
        self._speaker = threading.Thread(target=self._speak)
        self._speaker.start()
        command = [GPSD, "-N", "-n", "-b", "-S", str(self.port), os.ttyname(self._device)]
        # A key of its own for its shared memory, so as not to write into another gpsd's.
        self._process = subprocess.Popen(command, env={"GPSD_SHM_KEY": "0x43575447"})
        return self

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()
        self._stopping.set()
        self._speaker.join()
        os.close(self._receiver)
        os.close(self._device)

    def _speak(self):
        second = int(time.time())
        while not self._stopping.wait(0.05):
            second += 1
            clock, date = time.strftime("%H%M%S %d%m%y", time.gmtime(second)).split()
            place = self.place or ",,,"
            valid, quality = ("V", "0,00") if place == ",,," else ("A", "1,08")
            with contextlib.suppress(BlockingIOError):
                os.write(
                    self._receiver,
                    sentence(f"GPRMC,{clock},{valid},{place},0.0,0.0,{date},,")
                    + sentence(f"GPGGA,{clock},{place},{quality},0.9,545.4,M,46.9,M,,"),
                )
