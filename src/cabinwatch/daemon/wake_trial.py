"""The daemon's side of the proof: it notices a request, and judges how the trial sleep ended."""

import math

from cabinwatch.alarm.observation import Observation
from cabinwatch.daemon.wake_proof import TRIAL_QUIET_S, Progress, Stage, WakeProof
from cabinwatch.errors import CabinwatchError

_READ_EVERY_S = 2.0
_SHUT_S = 3.0
"""A door that reads shut for this long after the start was not open at it."""
_UNREAD_S = 120.0


class WakeTrial:
    def __init__(self, proof: WakeProof) -> None:
        self.progress: Progress | None = None
        self.tried = False
        """Whether a trial has been under way since the start."""
        self.news_s: float | None = None
        """When the owner last had something new to hear of it."""
        self._proof = proof
        self._read_s = self._stirred_s = -math.inf
        self._started_s = self._shut_s = math.inf

    @property
    def requested(self) -> bool:
        return self.progress is not None and self.progress.stage is Stage.REQUESTED

    def quiet(self, now_s: float) -> bool:
        return now_s - self._stirred_s >= TRIAL_QUIET_S

    def follow(self, seen: Observation) -> Progress:
        now_s, progress = seen.now_s, self.progress
        if progress is None or seen.door or seen.ignition:
            self._stirred_s = now_s
        if progress is None or now_s - self._read_s >= _READ_EVERY_S:
            self._read_s, progress = now_s, self._proof.progress()
        if progress.stage is Stage.ASLEEP:
            progress = self._judge(seen) or progress
        if progress != self.progress:
            self.progress, self.news_s = progress, now_s
        self.tried |= progress.stage in (Stage.REQUESTED, Stage.ASLEEP, Stage.WOKE)
        return progress

    def commit(self) -> bool:
        """False if the proof has changed since the sleep was decided on."""
        if self._proof.progress() != self.progress:
            return False
        if self.requested:
            self._proof.record(Stage.ASLEEP)
        return True

    def _judge(self, seen: Observation) -> Progress | None:
        """None while the door has yet to speak."""
        self._started_s = min(self._started_s, seen.now_s)
        if seen.door is False:
            self._shut_s = min(self._shut_s, seen.now_s)
        if not self._proof.rebooted_since_last_record():
            failure = "The Pi did not power off."
        elif seen.ignition:
            failure = "The ignition was on, so the key may have woken the Pi."
        elif seen.door:
            failure = None
        elif seen.now_s - self._shut_s >= _SHUT_S:
            failure = "The Pi came back with every door shut. Check its supply."
        elif seen.now_s - self._started_s >= _UNREAD_S:
            failure = "The door could not be read after the wake."
        else:
            return None
        try:
            if failure:
                self.tried = True
                return self._proof.record(Stage.UNPROVED, f"The trial failed. {failure}")
            return self._proof.record(Stage.WOKE)
        except CabinwatchError:  # The card's own fault says why.
            return None
