"""The parts that are kept on the owner's word, and what every part's check has in common."""

import threading
from collections.abc import Mapping
from typing import Any

from cabinwatch.checks.results import Part, PartResult, part_fingerprint
from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.heartbeat import ping
from cabinwatch.outputs.sounder import Sounder
from cabinwatch.setup.draft import Changes, Draft
from cabinwatch.vehicle.temperature import Thermometer

_BEEP_S = 1.0


def changes_for(part: Part, section: Mapping[str, object] | None) -> Changes:
    """None removes the part."""
    if part == "heartbeat":
        return {"push.heartbeat_url": section.get("url") if section else None}
    return {part: section}


class PartCheck:
    """Of one part, which enters the draft only if it passes. It holds its line until `close`."""

    def __init__(self, draft: Draft, part: Part, section: Mapping[str, object]) -> None:
        self.part = part
        self._draft, self._section = draft, dict(section)
        self._config = draft.tried(changes_for(part, self._section))
        self._kept = self._failed = False

    def tick(self, now_s: float) -> None:
        pass

    def confirm(self, now_s: float) -> None:
        """The owner has done as asked, or agrees with what is shown."""
        raise NotImplementedError

    def shown(self) -> dict[str, Any]:
        raise NotImplementedError

    def close(self) -> None:
        pass

    def _keep(self, silent_doors: tuple[str, ...] = ()) -> None:
        self._draft.change(changes_for(self.part, self._section))
        self._kept = True
        settings = part_fingerprint(self.part, self._draft.config)
        result = PartResult(settings=settings, passed=True, silent_doors=silent_doors)
        self._draft.note_part(self.part, result)

    def _fail(self) -> None:
        """It is remembered if this is the very part that the draft has."""
        if self._failed:
            return
        self._failed, settings = True, part_fingerprint(self.part, self._config)
        if settings == part_fingerprint(self.part, self._draft.config):
            self._draft.note_part(self.part, PartResult(settings=settings, passed=False))

    def _stage(self, problem: str | None, *, ready: bool) -> str:
        return "refused" if problem else "learned" if self._kept else "ask" if ready else "reading"


class TemperatureCheck(PartCheck):
    def __init__(self, draft: Draft, part: Part, section: Mapping[str, object]) -> None:
        super().__init__(draft, part, section)
        assert self._config.temperature is not None
        self._thermometer = Thermometer(self._config.temperature.path)
        self._thermometer.start()
        self._value_c: float | None = None
        self._problem: str | None = None

    def tick(self, now_s: float) -> None:
        self._value_c, self._problem = self._thermometer.read(now_s)
        if self._problem:
            self._fail()

    def confirm(self, now_s: float) -> None:
        if self._value_c is None:
            raise CabinwatchError("The sensor has given no temperature.")
        self._keep()

    def shown(self) -> dict[str, Any]:
        stage = self._stage(self._problem, ready=self._value_c is not None)
        return {"stage": stage, "problem": self._problem, "value_c": self._value_c}

    def close(self) -> None:
        self._thermometer.stop()


class SounderCheck(PartCheck):
    """One beep. The line is then held quiet, so that the owner hears it if that is the loud way."""

    def __init__(self, draft: Draft, part: Part, section: Mapping[str, object]) -> None:
        super().__init__(draft, part, section)
        self._sounder = Sounder(self._config.sounder)
        self._began_s: float | None = None
        self._beeping = True

    def tick(self, now_s: float) -> None:
        self._began_s = now_s if self._began_s is None else self._began_s
        self._beeping = now_s - self._began_s < _BEEP_S
        self._sounder.set(self._beeping)
        self._fail()  # Until the owner has heard it: a dead siren's line switches well.

    def confirm(self, now_s: float) -> None:
        if self._beeping or self._sounder.faults():
            raise CabinwatchError("The sounder has not sounded.")
        self._keep()

    def shown(self) -> dict[str, Any]:
        problem = " ".join(self._sounder.faults().values())
        return {
            "stage": self._stage(problem, ready=not self._beeping),
            "problem": problem,
            "inverted": bool(self._config.sounder and self._config.sounder.invert),
        }

    def close(self) -> None:
        self._sounder.close()


class HeartbeatCheck(PartCheck):
    """One beat. Only the owner can see that it reached the right monitor."""

    def __init__(self, draft: Draft, part: Part, section: Mapping[str, object]) -> None:
        url = section.get("url") or draft.config.push.heartbeat_url
        if not url:
            raise CabinwatchError("Paste the address that the monitor gave you.")
        super().__init__(draft, part, {"url": url})
        self._sent = False
        self._problem: str | None = None
        threading.Thread(target=self._beat, args=(url,), name="heartbeat", daemon=True).start()

    def tick(self, now_s: float) -> None:
        if self._problem:
            self._fail()

    def confirm(self, now_s: float) -> None:
        if not self._sent:
            raise CabinwatchError("The monitor has not taken a heartbeat.")
        self._keep()

    def shown(self) -> dict[str, Any]:
        return {"stage": self._stage(self._problem, ready=self._sent), "problem": self._problem}

    def _beat(self, url: str) -> None:
        try:
            ping(url)
        except CabinwatchError as error:
            self._problem = str(error)
        else:
            self._sent = True
