"""Stopping the service to borrow its radar, and making sure that it comes back."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import Protocol

from cabinwatch.checks.results import results_path
from cabinwatch.checks.service_state import ServiceState, state_from_systemd
from cabinwatch.config import DEFAULT_PATH
from cabinwatch.errors import CabinwatchError

_UNIT = "cabinwatch.service"
_GROUP = "cabinwatch"
_SYSTEMD_RUNS = Path("/run/systemd/system")
_RUNNING = ("active", "activating", "reloading")


class Service(Protocol):
    managed: bool
    """False if whoever runs the daemon must also start it."""

    def running(self) -> bool: ...

    def state(self) -> ServiceState | None:
        """What the daemon has told its manager, if that listens."""

    def stop(self, longest_s: float) -> None:
        """It is to come back after `longest_s` at the latest, whatever becomes of this process."""

    def start(self, *, wait: bool) -> None:
        """On the configuration as it now is, whether or not it was running."""


def service_for(path: Path) -> Service:
    """systemd's unit reads the installed configuration, and so has nothing to do with another."""
    if path.resolve() != DEFAULT_PATH.resolve() or not _SYSTEMD_RUNS.is_dir():
        return Unmanaged()
    if os.geteuid() != 0:
        raise CabinwatchError("Setting up the service needs root. Run it with sudo.")
    return Systemd(path)


class Unmanaged:
    managed = False

    def running(self) -> bool:
        return False

    def state(self) -> ServiceState | None:
        return None

    def stop(self, longest_s: float) -> None:
        pass

    def start(self, *, wait: bool) -> None:
        pass


class Systemd:
    managed = True

    def __init__(self, config_path: Path) -> None:
        self._config_path = config_path
        self._guarded = False

    def running(self) -> bool:
        return _run("systemctl", "show", "--value", "--property=ActiveState", _UNIT) in _RUNNING

    def state(self) -> ServiceState | None:
        return state_from_systemd()

    def stop(self, longest_s: float) -> None:
        # A killed process starts nothing. So systemd is left a unit that lasts as long as we do,
        # and starts the service as it ends. After a power cut, the boot does that.
        if not self._guarded:
            _run(
                "systemd-run",
                "--collect",
                "--description=Starts cabinwatch again when its set-up ends",
                f"--property=RuntimeMaxSec={longest_s:.0f}",
                f"--property=ExecStopPost=systemctl --no-block start {_UNIT}",
                *("tail", f"--pid={os.getpid()}", "--follow", "/dev/null"),
            )
            self._guarded = True
        _run("systemctl", "stop", _UNIT)

    def start(self, *, wait: bool) -> None:
        for path in (self._config_path, results_path(self._config_path)):
            if path.exists() and path.stat().st_mode & 0o044 == 0:
                shutil.chown(path, group=_GROUP)  # A new file is root's alone.
                path.chmod(0o640)
        _run("systemctl", *(() if wait else ("--no-block",)), "restart", _UNIT)


def _run(*command: str) -> str:
    # In a session of its own, where a closing terminal's signals do not reach it.
    done = subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
        start_new_session=True,
    )
    if done.returncode:
        cause = done.stderr.strip().partition("\n")[0]
        raise CabinwatchError(f"{command[0]} failed: {cause} See 'journalctl -u cabinwatch'.")
    return done.stdout.strip()
