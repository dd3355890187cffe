"""The warnings that the daemon has recorded, each with the picture that `replay` draws."""

import tempfile
import threading
from pathlib import Path
from typing import Any

from cabinwatch.config import Config
from cabinwatch.daemon.incident_settings import kept_settings, settings_path
from cabinwatch.daemon.incidents import list_incidents
from cabinwatch.errors import CabinwatchError

_SHOWN = ("name", "time", "message", "answer", "answered_after_s")


class Incidents:
    def __init__(self, config: Config) -> None:
        self._drawing = threading.Lock()  # matplotlib's style is global.
        self._pictures: dict[str, bytes] = {}
        self.refresh(config)

    def refresh(self, config: Config) -> None:
        self._config = config
        self._saved = {each.name: each for each in list_incidents(config.state_dir)}

    def shown(self) -> list[dict[str, Any]]:
        return [
            {key: getattr(each, key) for key in _SHOWN}
            | {"as_it_rang": settings_path(each.recording).is_file()}
            for each in self._saved.values()
        ]

    def picture(self, name: str) -> bytes:
        from cabinwatch.plots.replay import draw_replay  # matplotlib is slow to import.

        incident = self._saved.get(name)
        if incident is None:
            raise CabinwatchError("There is no such incident.")
        with self._drawing, tempfile.TemporaryDirectory(prefix="cabinwatch-") as folder:
            version = f"{name} {incident.answer}"  # The recording goes on until the answer.
            if version not in self._pictures:
                path = Path(folder, "incident.png")
                config = kept_settings(incident.recording) or self._config
                draw_replay(incident.recording, config, path)
                self._pictures[version] = path.read_bytes()
            return self._pictures[version]
