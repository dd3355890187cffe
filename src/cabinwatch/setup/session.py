"""One run of setup. All its state is here and none in the page, so a reload loses nothing."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from enum import StrEnum
from typing import Any, Protocol

from cabinwatch.alarm.store import saved_status
from cabinwatch.checks.examination import Finding, examine
from cabinwatch.config import load_config
from cabinwatch.errors import CabinwatchError
from cabinwatch.setup import requests
from cabinwatch.setup.draft import Draft
from cabinwatch.setup.following import Report, ServiceFollower
from cabinwatch.setup.incidents import Incidents
from cabinwatch.setup.pause import Pause, refuse_during_an_alarm
from cabinwatch.setup.present import headline
from cabinwatch.setup.service import Service
from cabinwatch.setup.steps.bench import Bench

IDLE_S = 15 * 60
"""With no tap for this long, setup gives the radar back. An open page is no sign of a person."""
LONGEST_S = 60 * 60

_LAST_WORK_S = 15.0
_SERVICE_SETTLES_S = 4.0  # By then it has opened the radar, or has said why it cannot.
_REREAD_S = 3.0


class Ending(StrEnum):
    CLOSED = "closed"
    TIME_UP = "time_up"
    TRIAL_SLEEP = "trial_sleep"
    """A running setup would hold the power-off back."""


class StandIn(Protocol):
    """The demo's car."""

    def admit(self, request: requests.Request) -> None: ...

    def pretend(self, control: str, value: str) -> None: ...

    def play_a_trial_sleep(self) -> None: ...

    def shown(self) -> dict[str, Any]: ...


class SetupSession:
    def __init__(
        self,
        draft: Draft,
        service: Service,
        stand_in: StandIn | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        # While the service runs, the page only looks on until it is asked to pause the watch.
        refuse_during_an_alarm(draft.config.state_dir, only_if_ringing=service.running())
        self.ending: Ending | None = None
        """Why it is over, once it is."""
        self.saved = False
        self.pause = Pause(service, draft.config.state_dir, LONGEST_S + 4 * _LAST_WORK_S)
        self.incidents = Incidents(draft.config)
        self._draft, self._service, self._stand_in, self._clock = draft, service, stand_in, clock
        self._lock = threading.RLock()
        self._bench = Bench(draft, self._lock)
        self._began_s = self._tapped_s = clock()
        self._read_s = -math.inf
        self._worker: threading.Thread | None = None
        self._busy: str | None = None
        self._notice: str | None = None
        self._backup = ""
        self._findings: list[Finding] = []
        self._examined_under: object = None
        self._follower = ServiceFollower(service, lambda: draft.saved)
        if not self.pause.watching:
            self._bench.take()

    @property
    def over(self) -> bool:
        return self.ending is not None

    def tick(self) -> None:
        """Call it a few times a second, until `over`."""
        with self._lock:
            now_s = self._clock()
            if now_s - self._began_s >= LONGEST_S:
                self.ending = self.ending or Ending.TIME_UP
            try:
                self._bench.tick(now_s)
            except CabinwatchError as error:  # As when someone has broken the file meanwhile.
                self._notice = str(error)
            if self._bench.in_use and now_s - self._tapped_s >= IDLE_S and not self._busy:
                self._give_back()
                self._notice = "Setup was left alone, and gave the radar back. Nothing is lost."

    def close(self) -> None:
        """However setup ends, a service that was running runs again."""
        with self._lock:
            self.ending = self.ending or Ending.CLOSED
        self._follower.stop()
        if self._worker:
            self._worker.join(_LAST_WORK_S)
        try:
            with self._lock:
                self._bench.release()
        finally:
            self.pause.end()

    def obey(self, request: requests.Request) -> None:
        """Raises CabinwatchError with words for the page."""
        if self._stand_in:
            if isinstance(request, requests.Pretend):
                self._stand_in.pretend(request.control, request.value)
                return
            self._stand_in.admit(request)
        with self._lock:
            if self.over or self._busy:
                raise CabinwatchError(f"{self._busy}: wait." if self._busy else "Setup has ended.")
            self._tapped_s, self._notice = self._clock(), None
            self._dispatch(request)

    def shown(self) -> dict[str, Any]:
        with self._lock:
            if self._clock() - self._read_s >= _REREAD_S:
                self._read_s = self._clock()
                self.incidents.refresh(self._draft.config)
            report, differences = self._follower.report(), self._draft.differences()
            steps, holding = self._bench.steps(report.state), self._bench.in_use
            status = saved_status(self._draft.config.state_dir)
            present = headline(report, status, steps, holding=holding, unsaved=bool(differences))
            return self._bench.shown() | {
                "present": present._asdict(),
                "steps": [asdict(step) | {"amiss": step.amiss} for step in steps],
                "vehicle": self._draft.config.vehicle,
                "path": str(self._draft.path),
                "first": self._draft.untouched,
                "holding": holding,
                "watching": self.pause.watching,
                "owed": self.pause.owed,
                "managed": self._service.managed,
                "minutes_left": math.ceil((self._began_s + LONGEST_S - self._clock()) / 60),
                "busy": self._busy,
                "notice": self._notice,
                "over": self.over,
                "ending": self.ending,
                "differences": differences,
                "saved": self.saved and not (holding or differences),
                "backup": self._backup,
                "findings": list(self._findings),
                "findings_hold": self._examined_under == _condition(report),
                "incidents": self.incidents.shown(),
                "demo": self._stand_in and self._stand_in.shown(),
            }

    def _dispatch(self, request: requests.Request) -> None:
        match request:
            case requests.TakeRadar():
                self._work("Pausing the watch", self._take)
            case requests.GiveBack():
                self._give_back()
            case requests.Finish():
                self._finish()
            case requests.Examine() if not self._bench.in_use:
                self._work("Checking every part", self._examine)
            case requests.TryWake():
                self._try_wake()
            case requests.Close():
                self.ending = Ending.CLOSED
            case _:
                self._bench.obey(request, self._clock())

    def _take(self) -> None:
        self.pause.begin()
        with self._lock:
            self._findings = []
            self._bench.take()

    def _give_back(self) -> None:
        self._bench.release()
        self._work("Resuming the watch", self.pause.end)

    def _finish(self) -> None:
        if obstacle := self._bench.obstacle():
            raise CabinwatchError(obstacle)
        if not self._bench.in_use:  # The service is about to be restarted.
            refuse_during_an_alarm(self._draft.config.state_dir)
        backup = self._draft.save()
        self.saved, self._backup, self._findings = True, str(backup or ""), []
        self._bench.release()
        self._bench.phone.leave()
        self._work("Starting and checking", self._start)

    def _try_wake(self) -> None:
        if self._bench.in_use or self._draft.differences() or not self._follower.report().running:
            raise CabinwatchError("Save and start watching first: the service does the sleeping.")
        refuse_during_an_alarm(self._draft.config.state_dir)
        self._bench.sleep.try_wake()
        if self._stand_in:
            self._work("Going to sleep", self._stand_in.play_a_trial_sleep)
        else:
            self.ending = Ending.TRIAL_SLEEP

    def _start(self) -> None:
        self.pause.start_afresh()
        time.sleep(_SERVICE_SETTLES_S if self._service.managed else 0)
        self._examine()

    def _examine(self) -> None:
        self._findings = []
        self.pause.watching = self._service.running()
        for finding in examine(self._draft.path, load_config(self._draft.path)):
            self._findings.append(finding)
        self._examined_under = _condition(self._follower.report())

    def _work(self, label: str, work: Callable[[], None]) -> None:
        """In a thread, so that the page can go on showing what is happening."""

        def run() -> None:
            try:
                work()
            except (CabinwatchError, OSError) as error:
                self._notice = str(error)
            finally:
                self._busy = None

        self._busy = label
        self._worker = threading.Thread(target=run, name=label, daemon=True)
        self._worker.start()


def _condition(report: Report) -> object:
    """What `doctor` found holds only while this stays as it was."""
    return report.running, report.state and report.state.faults
