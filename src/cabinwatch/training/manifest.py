"""Which real recordings the judge learns from, where they come from, and their hashes."""

import csv
import hashlib
import re
from pathlib import Path
from typing import Literal

import msgspec

from cabinwatch.detection.settings import Zone
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.yamlfile import load_yaml

SHIPPED_MANIFEST = Path(__file__).with_name("manifest.yaml")

Activity = Literal["resting", "shifting", "bustling"]
"""Shifting is moving about one place. Bustling is working a limb or walking, throughout."""


class Entry(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    file: str
    sha256: str
    subject: str
    """A person, or an empty place. Held-out trials leave each one out whole."""
    occupied: bool
    frame_rate_hz: float
    zone: Zone = Zone(far_m=2.2)
    activity: Activity = "resting"


class Dataset(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    repository: str
    commit: str
    licence: str
    conversion: str
    """How the files were made from what the repository holds."""
    recordings: list[Entry]


class Manifest(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    version: int = 1
    datasets: list[Dataset] = []

    def __post_init__(self) -> None:
        if self.version != 1:
            raise ValueError(f"version {self.version} is not known; this program reads 1")

    @property
    def entries(self) -> list[Entry]:
        return [entry for dataset in self.datasets for entry in dataset.recordings]


def load_manifest(path: Path) -> Manifest:
    return load_yaml(path, Manifest)


def verify(manifest: Manifest, folder: Path) -> None:
    """Raises CabinwatchError unless `folder` holds every recording, to the byte."""
    for dataset in manifest.datasets:
        for entry in dataset.recordings:
            path = folder / entry.file
            if not path.is_file() or _sha256(path) != entry.sha256:
                flaw = "is not the file that the manifest names" if path.exists() else "is missing"
                raise CabinwatchError(
                    f"{path} {flaw}. It comes from {dataset.repository} at {dataset.commit}. "
                    f"{dataset.conversion}"
                )


def manifest_of_index(folder: Path) -> Manifest:
    """Of what index.csv lists: file, occupied (0 or 1), fps, near_m, far_m, and perhaps person.

    Without that column, a name with `_p12` in it is of person 12, and any other stands alone.
    """
    path = folder / "index.csv"
    try:
        with path.open(encoding="utf-8-sig") as index:
            rows = list(csv.DictReader(index))
    except (OSError, UnicodeError) as error:
        raise CabinwatchError(f"{path} cannot be read as UTF-8 text: {error}") from error
    entries = []
    for line, row in enumerate(rows, 2):
        try:
            numbered = re.search(r"_(p\d+)", name := row["file"])
            entry = Entry(
                file=name,
                subject=row.get("person") or (numbered[1] if numbered else name),
                occupied=bool(int(row["occupied"])),
                frame_rate_hz=float(row["fps"]),
                zone=Zone(near_m=float(row["near_m"]), far_m=float(row["far_m"])),
                sha256=_sha256(folder / name),
            )
        except (KeyError, OSError, TypeError, ValueError) as error:
            raise CabinwatchError(
                f"{path}, line {line}: {error}. "
                "Each row needs file, occupied, fps, near_m and far_m."
            ) from error
        entries.append(entry)
    unknown = dict.fromkeys(("repository", "commit", "licence", "conversion"), "not stated")
    return Manifest(datasets=[Dataset(**unknown, recordings=entries)])


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
