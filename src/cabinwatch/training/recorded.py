"""Labelled scenes from real recordings: as they are, and as a child might look in a car."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from cabinwatch.detection.compiled import Complex
from cabinwatch.detection.life.noise import NoiseModel
from cabinwatch.detection.settings import Zone
from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.recordings.reader import open_recording
from cabinwatch.simulation.cabins.cabin import Part
from cabinwatch.training.examples import LabelledScene
from cabinwatch.training.manifest import Activity, Manifest
from cabinwatch.training.modelled import PARKING_S, Car, nuisance

_BINS_BEFORE, _BINS_AFTER = 5, 18


@dataclass(frozen=True)
class Take:
    subject: str
    occupied: bool
    activity: Activity
    frames: Frames
    frame_format: FrameFormat
    zone: Zone

    @property
    def by_x4(self) -> bool:
        """Only an X4's echoes can be put into a modelled cabin."""
        return self.frame_format.carrier_hz < 10e9


def read_takes(manifest: Manifest, folder: Path) -> list[Take]:
    takes = []
    for entry in sorted(manifest.entries, key=lambda entry: entry.file):
        recording = open_recording(folder / entry.file, frame_rate_hz=entry.frame_rate_hz)
        frames = Frames.join(recording.batches())
        axes = recording.frame_format
        takes.append(Take(entry.subject, entry.occupied, entry.activity, frames, axes, entry.zone))
    return takes


def as_it_is(take: Take, rng: Generator) -> LabelledScene:
    """From a random start, under a threshold that is sometimes as low as a calibrated one."""
    frames = take.frames[int(rng.integers(len(take.frames) // 4)) :]
    samples = frames.samples.astype(np.complex128)
    # Seated adults fidget, and some turn right round: the small children below do not count.
    bustle = (take.activity == "bustling" or None) if take.occupied else False
    return LabelledScene(
        frames=frames,
        frame_format=take.frame_format,
        zone=take.zone,
        noise=NoiseModel(margin=rng.choice([1, 1, 0.5])),
        body=samples - samples.mean(axis=0) if take.occupied else None,
        rest=None,
        bustle=lambda _: bustle,
        origin=take.subject,
    )


def in_a_car(takes: Sequence[Take], rng: Generator, car: Car) -> LabelledScene:
    """One person's motion, made weaker and quicker, at a new range in a modelled cabin.

    Their takes follow one another. None is repeated or played backwards.
    """
    speed, rate_hz = rng.uniform(0.9, 2.2), car.frame_format.frame_rate_hz
    motion = np.concatenate(list(_joined(takes, rng, rate_hz / speed)))
    motion = motion[: round(PARKING_S * rate_hz)]
    others, rest = list[Part](), None
    if rng.random() < 0.15:
        _, others, rest = nuisance(rng, 0.4)
    body = np.zeros((len(motion), car.frame_format.bin_count), np.complex128)
    first = int(rng.integers(6, 27))
    motion = motion[:, : body.shape[1] - first]
    body[:, first : first + motion.shape[1]] = motion * 10 ** (rng.uniform(-80, -56) / 20)
    return car.park(rng, takes[0].subject, len(body), body=body, others=others, rest=rest)


def _joined(takes: Sequence[Take], rng: Generator, rate_hz: float) -> Iterator[Complex]:
    """Each take about its strongest bin, at unit power, eased in from the end of the one before."""
    end: Complex | None = None
    for index in rng.permutation(len(takes)):
        take = takes[index]
        samples = take.frames.samples[int(rng.integers(len(take.frames) // 5)) :]
        samples = np.pad(samples - samples.mean(axis=0), ((0, 0), (0, _BINS_AFTER)))
        power = np.mean(abs(samples) ** 2, axis=0)
        peak = _BINS_BEFORE + int(power[_BINS_BEFORE:].argmax())
        near = samples[:, peak - _BINS_BEFORE : peak + _BINS_AFTER] / np.sqrt(power[peak])
        at = np.arange(0, len(near) - 1, take.frame_format.frame_rate_hz / rate_hz)
        part = (at % 1)[:, None]
        motion = near[at.astype(int)] * (1 - part) + near[at.astype(int) + 1] * part
        if end is not None:
            motion += np.exp(-np.arange(len(motion)) / (3 * rate_hz))[:, None] * (end - motion[0])
        end = motion[-1]
        yield motion.astype(np.complex128)
