"""A Pi on a switched supply, stepped from one event to the next."""

import enum
import math
from dataclasses import dataclass

DEBOUNCE_S = 0.2
WATCHDOG_S = 15.0  # The longest that a Pi's watchdog can be set to.
RAIL_FALL_S = 1.0  # Assumed: a halted Pi does not notice a shorter cut.


class Phase(enum.Enum):
    OFF = enum.auto()
    FIRMWARE = enum.auto()  # Every GPIO is still an input.
    BOOTING = enum.auto()
    WATCHING = enum.auto()
    FROZEN = enum.auto()  # Hung, or on its way to a reboot.
    STOPPING = enum.auto()  # After the daemon's last look at the door.
    HALTED = enum.auto()


@dataclass(frozen=True)
class Pi:
    firmware_s: float
    boot_s: float  # From power to the first reading.
    shutdown_s: float  # From the last look at the door to the kernel's power-off.


class SleepBoard:
    def __init__(self, timings, *, gpio26=True, gpio3=True):
        self.timings, self.gpio26, self.gpio3 = timings, gpio26, gpio3
        self.connect(0.0)

    def connect(self, now_s):
        """C5 and C6 are empty, which resets the timer, and C8 holds `CUT` high."""
        self.on, self.quiet_s, self.cut_until_s = True, now_s + self.timings.memory_s, -math.inf

    def sensed_after_s(self):
        return self.timings.sense_s

    def deadlines(self):
        return self.quiet_s, self.cut_until_s

    def update(self, now_s, door, phase):
        """Whether the Pi has power, and whether GPIO3 is low."""
        if door:
            self.quiet_s = math.inf
        elif self.quiet_s == math.inf:
            self.quiet_s = now_s + self.timings.memory_s
        if phase is Phase.HALTED and self.on and self.gpio26:
            self.on, self.cut_until_s = False, now_s + self.timings.cut_s
        recent = now_s < self.quiet_s
        self.on |= recent and now_s >= self.cut_until_s
        return self.on, recent and self.gpio3 and not self.gpio26


class BareBoard:
    """On while its 12 V input is, or while the Pi holds a line high, as a CarPiHAT is."""

    def connect(self, now_s):
        pass

    def sensed_after_s(self):
        return 0.0

    def deadlines(self):
        return ()

    def update(self, now_s, door, phase):
        return door or phase not in (Phase.OFF, Phase.FIRMWARE, Phase.HALTED), False


@dataclass(frozen=True)
class Story:
    """A parking: a door that is open from 0 s for 20 s wakes the Pi, and these things follow."""

    sleep_s: float = math.inf  # When the daemon decides to sleep. Never, in an alarm.
    doors: tuple = ()  # When each opens, and for how long.
    freezes: tuple = ()  # When the Pi hangs or begins to reboot, and how long until its reset.
    outages: tuple = ()  # When the battery's wire opens, and for how long.


def run(supply, pi, story):
    """Each phase of the Pi with the time at which it began, until nothing more can happen."""
    doors = [
        (opens_s + supply.sensed_after_s(), opens_s + open_s)
        for opens_s, open_s in ((0.0, 20.0), *story.doors)
    ]
    outages = [(start_s, start_s + length_s) for start_s, length_s in story.outages]
    freezes = dict(story.freezes)
    moments = [story.sleep_s, *freezes, *(s for span in doors + outages for s in span)]
    machine = _Machine(pi)
    now_s = 0.0
    while now_s < math.inf:
        if any(now_s == end_s for _, end_s in outages):
            supply.connect(now_s)
        door = any(start_s <= now_s < end_s for start_s, end_s in doors)
        battery = not any(start_s <= now_s < end_s for start_s, end_s in outages)
        if now_s in freezes:
            machine.freeze(now_s, freezes[now_s])
        # A door that the daemon has seen puts sleep off. One that it has not seen yet does not.
        if now_s == story.sleep_s and not any(
            0 < opens_s <= now_s - DEBOUNCE_S - supply.sensed_after_s()
            for opens_s, _ in story.doors
        ):
            machine.stop(now_s)
        machine.advance(now_s)
        powered, gpio3_low = supply.update(now_s, door, machine.phase)
        machine.power(now_s, powered and battery, gpio3_low)
        if machine.phase is Phase.FIRMWARE:  # A reset lets go of every line.
            machine.power(now_s, supply.update(now_s, door, machine.phase)[0] and battery, False)
        ahead = (*moments, *supply.deadlines(), machine.until_s, machine.dead_s)
        now_s = min((s for s in ahead if s > now_s), default=math.inf)
    return machine.history


def unwatched_s(history, since_s):
    """How long after this moment the daemon next runs, or infinity if it never does."""
    ends = [start_s for start_s, _ in history[1:]] + [math.inf]
    for (start_s, phase), end_s in zip(history, ends, strict=True):
        if phase is Phase.WATCHING and end_s > since_s:
            return max(0.0, start_s - since_s)
    return math.inf


class _Machine:
    def __init__(self, pi):
        self.pi, self.history, self.dead_s = pi, [], math.inf
        self._enter(0.0, Phase.OFF)

    def _enter(self, now_s, phase, lasts_s=math.inf):
        self.phase, self.until_s = phase, now_s + lasts_s
        self.history.append((now_s, phase))

    def _reset(self, now_s):
        self._enter(now_s, Phase.FIRMWARE, self.pi.firmware_s)

    def freeze(self, now_s, for_s):
        if self.phase not in (Phase.OFF, Phase.HALTED):
            self._enter(now_s, Phase.FROZEN, for_s)

    def stop(self, now_s):
        if self.phase is Phase.WATCHING:
            self._enter(now_s, Phase.STOPPING, self.pi.shutdown_s)

    def advance(self, now_s):
        if now_s < self.until_s:
            return
        if self.phase is Phase.FIRMWARE:
            self._enter(now_s, Phase.BOOTING, self.pi.boot_s - self.pi.firmware_s)
        elif self.phase is Phase.BOOTING:
            self._enter(now_s, Phase.WATCHING)
        elif self.phase is Phase.STOPPING:
            self._enter(now_s, Phase.HALTED)
        else:
            self._reset(now_s)

    def power(self, now_s, powered, gpio3_low):
        """A running Pi dies with its power. A halted one draws little, and lasts a moment."""
        if not powered and self.phase is Phase.HALTED:
            self.dead_s = min(self.dead_s, now_s + RAIL_FALL_S)
        if self.phase is not Phase.OFF and (
            now_s >= self.dead_s or not (powered or self.phase is Phase.HALTED)
        ):
            self._enter(now_s, Phase.OFF)
        if powered or self.phase is Phase.OFF:
            self.dead_s = math.inf
        if powered and (self.phase is Phase.OFF or (self.phase is Phase.HALTED and gpio3_low)):
            self._reset(now_s)
