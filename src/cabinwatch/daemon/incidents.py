"""Saves the minutes before each warning on the card, so that `replay` can show why it rang.

Nothing here may hold up an alarm: the card is touched only by a thread, and a failure is logged.
"""

import logging
import re
import shutil
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import msgspec
import numpy as np

from cabinwatch.alarm import stored
from cabinwatch.alarm.memory import Memory
from cabinwatch.alarm.observation import Observation
from cabinwatch.daemon.incident_settings import IncidentSettings
from cabinwatch.daemon.input_events import encode_input_events, inputs_path
from cabinwatch.daemon.pretrigger_buffer import Excerpt, PretriggerBuffer
from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.messages import Action, Event, Status
from cabinwatch.radar.acquisition import Capture
from cabinwatch.recordings.native import encode_header, record_type

MAX_TOTAL_BYTES = 100 << 20
_SPARE_BYTES = 50 << 20
"""Left free for the alarm's own state, the outbox and the log."""
_TAIL_S = 20.0
"""An incident is saved at once, and again with what followed."""
_FOLDER, _NOTES = "incidents", ".incident.json"
_NAME = re.compile(r"\.?(\d{6,})-\d{8}T\d{6}Z\.rec")
_VERSION = 1
_WAITING_JOBS = 8
_CLOSE_S = 0.5
_log = logging.getLogger(__name__)


class _Notes(msgspec.Struct, frozen=True, kw_only=True):
    version: int = _VERSION
    time: str
    alarm_id: str
    message: str
    answer: str | None = None
    answered_after_s: float | None = None
    memory: stored.StoredMemory
    """What the alarm knew at the first frame."""


class Incident(_Notes, frozen=True, kw_only=True):
    """`answer` is the last: a command, `ignition` or `fetched`."""

    name: str
    recording: Path

    @property
    def first_memory(self) -> Memory:
        return stored.unpack(self.memory, 0.0)


def read_incident(recording: Path) -> Incident | None:
    """None unless the recorder made this recording, and its notes are whole."""
    try:
        notes = msgspec.json.decode(_notes_path(recording).read_bytes(), type=_Notes)
    except (OSError, ValueError, msgspec.DecodeError, RecursionError):
        return None
    if notes.version > _VERSION:
        return None
    return Incident(name=recording.stem, recording=recording, **msgspec.structs.asdict(notes))


def list_incidents(state_dir: Path) -> list[Incident]:
    """The newest first."""
    try:
        recordings = sorted((state_dir / _FOLDER).glob("[0-9]*.rec"), reverse=True)
    except OSError:
        return []
    found = (read_incident(path) for path in recordings if _NAME.fullmatch(path.name))
    return [incident for incident in found if incident]


@dataclass(slots=True)
class _Latest:
    warning: Event
    warned_s: float
    finished: bool = False


class IncidentRecorder:
    def __init__(
        self, state_dir: Path, keep: int, settings: IncidentSettings | None = None
    ) -> None:
        self._settings = settings
        self._state_dir, self._folder, self._keep = state_dir, state_dir / _FOLDER, keep
        self._buffer = PretriggerBuffer()
        self._latest: _Latest | None = None
        self._status: Status | None = None
        self._jobs: deque[Callable[[], None]] = deque(maxlen=_WAITING_JOBS)
        self._writer: threading.Thread | None = None

    def note(
        self,
        capture: Capture | None,
        seen: Observation,
        memory: Memory,
        events: Sequence[Event],
        obeyed: Action | None,
    ) -> None:
        """Call it after each step of the loop."""
        self._buffer.add(capture, seen, memory)
        for event in events:
            if event.alarm_id is not None:
                self._follow(event, seen.now_s, obeyed)
        self._status = memory.status
        if self._latest and seen.now_s - self._latest.warned_s >= _TAIL_S:
            self._finish()
        self._work()

    def close(self) -> None:
        self._finish()
        self._work()
        if self._writer:
            self._writer.join(_CLOSE_S)

    def _follow(self, event: Event, now_s: float, obeyed: Action | None) -> None:
        latest = self._latest
        if latest and latest.warning.alarm_id != event.alarm_id:
            latest = None
        if not Status(event.type).raised:
            answer = (event.ending and event.ending.value) or (obeyed and obeyed.value)
            after_s = round(now_s - latest.warned_s, 1) if latest else None
            if answer:
                self._jobs.append(partial(self._amend, event.alarm_id, answer, after_s))
        elif event.type == Status.WARNING and self._status and not latest:  # Not one resumed.
            self._finish()
            self._latest = _Latest(event, now_s)
            self._queue(event)

    def _finish(self) -> None:
        if self._latest and not self._latest.finished:
            self._latest.finished = True
            self._queue(self._latest.warning)

    def _queue(self, warning: Event) -> None:
        if excerpt := self._buffer.excerpt():
            self._jobs.append(partial(self._save, warning, excerpt))

    def _work(self) -> None:
        if self._jobs and not (self._writer and self._writer.is_alive()):
            self._writer = threading.Thread(target=self._do_jobs, name="incidents", daemon=True)
            self._writer.start()

    # All that follows runs in that thread.

    def _do_jobs(self) -> None:
        while self._jobs:
            try:
                self._jobs.popleft()()
            except OSError as error:
                _log.warning("Cannot save an incident in %s: %s", self._folder, error.strerror)

    def _save(self, warning: Event, excerpt: Excerpt) -> None:
        assert warning.alarm_id is not None
        frames = excerpt.frames()
        records = np.empty(len(frames), record_type(excerpt.frame_format.bin_count))
        records["counter"], records["samples"] = frames.counters, frames.samples
        del frames
        self._folder.mkdir(parents=True, exist_ok=True)
        earlier = self._find(warning.alarm_id)
        path = earlier.recording if earlier else self._make_room(warning, records.nbytes)
        if shutil.disk_usage(self._folder).free < records.nbytes + _SPARE_BYTES:
            raise OSError(0, "the card is nearly full")
        write_atomically(path, encode_header(excerpt.frame_format) + records.data.cast("B"))
        write_atomically(inputs_path(path), encode_input_events(excerpt.input_events()))
        if self._settings and not earlier:
            self._settings.save_beside(path)
        memory = stored.pack(excerpt.memory, 0.0)
        notes = earlier or _Notes(
            time=warning.time,
            alarm_id=warning.alarm_id,
            message=warning.message.encode(errors="replace").decode(),
            memory=memory,
        )
        _write_notes(path, msgspec.structs.replace(notes, memory=memory))

    def _amend(self, alarm_id: str | None, answer: str, after_s: float | None) -> None:
        if incident := self._find(alarm_id):
            notes = msgspec.structs.replace(incident, answer=answer, answered_after_s=after_s)
            _write_notes(incident.recording, notes)

    def _find(self, alarm_id: str | None) -> Incident | None:
        return next((it for it in list_incidents(self._state_dir) if it.alarm_id == alarm_id), None)

    def _make_room(self, warning: Event, size: int) -> Path:
        """Removes the oldest, and names the new one. They are numbered, as the clock may jump."""
        files: dict[int, list[Path]] = {}
        for path in self._folder.iterdir():
            if found := _NAME.match(path.name):
                files.setdefault(int(found[1]), []).append(path)
        for count, number in enumerate(sorted(files, reverse=True), 2):
            size += sum(path.stat().st_size for path in files[number])
            if count > self._keep or size > MAX_TOTAL_BYTES:
                for path in files[number]:
                    path.unlink()
        stamp = re.sub("[-:]", "", warning.time)
        return self._folder / f"{max(files, default=0) + 1:06}-{stamp}.rec"


def _notes_path(recording: Path) -> Path:
    return Path(f"{recording}{_NOTES}")


def _write_notes(recording: Path, notes: _Notes) -> None:
    fields = {name: getattr(notes, name) for name in _Notes.__struct_fields__}
    write_atomically(_notes_path(recording), msgspec.json.format(msgspec.json.encode(fields)))
