"""Keeps the alarm's memory on the card. Whatever goes wrong here is a fault and nothing more."""

import math
import os
import threading
from contextlib import suppress
from pathlib import Path

import msgspec

from cabinwatch.alarm import stored
from cabinwatch.alarm.memory import (
    BOOT_TAKES_S,
    Asleep,
    Memory,
    after_reboot,
    after_restart,
    after_wake,
)
from cabinwatch.alarm.stored import StoredMemory
from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.messages import Status

STATE_UNREADABLE = "state_unreadable"
STATE_UNSAVED = "state_unsaved"

_NAME = "alarm.json"
_VERSION = 1
"""Fields are only ever added, so an older cabinwatch can take up an alarm too."""
_MAX_FILE_BYTES = 4096
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_PATIENCE_S = 0.25
"""An alarm is on the card before it is published, unless the card takes longer than this."""
_SLOWEST_BOOT_S = 600.0
_STUCK_S = 10.0
_RETRY_S = 30.0
_UNREADABLE_SHOWN_S = 60.0
_COUNTING_S, _DRIVING_S = 10.0, 1800.0
"""How often the time is noted while a timer runs, so that a power cut does not set it back."""


class _Header(msgspec.Struct):
    version: int


class _File(StoredMemory, frozen=True, kw_only=True):
    version: int
    boot: str | None
    """The monotonic clock means something only within one boot."""
    saved_s: float | None = None

    def resumed(self, boot: str | None, now_s: float) -> Memory:
        saved_s = self.phase.since_s if self.saved_s is None else self.saved_s
        memory = stored.unpack(self, saved_s)
        same_boot = bool(boot) and boot == self.boot and saved_s <= now_s
        if isinstance(memory.car, Asleep):
            # The monotonic clock begins at the boot, unless it is a container's.
            booted_s = 0.0 if now_s < _SLOWEST_BOOT_S else now_s - BOOT_TAKES_S
            return after_wake(memory, saved_s if same_boot else booted_s)
        return after_restart(memory, now_s) if same_boot else after_reboot(memory, saved_s, now_s)


def current_boot() -> str | None:
    try:
        return _BOOT_ID.read_text().strip()
    except OSError:
        return None


def saved_status(state_dir: Path) -> Status | None:
    """For other programs: it changes nothing. None if there is no file that can be read."""
    saved = _peek(state_dir)
    return saved.phase.status if saved else None


def saved_boot(state_dir: Path) -> str | None:
    """The boot in which the file was last written."""
    saved = _peek(state_dir)
    return saved.boot if saved else None


def _peek(state_dir: Path) -> _File | None:
    try:
        return _read(state_dir / _NAME)
    except (OSError, ValueError, msgspec.DecodeError, RecursionError):
        return None


def _read(path: Path) -> _File | None:
    """None if its version is newer than ours."""
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        content = os.read(descriptor, _MAX_FILE_BYTES)
    finally:
        os.close(descriptor)
    if msgspec.json.decode(content, type=_Header).version > _VERSION:
        return None
    return msgspec.json.decode(content, type=_File)


def _outline(value: object) -> object:
    """A memory without its timers, which change at every step and would wear the card out."""
    if isinstance(value, msgspec.Struct):
        return type(value), *map(_outline, msgspec.structs.astuple(value))
    return float if isinstance(value, float) else value


class MemoryStore:
    def __init__(self, state_dir: Path, boot: str | None) -> None:
        self._path = state_dir / _NAME
        self._boot = boot
        self._writer: threading.Thread | None = None
        self._tried: Memory | None = None
        self._tried_s = 0.0
        self._shown_since_s: float | None = None
        self._read_problem: str | None = None
        self._write_problem: str | None = None

    def load(self, now_s: float) -> Memory | None:
        """Where to go on from, or None on a first start."""
        try:
            saved = _read(self._path)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            cause = f"cannot be read ({error.strerror}). Check its owner"
        except (ValueError, msgspec.DecodeError, RecursionError):
            cause = "is broken. If this happens again, replace the SD card"
        else:
            if saved is not None:
                return saved.resumed(self._boot, now_s)
            cause = "is from a newer cabinwatch. Upgrade again, or ignore this once"
        with suppress(OSError):
            self._path.replace(self._path.with_suffix(".unreadable"))
        self._read_problem = f"An alarm may have been forgotten: {self._path} {cause}."
        # It may have held one: no grace.
        return Memory.armed(now_s)

    def keep(self, memory: Memory, now_s: float) -> None:
        """Call it on every loop. It writes on a change, and now and then while time matters."""
        tried = self._tried
        changed = tried is None or (memory != tried and _outline(memory) != _outline(tried))
        if changed or now_s - self._tried_s >= self._rest_s(memory):
            self._begin_writing(memory, now_s, patience_s=_PATIENCE_S if changed else 0.0)

    def saved(self, memory: Memory) -> bool:
        """Whether this is on the card, but for its running timers."""
        tried = self._tried
        done = not self._writing and self._write_problem is None
        return done and tried is not None and _outline(tried) == _outline(memory)

    def _begin_writing(self, memory: Memory, now_s: float, *, patience_s: float) -> None:
        if self._writing:
            return
        self._tried, self._tried_s = memory, now_s
        # A dying card can block a write for minutes, and the alarm must not wait for it.
        self._writer = threading.Thread(target=self._write, args=(memory, now_s), daemon=True)
        self._writer.start()
        self._writer.join(patience_s)

    def close(self, memory: Memory, now_s: float) -> None:
        if self._writer:
            self._writer.join(_PATIENCE_S)
        if memory != self._tried or now_s - self._tried_s >= self._rest_s(memory):
            self._begin_writing(memory, now_s, patience_s=_PATIENCE_S)

    def faults(self, now_s: float) -> dict[str, str]:
        faults = {}
        # A broken file is replaced at once, so it is shown for long enough to be heard of.
        if self._shown_since_s is None:
            self._shown_since_s = now_s
        if self._read_problem and now_s - self._shown_since_s < _UNREADABLE_SHOWN_S:
            faults[STATE_UNREADABLE] = self._read_problem
        stuck = self._writing and now_s - self._tried_s >= _STUCK_S
        if cause := "the card does not answer" if stuck else self._write_problem:
            faults[STATE_UNSAVED] = (
                f"A restart would forget an alarm: cannot save {self._path} ({cause}). "
                "Free some space, make the folder writable, or replace the SD card."
            )
        return faults

    def _rest_s(self, memory: Memory) -> float:
        if self._write_problem is not None:
            return _RETRY_S
        if memory.counting or memory != self._tried:
            return _COUNTING_S
        return _DRIVING_S if memory.status is Status.DRIVING else math.inf

    @property
    def _writing(self) -> bool:
        return self._writer is not None and self._writer.is_alive()

    def _write(self, memory: Memory, now_s: float) -> None:
        fields = msgspec.structs.asdict(stored.pack(memory, now_s))
        file = _File(version=_VERSION, boot=self._boot, saved_s=now_s, **fields)
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path, msgspec.json.encode(file))
        except OSError as error:
            self._write_problem = error.strerror or "it failed"
        else:
            self._write_problem = None
