"""What a person has tried with `setup`, kept in a file beside the configuration.

Each result carries a fingerprint of the settings that it was found under. So a change to them, by
the page or by hand, takes the result away with nobody having to remember it.
"""

import hashlib
from pathlib import Path
from typing import Literal

import msgspec

from cabinwatch.checks.findings import Grade, Verdict, listed
from cabinwatch.config import Config
from cabinwatch.errors import CabinwatchError

Part = Literal["ignition", "door", "lock", "temperature", "sounder", "heartbeat"]
Way = Literal["ntfy", "broker", "number"]


class PartResult(msgspec.Struct, frozen=True, kw_only=True):
    settings: str
    """Their `part_fingerprint`."""
    passed: bool
    silent_doors: tuple[str, ...] = ()


class Phone(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    way: Way
    second: bool = False
    """Whether it is a second contact's, who hears only of an alarm that nobody answers."""
    address: str
    """The `fingerprint` of the topic, broker or number at which it listens."""
    answered: bool = False
    """Whether it answered its last test."""


class Results(msgspec.Struct, frozen=True, kw_only=True):
    version: Literal[1]
    parts: dict[str, PartResult] = {}
    phones: tuple[Phone, ...] = ()

    def of(self, part: Part, config: Config) -> PartResult | None:
        """None unless the part has been tried with just these settings."""
        result = self.parts.get(part)
        return result if result and result.settings == part_fingerprint(part, config) else None


def fingerprint(value: object) -> str:
    content = msgspec.json.encode(value, enc_hook=lambda path: str(path.resolve()))
    return hashlib.sha256(content).hexdigest()[:16]


def part_settings(part: Part, config: Config) -> object:
    """None if the car has no such part."""
    return config.push.heartbeat_url if part == "heartbeat" else getattr(config, part)


def part_fingerprint(part: Part, config: Config) -> str:
    """Of all that decides what the part reads."""
    settings = part_settings(part, config)
    if part == "heartbeat":  # The monitor's period must suit both, and only its owner can set it.
        return fingerprint((settings, config.push.heartbeat_s, bool(config.power.sleep_after_s)))
    by_broker = getattr(settings, "source", None) == "mqtt"
    return fingerprint((settings, by_broker and config.mqtt.address))


def judge_part(result: PartResult) -> Verdict:
    if not result.passed:
        return Verdict(Grade.FAILED, "It failed when it was last tried. Mend it, and try it again.")
    if result.silent_doors:
        return Verdict(
            Grade.WARNING,
            f"No signal from: {listed(result.silent_doors)}. A child who climbs in there is "
            "noticed only by the radar, and not at all while the Pi sleeps.",
        )
    return Verdict(Grade.OK, "It worked when it was tried.")


def results_path(config_path: Path) -> Path:
    return config_path.with_name(f"{config_path.stem}-results.json")


def load_results(config_path: Path) -> Results:
    path = results_path(config_path)
    try:
        return msgspec.json.decode(path.read_bytes(), type=Results)
    except (FileNotFoundError, NotADirectoryError):
        return Results(version=1)
    except (OSError, ValueError, msgspec.DecodeError, RecursionError) as error:
        cause = getattr(error, "strerror", "it is broken, or from a newer cabinwatch")
        raise CabinwatchError(
            f"Cannot read what has been tried in {path} ({cause}). "
            "Try the wires and phones again with 'cabinwatch setup'."
        ) from error
