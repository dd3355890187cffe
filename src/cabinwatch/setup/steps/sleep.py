"""Sleep: who may have it, and the proof that a door ends it."""

from typing import Any

from cabinwatch.checks.findings import Grade, Verdict, listed
from cabinwatch.daemon.wake_proof import NOT_TRIED, QUESTION, TRIAL_QUIET_S, Stage, WakeProof
from cabinwatch.errors import CabinwatchError
from cabinwatch.setup.draft import Draft

PROPOSED_MIN = 30

_UNPROVED = "No door has been shown to wake this Pi, so it stays awake."
_VERDICTS = {
    Stage.NOT_NEEDED: NOT_TRIED,
    Stage.REQUESTED: "A trial sleep is about to begin.",
    Stage.ASLEEP: "The trial sleep has begun.",
    Stage.WOKE: "It has come back from its trial sleep. Say whether the door woke it.",
}


class SleepStep:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft

    def choose(self, after_min: int | None) -> None:
        if after_min and (obstacle := self._obstacle()):
            raise CabinwatchError(obstacle)
        self._draft.change({"power.sleep_after_s": after_min and 60 * after_min})

    def try_wake(self) -> None:
        """The running service does the sleeping."""
        if obstacle := self._obstacle():
            raise CabinwatchError(obstacle)
        WakeProof(self._draft.config).request()

    def judge_wake(self, *, woke: bool) -> None:
        proof = WakeProof(self._draft.config)
        proof.confirm() if woke else proof.withdraw()

    def verdict(self) -> Verdict | None:
        """None while sleep is off."""
        after_s = self._draft.config.power.sleep_after_s
        if after_s is None:
            return None
        if flaw := self._door_flaw():
            return Verdict(Grade.FAILED, flaw)
        stage = WakeProof(self._draft.config).progress().stage
        if stage is Stage.PROVED:
            words = f"Sleeps {after_s / 60:g} minutes after the all-clear. A door has woken it."
            return Verdict(Grade.OK, words)
        return Verdict(Grade.WARNING, _VERDICTS.get(stage, _UNPROVED))

    def shown(self) -> dict[str, Any]:
        after_s = self._draft.config.power.sleep_after_s
        progress = WakeProof(self._draft.config).progress()
        # What went wrong comes before the terminal's way to try again, which the page has too.
        failure = progress.text.partition("Run 'sudo")[0]
        return {
            "after_min": after_s and after_s / 60,
            "proposed_min": PROPOSED_MIN,
            "obstacle": self._obstacle(),
            "stage": progress.stage,
            "failure": failure if progress.stage is Stage.UNPROVED else None,
            "quiet_min": TRIAL_QUIET_S / 60,
            "question": QUESTION,
        }

    def _obstacle(self) -> str | None:
        tried = self._draft.results.of("door", self._draft.config)
        return self._door_flaw() or (None if tried else "Try every door first: they wake the Pi.")

    def _door_flaw(self) -> str | None:
        result = self._draft.results.of("door", self._draft.config)
        if self._draft.config.door is None or (result and not result.passed):
            return "Sleep needs a door input that works, since only a door or the key wakes the Pi."
        if result and result.silent_doors:
            return (
                f"No signal comes from: {listed(result.silent_doors)}. Asleep, the car would miss "
                "a child who climbs in there. Mend that first, or do without sleep."
            )
        return None
