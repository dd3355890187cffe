"""The sleep board as docs/hardware.md lists it, and the timings that its parts can give.

The page is the only source of values and connections, so a slip in it fails the tests.
"""

import itertools
import math
import re
from dataclasses import dataclass
from pathlib import Path

PAGE = Path(__file__).resolve().parents[2] / "docs" / "hardware.md"
_PREFIXES = {"": 1, "k": 1e3, "µ": 1e-6, "n": 1e-9}


@dataclass(frozen=True)
class Part:
    label: str
    legs: dict  # The net at each leg. Legs with no name are numbered from 1.

    @property
    def value(self):
        """In ohms or farads."""
        number, prefix = re.match(r"([\d.]+) ([kµn]?)[ΩF]", self.label).groups()
        return float(number) * _PREFIXES[prefix]


def read_parts():
    parts = {}
    for name, label, legs in re.findall(
        r"(?m)^\| ([A-Z]+\d+) \| (.+) \| (.+`) \|$", PAGE.read_text()
    ):
        pairs = re.findall(r"(?:([\w+-]+) )?`(\w+)`", legs)
        parts[name] = Part(label, {leg or str(n): net for n, (leg, net) in enumerate(pairs, 1)})
    return parts


PARTS = read_parts()


@dataclass(frozen=True)
class Tolerances:
    """One end of each part's range, from -40 to 85 °C."""

    logic_v: float  # LM2936: 3 %.
    rising_v: float  # The 4093's thresholds at 5 V.
    falling_v: float
    leakage_a: float  # Into the net, from an input of the 4093.
    ceramic: float  # X7R, with its tolerance, temperature, bias and age; and the resistor's 1 %.
    timer: float  # The 4541's 5 %, the capacitor's 5 %, and a margin for running at 180 Hz.
    transfer: float  # The LTV-814's output current over its input current.
    gain: float  # Of a 2N3904.
    celsius: float


FAST = Tolerances(5.15, 2.2, 1.9, 1e-6, 0.6, 0.75, 3.0, 300, 85)
SLOW = Tolerances(4.85, 3.6, 0.9, -1e-6, 1.16, 1.25, 0.2, 50, -40)


@dataclass(frozen=True)
class Timings:
    sense_s: float  # From a lamp's lighting to the timer's reset.
    memory_s: float  # From its going out to the timer's end.
    cut_s: float  # How long the converter stays off at least.


def timings(tolerances, lamp_v=9.0):
    def value(name):
        return PARTS[name].value

    def settling_s(resistor, capacitor, start_v, end_v, at_v):
        time_constant_s = value(resistor) * value(capacitor) * tolerances.ceramic
        return time_constant_s * math.log((end_v - start_v) / (end_v - at_v))

    logic_v = tolerances.logic_v
    # The optocoupler drains C6 against R8, and against the Pi's R9 as well near the end.
    drain_a = tolerances.transfer * (lamp_v - 1.4) / (value("R2") + value("R3")) - 3 / value("R9")
    leaked_v = logic_v + tolerances.leakage_a * value("R15")
    return Timings(
        sense_s=settling_s(
            "R8", "C6", logic_v, logic_v - drain_a * value("R8"), tolerances.falling_v
        ),
        memory_s=2**15 * 2.3 * value("R10") * value("C7") * tolerances.timer,
        cut_s=settling_s("R15", "C8", 0.3, leaked_v, tolerances.rising_v),
    )


def timing_corners():
    """Every mix of the fastest and the slowest of each timing."""
    ends = zip(vars(timings(FAST)).values(), vars(timings(SLOW)).values(), strict=True)
    return [Timings(*each) for each in itertools.product(*ends)]
