"""The service on a Pi's processor and memory. Each function of `STAGES` is one boot.

scripts/check-pi runs this as root inside its machine, which has only the standard library. The
radar's emulator and the broker run in the same 512 MB.
"""

import re
import shutil
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from sleep_under_systemd import (
    CAR,
    ENTRY_GRACE_S,
    FILE_DOOR,
    RADAR_UNIT,
    add_unit,
    assert_powered_off,
    await_power_off,
    configure,
    drive_and_get_out,
    listen,
)
from under_systemd import CAR as PASSING_CAR
from under_systemd import CONFIG, PASSED, SETTINGS, Phone, run, upgrade, version, wait_for

NEW = "/check/new"
# For the release's installer alone: a Python whose new environment has the packages already.
QUICK_PYTHON = """\
#!/bin/sh -e
[ "$1 $2" = "-m venv" ] || exec python3 "$@"
python3 -m venv --without-pip "$3"
mv --no-target-directory /opt/unpacked "$3"/lib/python3*/site-packages
printf '#!/bin/sh\\nexec %s/bin/python -m pip "$@"\\n' "$3" >"$3/bin/pip"
chmod +x "$3/bin/pip"
"""
MOST_DAEMON_MIB, MOST_TMP_MIB = 170, 1


def mib(path, name):
    return int(re.search(rf"^{name}:\s*(\d+)", Path(path).read_text(), re.MULTILINE)[1]) / 1024


def memory_of(service):
    """The peak of its resident memory, and a text that also gives the private part."""
    status = f"/proc/{run(f'systemctl show {service} --value --property MainPID')}/status"
    peak_mib = mib(status, "VmHWM")
    return peak_mib, f"{peak_mib:.0f} MiB, of which {mib(status, 'RssAnon'):.0f} are private"


def assert_daemon_fits():
    peak_mib, text = memory_of("cabinwatch")
    assert peak_mib < MOST_DAEMON_MIB, text
    print(f"ok  the daemon takes {text}")


class Gauge(threading.Thread):
    """Notes the worst that memory and /tmp have been, and who would be killed first."""

    def __init__(self):
        super().__init__(daemon=True)
        self.first_available_mib = self.least_available_mib = mib("/proc/meminfo", "MemAvailable")
        self.tmp_mib, self.private_mib, self.oom_score_adj = 0.0, {}, set()

    def run(self):
        while True:
            available_mib = mib("/proc/meminfo", "MemAvailable")
            self.least_available_mib = min(self.least_available_mib, available_mib)
            self.tmp_mib = max(self.tmp_mib, shutil.disk_usage("/tmp").used / 2**20)
            for process in Path("/proc").glob("[0-9]*"):
                with suppress(OSError, TypeError):  # It has ended.
                    self._note(process)
            time.sleep(1)

    def report(self):
        steps = ", ".join(f"{step} {size:.0f} MiB" for step, size in self.private_mib.items())
        first_mib, least_mib = self.first_available_mib, self.least_available_mib
        print(f"    available: {first_mib:.0f} MiB before, and never under {least_mib:.0f}")
        print(f"    private memory: {steps}; /tmp: {self.tmp_mib:.1f} MiB")

    def _note(self, process):
        command = (process / "cmdline").read_text()
        for step, word in (("pip", "/bin/pip\0"), ("compiling", ".precompile\0")):
            if word in command and "python" in command.partition("\0")[0]:
                private_mib = mib(process / "status", "RssAnon")
                self.private_mib[step] = max(self.private_mib.get(step, 0), private_mib)
                self.oom_score_adj.add(int((process / "oom_score_adj").read_text()))


def start_radar(scene):
    run(f"install -d -o cabinwatch {CAR}")
    (CAR / "scene").write_text(f"SCENE={scene}")
    add_unit("radar", RADAR_UNIT)
    run("systemctl restart radar")


def install_released():
    Path("/opt/python").write_text(QUICK_PYTHON)
    run("chown mosquitto /var/lib/mosquitto")  # Its package was unpacked, but never configured.
    run("chmod +x /opt/python && systemctl start mosquitto")
    print(run("PYTHON=/opt/python /check/released/scripts/install"))


def upgrade_in_mid_alarm():
    print(run("uname -rm; python3 --version; grep -e MemTotal -e SwapTotal /proc/meminfo"))
    assert run("stat --file-system --format %T /tmp") == "tmpfs"
    run("systemctl stop cabinwatch && rm -rf /var/lib/cabinwatch/* && systemctl start mosquitto")
    start_radar("infant")
    (CAR / "ignition").write_text("off")
    CONFIG.write_text(SETTINGS.replace(str(PASSING_CAR), str(CAR)))
    phone = Phone()
    run("systemctl start cabinwatch")
    alarm_id = phone.wait_for_alarm()
    print(f"ok  {version()} alarms, in {memory_of('cabinwatch')[1]}")
    print(f"    the radar's emulator takes {memory_of('radar')[1]}")

    gauge, seen, began_s = Gauge(), len(phone.states), time.time()
    gauge.start()
    try:
        upgrade(NEW, phone, alarm_id)
    finally:
        gauge.report()
    assert (set(gauge.private_mib), gauge.oom_score_adj) == ({"pip", "compiling"}, {1000})
    assert gauge.tmp_mib <= MOST_TMP_MIB
    assert "oom_kill 0" in Path("/proc/vmstat").read_text().splitlines()
    assert "Scheduled restart" not in run(f"journalctl --unit cabinwatch --since @{began_s:.0f}")
    faults = {fault for state in phone.states[seen:] for fault in state["faults"]}
    assert not faults, faults
    print("ok  nothing was killed or restarted, and there was no fault")

    seen = len(phone.states)
    wait_for(lambda: any(state["breaths_per_min"] for state in phone.states[seen:]), "the child")
    print("ok  the new daemon sees the child")
    assert_daemon_fits()


def compare_readings():
    """With the code that the installer compiled, which numba files under the path of its source."""
    installed = Path("/opt/cabinwatch/current").resolve()
    cache = installed / "compiled"
    kernels = set(cache.rglob("*.nbc"))
    compare = f"{NEW}/tests/manual/same_readings.py compare /check/readings"
    print(run(f"NUMBA_CACHE_DIR={cache} {installed}/bin/python {compare}"))
    compiled_late = set(cache.rglob("*.nbc")) - kernels
    assert not compiled_late, compiled_late
    print("ok  the installer had compiled all that they need")


def fall_asleep():
    run("systemctl stop cabinwatch radar && rm -r /var/lib/cabinwatch/*")
    compare_readings()
    start_radar("empty")
    run(f"cd {CAR} && echo on > ignition && echo off > door")
    configure(FILE_DOOR)
    run("systemctl start cabinwatch")
    drive_and_get_out(listen())
    (CAR / "scene").write_text("SCENE=infant")
    await_power_off()


def wake():
    phone = listen()
    assert_powered_off()
    print("ok  after an all-clear it powered off")
    wait_for(lambda: "warning" in [event["type"] for event in phone.events], "the warning")
    warned_s = time.monotonic()
    assert warned_s <= ENTRY_GRACE_S + 30, warned_s
    assert [event for event in phone.events if event["fault"]] == []
    print(f"ok  it woke with someone inside, and warned {warned_s:.0f} s after the boot")
    assert_daemon_fits()


STAGES = {
    stage.__name__: stage for stage in (install_released, upgrade_in_mid_alarm, fall_asleep, wake)
}

if __name__ == "__main__":
    assert "cabinwatch.check" in Path("/proc/cmdline").read_text().split(), "use scripts/check-pi"
    try:
        STAGES[sys.argv[1]]()
    except Exception:
        PASSED.unlink(missing_ok=True)
        print(run("journalctl --boot --lines 60"))
        raise
