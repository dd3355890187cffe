"""The real ModemManager on a private bus, with the modelled modem behind a unix socket."""

import itertools
import os
import re
import shlex
import shutil
import socket
import subprocess
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from jeepney import DBusAddress, message_bus, new_method_call
from jeepney.io.blocking import open_dbus_connection
from jeepney.wrappers import unwrap_msg

from cabinwatch.simulation.devices.at_modem import AtModem
from support.command import PATIENCE_S, wait_for

MUM, DAD, GRAN, STRANGER = (f"+1555555010{n}" for n in range(4))

_NAME = "org.freedesktop.ModemManager1"
_TEST = DBusAddress("/org/freedesktop/ModemManager1", _NAME, f"{_NAME}.Test")
# With no service folders, it can start nothing of this machine's.
_BUS = """<busconfig><listen>{address}</listen><auth>EXTERNAL</auth><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""
_OPTIONS = (
    "--test-session --test-enable --no-auto-scan --test-no-udev --test-no-qrtr "
    "--test-no-suspend-resume --log-level=DEBUG"
)


class Cellular:
    """Enter it for the bus alone; `start` runs ModemManager, and `plug_in` gives it the modem.

    MODEMMANAGER may name another command to run, such as another version's.
    """

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="modem"))  # A socket's path must be short.
        self.address = f"unix:path={self.folder}/bus"
        self.env = dict.fromkeys(
            ("DBUS_SYSTEM_BUS_ADDRESS", "DBUS_SESSION_BUS_ADDRESS"), self.address
        )
        self.modem = AtModem(self._write)
        self._lock = threading.Lock()
        self._manager = self._line = None
        self._plugged = itertools.count()

    def __enter__(self):
        (self.folder / "bus.conf").write_text(_BUS.format(address=self.address))
        self._bus = subprocess.Popen(
            ["dbus-daemon", "--nofork", "--print-address", f"--config-file={self.folder}/bus.conf"],
            stdout=subprocess.PIPE,
        )
        assert self._bus.stdout.readline()
        self._port = socket.create_server(str(self.folder / "at"), family=socket.AF_UNIX)
        threading.Thread(target=self._serve, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.kill()
        self._bus.kill()
        self._bus.communicate()
        self._port.shutdown(socket.SHUT_RDWR)
        self._port.close()
        with suppress(FileNotFoundError):
            print((self.folder / "log").read_text(errors="replace"))  # Shown if the test fails.
        shutil.rmtree(self.folder)

    def start(self):
        command = os.environ.get("MODEMMANAGER", "/usr/sbin/ModemManager")
        with (self.folder / "log").open("a") as log:
            self._manager = subprocess.Popen(
                shlex.split(f"{command} {_OPTIONS}"),
                env=os.environ | self.env,
                stdout=log,
                stderr=log,
            )
        wait_for(lambda: self._ask(message_bus.NameHasOwner(_NAME))[0], "ModemManager")
        return self

    def plug_in(self):
        profile = f"modelled{next(self._plugged)}", "simtech", [str(self.folder / "at")]
        self._ask(new_method_call(_TEST, "SetProfile", "ssas", profile))
        return self

    def unplug(self):
        self.modem.call = None
        self._line.shutdown(socket.SHUT_RDWR)

    def kill(self):
        if self._manager:
            self._manager.kill()
            self._manager.wait()
            wait_for(lambda: not self._ask(message_bus.NameHasOwner(_NAME))[0], "its end")

    def receive(self, sender, text, **options):
        with self._lock:
            self.modem.receive(sender, text, **options)

    def set_registered(self, registered):
        with self._lock:
            self.modem.set_registered(registered)

    def store_is_empty(self):
        """For ModemManager too, which misses a text that comes while it is still deleting."""
        manager = DBusAddress(_TEST.object_path, _NAME, "org.freedesktop.DBus.ObjectManager")
        if self.modem.store:
            return False
        (modems,) = self._ask(new_method_call(manager, "GetManagedObjects"))
        return not any(each[f"{_NAME}.Modem.Messaging"]["Messages"][1] for each in modems.values())

    def texts_to(self, number):
        return [each.text for each in self.modem.texts if each.number == number]

    def wait_for_text(self, number, words=""):
        def found():
            return [text for text in self.texts_to(number) if words in text]

        return wait_for(found, f"a text to {number} with {words!r}")[0]

    def _ask(self, message):
        with open_dbus_connection(self.address, auth_timeout=PATIENCE_S) as bus:
            return unwrap_msg(bus.send_and_get_reply(message, timeout=PATIENCE_S))

    def _write(self, data):
        if self._line:
            with suppress(OSError):
                self._line.sendall(data)

    def _serve(self):
        while True:
            try:
                self._line, _ = self._port.accept()
            except OSError:
                return
            with self._line as line, suppress(OSError):
                while data := line.recv(4096):
                    with self._lock:
                        self.modem.feed(data)


def code_in(text):
    return re.search(r"CHECKED (\d+)", text)[1]
