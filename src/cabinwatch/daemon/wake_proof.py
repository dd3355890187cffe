"""The proof that a door wakes this Pi in this car, without which it never sleeps.

A person asks for a trial, the daemon sleeps and notes how it woke, and the person confirms. Only
they can know that the Pi went dark, and that they did not revive it by pulling its plug.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import msgspec

from cabinwatch.alarm.store import current_boot
from cabinwatch.config import Config
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.power import board

TRIAL_QUIET_S = 240.0
"""The supply of docs/hardware.md starts again by itself if a door was open more lately."""
_REQUEST_LASTS_S = 1800.0
_NAME = "wake-proof.json"
_MAX_FILE_BYTES = 1 << 16


class Stage(StrEnum):
    NO_DOOR = "no_door"
    NOT_NEEDED = "not_needed"
    UNPROVED = "unproved"
    REQUESTED = "requested"
    """The daemon will sleep as soon as that is safe."""
    ASLEEP = "asleep"
    """It has gone to sleep, and has not yet read the door again."""
    WOKE = "woke"
    """It found a door open as it came back. The owner has yet to confirm."""
    PROVED = "proved"


NOT_TRIED = "The door comes by file, so its program must wake the Pi. That is not tried."
_ASK = "Run 'sudo cabinwatch prove-wake'."
_TEXTS = {
    Stage.NO_DOOR: "There is no door input, so nothing would wake the Pi. Add 'door'.",
    Stage.NOT_NEEDED: NOT_TRIED,
    Stage.UNPROVED: f"No door has yet been shown to wake this Pi. {_ASK}",
    Stage.REQUESTED: (
        "A trial sleep is about to begin. Turn the ignition off, get out and shut every door. "
        f"The Pi powers off {TRIAL_QUIET_S / 60:g} minutes later, if the cabin is empty. See that "
        "it stays dark for a minute. Then open a door, and leave it open until the Pi is up. "
        "If it does not start, the car is not watched until you pull the Pi's fuse and put it back."
    ),
    Stage.ASLEEP: "The trial sleep has begun, and the door has not been read since.",
    Stage.WOKE: (
        "The Pi came back from its trial sleep with a door open. If it stayed dark until you "
        "opened that door, and you touched no plug, run 'sudo cabinwatch prove-wake --confirm'."
    ),
    Stage.PROVED: "A door has been shown to wake this Pi.",
}
QUESTION = (
    "Did the Pi stay dark until you opened the door, and then start with no plug or key touched?"
)


@dataclass(frozen=True, slots=True)
class Progress:
    stage: Stage
    text: str
    """How things stand and what to do next, fit to show."""

    @property
    def allows_sleep(self) -> bool:
        return self.stage in (Stage.NOT_NEEDED, Stage.PROVED)


class _Build(msgspec.Struct, frozen=True, kw_only=True):
    """What a proof holds for."""

    vehicle_id: str
    serial_number: str | None
    doors: list[str]
    poweroff_line: bool

    def difference(self, proved: "_Build") -> str | None:
        if (self.vehicle_id, self.serial_number) != (proved.vehicle_id, proved.serial_number):
            return "The wake was tried with another Pi, or under another vehicle.id."
        if self.doors != proved.doors:
            return "The door input has changed since the wake was tried."
        if proved.poweroff_line and not self.poweroff_line:
            return "The overlay gpio-poweroff is no longer loaded; mend config.txt and reboot."
        return None


class _File(msgspec.Struct, frozen=True, kw_only=True):
    version: Literal[1]
    stage: Stage
    build: _Build
    boot: str | None
    written_s: float
    """On the monotonic clock of that boot."""
    failure: str | None = None


class WakeProof:
    """The daemon, `prove-wake` and `setup` share it through a file in `state_dir`."""

    def __init__(self, config: Config, clock: Callable[[], float] = time.monotonic) -> None:
        self._path, self._door, self._clock = config.state_dir / _NAME, config.door, clock
        self._boot = current_boot()
        doors = config.door.each().items() if config.door else ()
        self._build = _Build(
            vehicle_id=config.vehicle.id,
            serial_number=board.serial_number(),
            doors=sorted(f"{door.source} {label} invert={door.invert}" for label, door in doors),
            poweroff_line=board.has_poweroff_line(),
        )

    def progress(self) -> Progress:
        """It never raises: a file that cannot be read proves nothing."""
        if self._door is None or self._door.source == "file":
            stage = Stage.NOT_NEEDED if self._door else Stage.NO_DOOR
            return Progress(stage, _TEXTS[stage])
        if (saved := self._read()) is None:
            return Progress(Stage.UNPROVED, _TEXTS[Stage.UNPROVED])
        failure = self._build.difference(saved.build) or saved.failure
        fresh = saved.boot == self._boot and self._clock() - saved.written_s < _REQUEST_LASTS_S
        if saved.stage is Stage.REQUESTED and not fresh:
            failure = "The trial sleep never began: the car was not seen empty, shut and parked."
        if failure:
            return Progress(Stage.UNPROVED, f"{failure} {_ASK}")
        return Progress(saved.stage, _TEXTS[saved.stage])

    def request(self) -> Progress:
        """Asks the daemon for a trial sleep. An earlier proof is void from now on."""
        progress = self.progress()
        if progress.stage in (Stage.NO_DOOR, Stage.NOT_NEEDED):
            raise CabinwatchError(progress.text)
        return self.record(Stage.REQUESTED)

    def confirm(self) -> Progress:
        """The owner's yes to `QUESTION`."""
        progress = self.progress()
        if progress.stage not in (Stage.WOKE, Stage.PROVED):
            raise CabinwatchError(f"There is no wake to confirm. {progress.text}")
        return self.record(Stage.PROVED)

    def withdraw(self) -> Progress:
        """Calls a trial off, or voids its result."""
        return self.record(Stage.UNPROVED)

    def rebooted_since_last_record(self) -> bool:
        saved = self._read()
        return saved is not None and saved.boot != self._boot

    def record(self, stage: Stage, failure: str | None = None) -> Progress:
        file = _File(
            version=1,
            stage=stage,
            build=self._build,
            boot=self._boot,
            written_s=self._clock(),
            failure=failure,
        )
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            # `setup` is root, and the folder is the service's.
            write_atomically(self._path, msgspec.json.encode(file), follow_link=False)
        except OSError as error:
            raise CabinwatchError(
                f"Cannot write {self._path} ({error.strerror}). Use sudo, or free some space."
            ) from error
        return self.progress()

    def _read(self) -> _File | None:
        try:
            with self._path.open("rb") as file:
                return msgspec.json.decode(file.read(_MAX_FILE_BYTES), type=_File)
        except (OSError, ValueError, msgspec.DecodeError, RecursionError):
            return None
