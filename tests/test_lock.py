"""The lock files still give what pyproject.toml asks for. If not, run scripts/lock."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
EXTRAS = {"service": ("gpio", "can", "setup"), "dev": ("dev",)}
LINUX = {"sys_platform": "linux", "platform_system": "Linux"}
MACHINES = [
    LINUX
    | {"python_version": python, "python_full_version": f"{python}.2", "platform_machine": cpu}
    for python in ("3.11", "3.13")
    for cpu in ("aarch64", "x86_64")
]


def entries(lock):
    text = (ROOT / f"requirements/{lock}.txt").read_text().replace("\\\n", "")
    return [line for line in text.splitlines() if not line.startswith("#")]


def applies(requirement, machine):
    return requirement.marker is None or requirement.marker.evaluate(machine)


def locked(lock, machine):
    pins = (Requirement(entry.partition("--hash")[0]) for entry in entries(lock))
    return {
        canonicalize_name(pin.name): str(pin.specifier).removeprefix("==")
        for pin in pins
        if applies(pin, machine)
    }


def wanted(lines):
    for requirement in map(Requirement, lines):
        if requirement.name != "cabinwatch":
            yield requirement
            continue
        for extra in requirement.extras:
            yield from wanted(PYPROJECT["project"]["optional-dependencies"][extra])


@pytest.mark.parametrize("lock", EXTRAS)
def test_every_requirement_is_locked_at_a_version_within_its_range(lock):
    lines = PYPROJECT["build-system"]["requires"] + PYPROJECT["project"]["dependencies"]
    for machine in MACHINES:
        versions = locked(lock, machine)
        for requirement in wanted([*lines, f"cabinwatch[{','.join(EXTRAS[lock])}]"]):
            if applies(requirement, machine):
                version = versions.get(canonicalize_name(requirement.name))
                assert version, f"{requirement} is not locked: run scripts/lock"
                assert version in requirement.specifier, f"{requirement}: run scripts/lock"


def test_a_pi_gets_the_versions_that_are_tested():
    for machine in MACHINES:
        assert locked("service", machine).items() <= locked("dev", MACHINES[1]).items()


@pytest.mark.parametrize("lock", EXTRAS)
def test_each_entry_is_one_version_with_its_hashes_and_names_no_address(lock):
    for entry in entries(lock):
        assert re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/:]+)?( +--hash=sha256:[0-9a-f]{64})+", entry)
