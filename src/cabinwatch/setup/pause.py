"""The time for which setup has the radar, and the car is not watched."""

from pathlib import Path

from cabinwatch.alarm.store import saved_status
from cabinwatch.errors import CabinwatchError
from cabinwatch.messages import Status
from cabinwatch.setup.service import Service


def refuse_during_an_alarm(state_dir: Path, *, only_if_ringing: bool = False) -> None:
    """One that has been answered is not over: the daemon is about to look again."""
    status = saved_status(state_dir)
    if status and status.raised:
        raise CabinwatchError(
            "The car has an alarm, and setup would silence it. Check the back seat. Then answer "
            "“Nobody is in it”, or with 'sudo cabinwatch send checked', and try again."
        )
    if status is Status.SNOOZED and not only_if_ringing:
        raise CabinwatchError(
            "The car has an alarm that is only quiet for now, or a pause. Take children and "
            "animals out, turn the ignition on, and try again."
        )


class Pause:
    def __init__(self, service: Service, state_dir: Path, longest_s: float) -> None:
        self.watching = service.running()
        """Whether the service runs."""
        self.owed = False
        """Whether it ran until we stopped it."""
        self._service, self._state_dir, self._longest_s = service, state_dir, longest_s

    def begin(self) -> None:
        refuse_during_an_alarm(self._state_dir)
        if not self._service.running():
            self.watching = False
            return
        self.owed = True
        try:
            self._service.stop(self._longest_s)
            self.watching = False
            refuse_during_an_alarm(self._state_dir)  # It may have begun as the service stopped.
        except CabinwatchError:
            self.end()
            raise

    def end(self) -> None:
        """Put the service back as it was found."""
        if self.owed:
            self._service.start(wait=False)
            self.watching, self.owed = True, False

    def start_afresh(self) -> None:
        self._service.start(wait=True)
        self.watching, self.owed = self._service.managed, False
