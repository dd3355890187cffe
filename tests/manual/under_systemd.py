"""A child is in the car while the service is upgraded, hangs, and is given a typo.

scripts/check-systemd runs this as root inside its container, which has only the standard library.
"""

import json
import subprocess
import sys
import threading
import time
from pathlib import Path

CONFIG = Path("/etc/cabinwatch/cabinwatch.yaml")
CAR = Path("/run/car")
PASSED = Path("/check/passed")
SETTINGS = f"""\
vehicle: {{id: car}}
radar: {{port: {CAR}/radar}}
ignition: {{source: file, path: {CAR}/ignition, debounce_s: 1}}
alarm: {{exit_grace_s: 1, escalate_after_s: 2, repeat_s: 5}}
mqtt: {{host: 127.0.0.1}}
"""
RAISED = ("alarm", "emergency")
PATIENCE_S = 300
START_MARGIN = 20  # For a Pi Zero 2 W.


def run(command):
    done = subprocess.run(command, shell=True, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{command}:\n{done.stdout}{done.stderr}"
    return done.stdout.strip()


def unit(name):
    return run(f"systemctl show cabinwatch --value --property {name}")


def version():
    return run("cabinwatch --version").split()[-1]


def wait_for(condition, what):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"gave up waiting for {what}"
        time.sleep(0.25)
    return value


def timed(command):
    began_s = time.monotonic()
    run(command)
    return time.monotonic() - began_s


class Phone:
    def __init__(self, *options):
        self.states, self.events = [], []
        command = ["mosquitto_sub", "-v", "-q", "1", "-t", "cabinwatch/car/+", *options]
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        for line in self._process.stdout:
            topic, _, payload = line.partition(" ")
            if topic.endswith("/state"):
                self.states.append(json.loads(payload))
            elif topic.endswith("/event"):
                self.events.append(json.loads(payload))

    def wait_for_alarm(self):
        wait_for(lambda: self.states and self.states[-1]["status"] in RAISED, "the alarm")
        return self.states[-1]["alarm_id"]

    def assert_still_rings(self, alarm_id):
        """It is told anew, and no state since it was raised has been any lower."""
        told = {event["id"] for event in self.events}

        def repeats():
            return [e for e in self.events if e["id"] not in told and e["type"] in RAISED]

        wait_for(lambda: len(repeats()) >= 2, "the alarm to be repeated")
        assert {event["alarm_id"] for event in repeats()} == {alarm_id}
        first = [state["status"] in RAISED for state in self.states].index(True)
        for state in self.states[first:]:
            assert (state["status"] in RAISED, state["alarm_id"]) == (True, alarm_id), state


def park_with_a_child():
    CONFIG.write_text(SETTINGS)
    run(f"install -d -o cabinwatch {CAR} && echo off > {CAR}/ignition")
    run("cp -aL /opt/cabinwatch/current/lib /opt/emulator")  # An upgrade removes the original.
    run(
        "systemd-run --uid cabinwatch --setenv PYTHONPATH=$(echo /opt/emulator/*/site-packages) "
        "python3 -c 'from cabinwatch.cli.main import main; main()' "
        f"emulate --scene infant --link {CAR}/radar"
    )
    wait_for((CAR / "radar").exists, "the emulator")


def upgrade(new, phone, alarm_id):
    before = unit("MainPID"), Path("/opt/cabinwatch/current").resolve()
    run(f"{new}/scripts/install")
    assert unit("MainPID") != before[0]
    assert not before[1].exists()
    assert list(Path("/opt/cabinwatch/current").glob("lib/*/site-packages/cabinwatch/power"))
    phone.assert_still_rings(alarm_id)
    print(f"ok  upgraded to {version()} in mid-alarm; the same alarm rings on")


def hang(phone, alarm_id):
    hung, began_s = unit("MainPID"), time.monotonic()
    run("systemctl kill --kill-whom main --signal STOP cabinwatch")
    wait_for(lambda: unit("MainPID") != hung and unit("SubState") == "running", "the watchdog")
    back_s = time.monotonic() - began_s
    assert "Watchdog timeout" in run("journalctl --unit cabinwatch")
    phone.assert_still_rings(alarm_id)
    print(f"ok  hung, killed by the watchdog, and ready after {back_s:.0f} s with the same alarm")


def mistype(phone, alarm_id):
    CONFIG.write_text(SETTINGS.replace("repeat_s", "repaet_s"))
    run("systemctl restart cabinwatch")
    wait_for(lambda: "config_unusable" in phone.states[-1]["faults"], "the fault")
    phone.assert_still_rings(alarm_id)
    assert "repaet_s" in run("! cabinwatch doctor 2>&1")
    assert run("stat --format '%a %U' /var/lib/cabinwatch/last-good*") == "600 cabinwatch"
    CONFIG.write_text(SETTINGS)
    print("ok  restarted on a typo with the same alarm and a fault; doctor refuses")


def lose_the_cache(phone, alarm_id):
    run("systemctl stop cabinwatch && rm -r /var/cache/cabinwatch/* && systemctl start cabinwatch")
    run("sleep 2 && systemctl stop cabinwatch")
    assert unit("Result") == "success"
    run("systemctl start cabinwatch")
    seen = len(phone.states)
    phone.assert_still_rings(alarm_id)
    wait_for(lambda: any(s["breaths_per_min"] for s in phone.states[seen:]), "the detector")
    print("ok  stopped and started while compiling; the same alarm rings, and the child is seen")


def install_afresh(new, phone):
    run(f"{new}/scripts/install --uninstall && rm -r /etc/cabinwatch /var/lib/cabinwatch")
    run(f"{new}/scripts/install")
    CONFIG.write_text(SETTINGS)
    warm_s = timed("systemctl start cabinwatch")
    run("systemctl stop cabinwatch && rm -r /var/cache/cabinwatch/* /var/lib/cabinwatch/*")
    run(f"echo off > {CAR}/ignition")
    cold_s = timed("systemctl start cabinwatch")
    limit_s = int(run(f"systemd-analyze timespan '{unit('TimeoutStartUSec')}'").split()[-3]) / 1e6
    assert START_MARGIN * cold_s <= limit_s, f"a cold start took {cold_s:.0f} s of {limit_s:.0f}"
    phone.wait_for_alarm()
    assert unit("NRestarts") == "0"
    print(f"ok  installed afresh: ready in {warm_s:.0f} s, or {cold_s:.0f} s cold; it alarms")


def main(released, new):
    print(run("systemctl --version").splitlines()[0])
    run("systemctl start mosquitto")
    phone = Phone()
    run(f"{released}/scripts/install")
    park_with_a_child()
    run("systemctl start cabinwatch")
    alarm_id = phone.wait_for_alarm()
    print(f"ok  {version()} is installed and ready, and alarms")
    upgrade(new, phone, alarm_id)
    hang(phone, alarm_id)
    mistype(phone, alarm_id)
    lose_the_cache(phone, alarm_id)
    run(f"echo on > {CAR}/ignition")
    wait_for(lambda: phone.states[-1]["status"] == "driving", "the driver's return")
    print("ok  the ignition ends the alarm")
    install_afresh(new, phone)


def in_the_container(check, *arguments):
    assert run("systemd-detect-virt --container") == "systemd-nspawn", "use scripts/check-systemd"
    run("systemctl log-level info")  # The boot is quiet, but the checks read how units end.
    try:
        check(*arguments)
    except Exception:
        PASSED.unlink(missing_ok=True)
        print(run("journalctl --unit cabinwatch --lines 40"))
        raise


if __name__ == "__main__":
    in_the_container(main, *sys.argv[1:])
