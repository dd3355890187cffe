"""The judge's file: how it was trained and how it did, for people to read, and then its numbers."""

import re
from importlib.metadata import version

import msgspec

from cabinwatch.detection.network import Parameters, Trained
from cabinwatch.training.held_out import Tally
from cabinwatch.training.manifest import Manifest


class Origin(msgspec.Struct, frozen=True):
    repository: str
    commit: str
    sha256: dict[str, str]
    """Of each recording."""


class Record(msgspec.Struct, frozen=True, kw_only=True):
    seed: int
    cars: int
    examples: dict[str, int]
    libraries: dict[str, str]
    """Other versions, or another processor, give other weights of the same quality."""
    held_out: dict[str, Tally]
    datasets: list[Origin]
    probe_signs: dict[str, float]


class JudgeFile(msgspec.Struct, frozen=True):
    """`Trained`, with the record that the detector has no need of."""

    version: int
    training: Record
    life: Parameters
    bustle: Parameters


def origins(manifest: Manifest) -> list[Origin]:
    return [
        Origin(
            each.repository, each.commit, {entry.file: entry.sha256 for entry in each.recordings}
        )
        for each in manifest.datasets
    ]


def libraries() -> dict[str, str]:
    return {name: version(name) for name in ("numba", "numpy", "scikit-learn")}


def encode(trained: Trained, record: Record) -> bytes:
    """Indented JSON, but with each row of numbers on one line."""
    whole = JudgeFile(trained.version, record, trained.life, trained.bustle)
    text = msgspec.json.format(msgspec.json.encode(whole), indent=1)
    # No string holds a line break, so this finds only the innermost lists.
    rows = re.sub(rb"\[\n([^][{}]*)\]", lambda row: b"[" + b"".join(row[1].split()) + b"]", text)
    return rows + b"\n"
