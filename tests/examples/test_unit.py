import re
import shutil
import subprocess
from pathlib import Path

import pytest

from cabinwatch.config import DEFAULT_PATH
from cabinwatch.daemon.sleep import EXIT_STATUS
from support.command import CABINWATCH

UNIT = Path(__file__).parents[2] / "systemd/cabinwatch.service"


def analyze(*args):
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze, from Debian's systemd package")
    done = subprocess.run(["systemd-analyze", *args], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def test_the_unit_verifies(tmp_path):
    # systemd-analyze wants the program to exist, so name the one that is installed here.
    copy = tmp_path / UNIT.name
    copy.write_text(UNIT.read_text().replace("/opt/cabinwatch/current/bin/cabinwatch", CABINWATCH))
    assert UNIT.name not in analyze("verify", copy).stderr


def test_the_unit_is_hardened():
    report = analyze("security", "--offline=true", UNIT).stdout
    assert float(re.search(r"Overall exposure level for \S+ (\S+)", report)[1]) <= 3.0


def test_the_unit_reads_the_default_configuration_and_never_gives_up():
    lines = UNIT.read_text().splitlines()
    assert any(line.endswith(f"run --config {DEFAULT_PATH}") for line in lines)
    assert {"Type=notify", "Restart=always", "StartLimitIntervalSec=0"} <= set(lines)


@pytest.mark.parametrize(
    ("code", "status"),
    [("exited", EXIT_STATUS), ("exited", 0), ("exited", 1), ("killed", "KILL"), ("", "")],
)
def test_only_the_exit_for_sleep_powers_off(tmp_path, code, status):
    (line,) = re.findall(r"(?m)^ExecStopPost=\+/bin/sh -c '(.*)'$", UNIT.read_text())
    # The real systemctl is not on this PATH.
    (tmp_path / "systemctl").symlink_to(shutil.which("echo"))
    env = {"PATH": str(tmp_path), "EXIT_CODE": code, "EXIT_STATUS": str(status)}
    command = ["/bin/sh", "-c", line.replace("$$", "$")]
    asked = subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout
    assert asked.split()[-1:] == (["poweroff.target"] if status == EXIT_STATUS else [])


def test_nothing_else_is_run_as_root_and_nothing_waits_for_the_network():
    lines = [line for line in UNIT.read_text().splitlines() if not line.startswith("#")]
    assert [line.partition("=")[0] for line in lines if "=+" in line] == ["ExecStopPost"]
    assert {"DefaultDependencies=no", "CapabilityBoundingSet=", "User=cabinwatch"} <= set(lines)
    assert not any(re.search("network|time-sync|sysinit|mosquitto", line) for line in lines)
