"""The streaming detector: frames in, a reading a second out."""

from dataclasses import replace

import numpy as np

from cabinwatch.detection.bustle.tracker import Bustle
from cabinwatch.detection.calibration.curve import Calibration
from cabinwatch.detection.front_end.health import Health
from cabinwatch.detection.front_end.motion import HISTORY_S, FrontEnd
from cabinwatch.detection.front_end.timeline import Second, Timeline
from cabinwatch.detection.life.background import Background
from cabinwatch.detection.life.certainty import Certainty
from cabinwatch.detection.life.judge import Judge
from cabinwatch.detection.life.matched import Integrator
from cabinwatch.detection.life.noise import NoiseModel, decibels
from cabinwatch.detection.life.schedule import FIRST_LOOK_S, FIRST_ROUND_S, plan_looks, rate_is_due
from cabinwatch.detection.life.search import MIDDLE_WINDOW_S, SHORT_WINDOW_S, Look, Search, is_faint
from cabinwatch.detection.life.sources import Mixture
from cabinwatch.detection.life.verdict import Verdict
from cabinwatch.detection.network import Trained, shipped
from cabinwatch.detection.reading import CabinState, Occupant, Reading, View
from cabinwatch.detection.settings import Zone
from cabinwatch.detection.vitals.occupants import find_occupants
from cabinwatch.detection.vitals.rate import Rates, measure_rates
from cabinwatch.detection.vitals.waveform import chest_waveform
from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import FrameFormat, Frames

# With frames missing for longer than this, the waveforms before and after do not join.
_LONGEST_BREAK_S = 2


class Detector:
    """Finds life in a stream of frames. It does no I/O, and its clock is the frame counter."""

    def __init__(
        self,
        frame_format: FrameFormat,
        zone: Zone = Zone(),  # noqa: B008  It is frozen.
        calibration: Calibration | None = None,
        *,
        _trained: Trained | None = None,  # For training, which tries other judges than the shipped.
    ) -> None:
        if calibration and (mismatch := calibration.mismatch(frame_format)):
            raise CabinwatchError(mismatch)
        self._front_end = FrontEnd(frame_format)
        self._noise = (
            calibration.noise_model(self._front_end.range_m) if calibration else NoiseModel()
        )
        trained = _trained or shipped()
        judge = Judge(trained, phase_wraps=self._front_end.phase_wraps)
        self._search = Search(self._front_end, zone, self._noise, judge)
        self._bustle = Bustle(self._front_end, self._search.cells, trained)
        self._background = Background()
        self._timeline = Timeline(frame_format)
        self._health = Health(frame_format)
        self._unseen_s = 0
        self.forget()

    def forget(self) -> None:
        """Drop all evidence of life: only frames from now on count. Bustle is followed still."""
        self._front_end.forget()
        self._background.forget_recent()
        self._verdict = Verdict(self._noise.clear_strength)
        self._certainty = Certainty()
        self._integrator = Integrator()
        self._unfamiliar: bool | None = None
        self._rates: Rates | None = None
        self._occupants: list[Occupant] | None = None

    def hold_background(self, held: bool) -> None:
        """Release it while the cabin is known to be empty, and what moves there becomes familiar.

        It starts held. It bears only on `Reading.unfamiliar`, never on the verdict.
        """
        self._background.held = held

    def process(self, frames: Frames) -> list[Reading]:
        """A reading for each second that these frames complete, however they are batched."""
        return [self._step(second) for second in self._timeline.add(frames)]

    def occupants(self) -> list[Occupant]:
        """Everyone who breathes at a range of their own, nearest first."""
        sighting = self._verdict.sighting
        if not (self._verdict.occupied and sighting):
            lasting_m = self._bustle.lasting_m
            return [] if lasting_m is None else [Occupant(range_m=lasting_m, breaths_per_min=None)]
        if self._occupants is None:
            # Where the phase wraps, a later echo is no copy of the first, and passes for company.
            ready = self._front_end.age_s >= FIRST_ROUND_S and not self._front_end.phase_wraps
            self._occupants = find_occupants(self._front_end, self._search) if ready else []
        if len(self._occupants) > 1 and self._bustle.now:
            return [replace(each, breaths_per_min=None) for each in self._occupants]
        if len(self._occupants) > 1:
            return list(self._occupants)
        rate = self._rates.breaths_per_min if self._rates else None
        return [Occupant(range_m=sighting.range_m, breaths_per_min=rate)]

    def view(self) -> View:
        """What the detector sees now. Levels are NaN until it has had two seconds of frames."""
        front_end, cells = self._front_end, self._search.cells
        motion = threshold = np.full(len(front_end.range_m), np.nan)
        chest = np.empty(0)
        if front_end.age_s:
            recent = front_end.last(SHORT_WINDOW_S)
            mixture = self._search.mixture(recent)
            motion = np.mean(abs(recent.slow) ** 2, axis=0)
            threshold = self._noise.threshold(mixture.white_power, front_end.echo_power)
            source = (self._verdict.fresh and self._verdict.sighting) or mixture.strongest()
            track = front_end.waveforms()[0][:, cells] @ source.weights
            chest = track.real * np.sqrt(mixture.threshold)
        return View(
            range_m=front_end.range_m,
            echo_db=decibels(front_end.echo_power),
            motion_db=decibels(motion),
            threshold_db=decibels(threshold),
            chest=chest,
            chest_rate_hz=front_end.frame_rate_hz,
        )

    def _step(self, second: Second) -> Reading:
        seen = self._health.check(second)
        self._unseen_s = 0 if seen else self._unseen_s + 1
        if seen:
            self._watch(second)
        elif self._unseen_s > _LONGEST_BREAK_S:
            self._front_end.restart()
            self._bustle.interrupt()
        verdict, bustle, fault = self._verdict, self._bustle, self._health.fault
        blind = bool(fault) or not seen
        deciding = not blind and self._front_end.age_s >= FIRST_LOOK_S
        state = verdict.state if deciding else CabinState.UNKNOWN
        sighting = verdict.sighting if deciding and verdict.occupied else None
        lasting_m, rates = bustle.lasting_m, self._rates if deciding else None
        if rates:
            state = CabinState.BREATHING
        elif bustle.now and not blind and state is not CabinState.BREATHING:
            state = CabinState.MOVING
        return Reading(
            t_s=float(second.end_s),
            occupied=verdict.occupied or lasting_m is not None,
            state=state,
            confidence=verdict.confidence if deciding else None,
            range_m=sighting.range_m if sighting else lasting_m,
            breaths_per_min=rates.breaths_per_min if rates else None,
            rate_confidence=rates.confidence if rates else None,
            beats_per_min=rates.beats_per_min if rates else None,
            fault=fault,
            bustle=bustle.now and seen,
            certain=verdict.occupied and self._certainty.certain,
            arrived=bustle.arrived,
            departed=bustle.departed,
            unfamiliar=self._unfamiliar if deciding else None,
        )

    def _watch(self, second: Second) -> None:
        front_end, bustled = self._front_end, self._bustle.now
        self._bustle.add(front_end.add(second))
        if bustled and not self._bustle.now and front_end.age_s <= 1:
            # A body that has gone would fade from the static echoes for a minute, and bend the
            # common gain as it did. There is no evidence to lose by taking them anew.
            front_end.restart()
        if self._bustle.now:
            self._background.forget_recent()
        elif front_end.age_s:
            self._background.add(front_end.last(1).slow[:, self._search.cells])
        if front_end.age_s < FIRST_LOOK_S:
            self._verdict.interrupt()
            self._integrator = Integrator()
            self._unfamiliar = self._rates = None
        else:
            self._look()
            self._measure()

    def _look(self) -> None:
        verdict = self._verdict
        plan = plan_looks(self._front_end.age_s, verdict)
        short = long = None
        if plan.middle:
            middle = self._mixture(MIDDLE_WINDOW_S)
            long = self._look_at(middle)
        found = long is not None and long.found
        if plan.short or (long and not found):
            short = self._search.look(self._mixture(SHORT_WINDOW_S), verdict.least_strength)
        if plan.longest and not (found or (short and short.found)):
            long = self._look_at(self._mixture(HISTORY_S))
        verdict.note(short, long)
        if long:
            self._certainty.note(long, plan.interval_s)
            self._occupants, self._unfamiliar = None, self._is_unfamiliar(middle)

    def _look_at(self, mixture: Mixture) -> Look:
        """The matched filters are used on the longest window that there is, and on its past."""
        end_s, matched = self._front_end.age_s, None
        start_s = end_s - round(mixture.seconds)
        if start_s <= max(end_s - HISTORY_S, 0) and is_faint(mixture):
            matched = mixture.matched(self._integrator.before(start_s))
            self._integrator.add(start_s, end_s, mixture.filter_bank.powers)
        return self._search.look(mixture, self._verdict.least_strength, matched)

    def _mixture(self, seconds: float) -> Mixture:
        return self._search.mixture(self._front_end.last(seconds))

    def _is_unfamiliar(self, mixture: Mixture) -> bool:
        verdict = self._verdict
        moves = verdict.above_threshold or (verdict.occupied and verdict.fresh)
        return moves and not self._background.explains(mixture)

    def _measure(self) -> None:
        verdict, front_end = self._verdict, self._front_end
        # Where the phase wraps, the rhythm shows only in the angle, which no look follows.
        hidden = front_end.phase_wraps and verdict.occupied and verdict.fresh
        chest = verdict.chest if hidden or verdict.state is CabinState.BREATHING else None
        if chest is None or self._bustle.now:  # A swinging leg has a rhythm too.
            self._rates = None
        elif rate_is_due(front_end.age_s):
            track = chest_waveform(front_end, self._search.cells, chest.weights, chest.range_m)
            self._rates = measure_rates(track, front_end.frame_rate_hz)


def warm_up() -> None:
    """Compile every kernel, or load it from numba's cache, by watching a made-up cabin."""
    frame_format = FrameFormat(frame_rate_hz=10, bin_count=12, start_m=0.5)
    count = 10 * (FIRST_ROUND_S + 1)
    still = 1 + np.random.default_rng(0).normal(0, 1e-3, (count, 12))
    breathing = still.copy()
    breathing[:, 4] += 0.2 * np.sin(np.arange(count) / 4)
    for samples in (still, breathing):
        frames = Frames(np.arange(count, dtype=np.uint32), samples.astype(np.complex64))
        Detector(frame_format).process(frames)
    measure_rates((breathing[:, 4] - 1).astype(np.complex128), frame_format.frame_rate_hz)
