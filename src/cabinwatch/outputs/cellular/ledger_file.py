"""Keeps the ledger on the card. A card that is full or stuck holds up no text."""

import logging
import threading
from pathlib import Path

import msgspec

from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.outputs.cellular.ledger import VERSION, Record
from cabinwatch.outputs.worker import Clock, Worker

_MAX_FILE_BYTES = 1 << 20
_PATIENCE_S = 1.0
_log = logging.getLogger(__name__)


class LedgerFile(Worker):
    """It has no fault of its own, since the alarm's state lies beside it and has one."""

    def __init__(self, path: Path, clock: Clock) -> None:
        super().__init__("ledger", clock)
        self._path = path
        self._wanted = self._tried = b""
        self._changed = threading.Condition()

    def load(self) -> Record:
        try:
            with self._path.open("rb") as file:
                record = msgspec.json.decode(file.read(_MAX_FILE_BYTES), type=Record)
            if record.version <= VERSION:
                return record
            cause = "it is from a newer cabinwatch"
        except (FileNotFoundError, NotADirectoryError):
            return Record()
        except (OSError, ValueError, msgspec.DecodeError, RecursionError) as error:
            cause = str(error)
        _log.warning("cannot use %s (%s); texts and calls are counted anew", self._path, cause)
        return Record()

    def keep(self, record: Record) -> None:
        """Waits until it is on the card, but not for long."""
        self._wanted = content = msgspec.json.encode(record)
        if self._stopping:  # Its thread may have ended, and there is no text to hold up.
            self._step()
        self.wake()
        with self._changed:
            self._changed.wait_for(lambda: self._tried == content, _PATIENCE_S)

    def _step(self) -> None:
        if (content := self._wanted) == self._tried:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path, content, new_mode=0o600)  # It holds numbers and the code.
        except OSError as error:
            _log.warning("cannot save %s (%s)", self._path, error.strerror)
        with self._changed:
            self._tried = content
            self._changed.notify_all()
