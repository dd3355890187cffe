"""From the installer's offer to a watched car, and then setup is ended in the worst ways.

scripts/check-systemd runs this as root inside its container, which has only the standard library.
"""

import json
import os
import pty
import re
import signal
import sys
import urllib.request
from pathlib import Path

from under_systemd import CONFIG, run, unit, wait_for

CAR = Path("/run/setup-car")


class Setup:
    """A command on a terminal of its own, and the page that it comes to serve."""

    def __init__(self, *command):
        self.pid, self.terminal = pty.fork()
        if self.pid == 0:
            os.execvp(command[0], command)
        printed = ""
        while not (found := re.search(r"(http://\S+)/(\?token=\S+)\s", printed)):
            printed += (text := os.read(self.terminal, 4096).decode(errors="replace"))
            if "[Y/n]" in text:
                os.write(self.terminal, b"\n")
        self.origin, self.query = found.groups()

    def act(self, what, **fields):
        body, headers = json.dumps({"do": what, **fields}), {"Content-Type": "application/json"}
        url = f"{self.origin}/act{self.query}"
        urllib.request.urlopen(urllib.request.Request(url, body.encode(), headers)).close()

    def until(self, condition, what):
        def look():
            with urllib.request.urlopen(f"{self.origin}/state{self.query}") as response:
                state = json.load(response)
            return not state["busy"] and condition(state) and state

        return wait_for(look, what)

    def learn_an_inverted_key(self):
        self.act("TryPart", part="ignition", keys={"source": "file", "path": f"{CAR}/key"})
        for word, stage in (("off", "ask_off"), ("on", "learned")):
            (CAR / "key").write_text(word)
            self.act("ConfirmPart")
            self.until(lambda state, stage=stage: state["wiring"]["check"]["stage"] == stage, stage)


def first_time(new):
    run(f"{new}/scripts/install --uninstall && rm -rf /etc/cabinwatch /var/lib/cabinwatch")
    run("systemctl disable --now mosquitto")
    setup = Setup(f"{new}/scripts/install")
    assert run("systemctl is-active mosquitto") == "active"
    run(f"install -d -o cabinwatch {CAR}")
    run(f"systemd-run --uid cabinwatch cabinwatch emulate --scene empty --link {CAR}/radar")
    setup.act("ChooseRadar", driver="serial", port=f"{CAR}/radar")
    setup.until(lambda state: state["radar"]["status"] == "live", "the radar")
    setup.learn_an_inverted_key()
    setup.act("Measure")
    setup.until(lambda state: state["calibration"]["calibrated"], "the calibration")
    setup.act("Finish")
    state = setup.until(lambda state: state["saved"], "doctor")
    grades = {each["part"]: each["grade"] for each in state["findings"]}
    assert grades.pop("push") == grades.pop("seats") == "warning"
    assert set(grades.values()) == {grades.get("service")} == {"ok"}, state["findings"]
    assert run(f"stat --format '%a %U:%G' {CONFIG} {CONFIG}.bak | uniq") == "640 root:cabinwatch"
    setup.act("Close")
    assert os.waitpid(setup.pid, 0)[1] == 0
    print("ok  the installer's offer leads to a calibrated car, a broker and a running service")


def ends_badly(how, end):
    setup = Setup("cabinwatch", "setup")
    assert unit("ActiveState") == "active"
    setup.act("TakeRadar")
    setup.until(lambda state: state["radar"]["status"] == "live", "the radar")
    assert unit("ActiveState") == "inactive"
    end(setup)
    os.waitpid(setup.pid, 0)
    wait_for(lambda: unit("ActiveState") == "active", "the service")
    print(f"ok  setup had the radar and {how}; the service is back")


if __name__ == "__main__":
    assert run("systemd-detect-virt --container") == "systemd-nspawn", "use scripts/check-systemd"
    first_time(sys.argv[1])
    ends_badly("its terminal was closed", lambda setup: os.close(setup.terminal))
    ends_badly("was killed", lambda setup: os.kill(setup.pid, signal.SIGKILL))
