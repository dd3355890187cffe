"""Emulated radars for tests.

with emulated(tmp_path, "infant", speed=10) as x4:
    ...  # radar: {port: x4.link}
    x4.unplug(); x4.replug(); x4.reboot(); x4.stall(); x4.send_junk(b"...")
    x4.hang(); x4.freeze(); x4.blind(); x4.lose(0.5); x4.mend()
"""

import itertools

import numpy as np

from cabinwatch.frames import Frames
from cabinwatch.radar.settings import RadarSettings
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, simulate
from cabinwatch.simulation.devices.emulator import Emulator
from cabinwatch.simulation.devices.xm125 import Xm125Emulator


def emulated(folder, scene="empty", *, seed=0, **options):
    """An `Emulator` of a simulated cabin at `folder`/radar. Enter it to start it."""
    return Emulator(DEFAULT_FORMAT, simulate(scene, seed=seed), link=folder / "radar", **options)


def emulated_xm125(folder, scene="empty", *, seed=0, **options):
    """The same cabin before an XM125, for `radar: {driver: a121}`. It also has heat and dazzle."""
    return Xm125Emulator(
        None,
        lambda frame_format: simulate(scene, seed=seed, frame_format=frame_format),
        link=folder / "radar",
        **options,
    )


def numbered_frames(frame_format):
    """Endless frames whose samples tell where they belong: frame number + 1j * bin."""
    bins = 1j * np.arange(frame_format.bin_count)
    for first in itertools.count(1, 64):
        numbers = np.arange(first, first + 64)
        yield Frames(numbers.astype(np.uint32), (numbers[:, None] + bins).astype(np.complex64))


def numbered(folder, **options):
    """An `Emulator` of `numbered_frames` that obeys the host's frame rate and area."""
    return Emulator(None, numbered_frames, link=folder / "radar", **options)


def numbered_xm125(folder, **options):
    return Xm125Emulator(None, numbered_frames, link=folder / "radar", counts=1, **options)


def settings_for(emulator, **settings):
    driver = "a121" if isinstance(emulator, Xm125Emulator) else "serial"
    return RadarSettings(port=str(emulator.link), **{"driver": driver, **settings})


def read_frames(radar, count):
    batches = []
    while sum(map(len, batches)) < count:
        batches.append(radar.read(60))
        assert batches[-1]
    return Frames.join(batches)
