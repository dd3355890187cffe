"""Whatever the manual names must exist."""

import re
from pathlib import Path

import click
import pytest

from cabinwatch.alarm.diagnostics import PAUSED
from cabinwatch.cli.main import cabinwatch
from cabinwatch.detection.reading import FrameFault

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "src" / "cabinwatch"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def code_in(folder):
    return "\n".join(path.read_text() for path in folder.rglob("*.py"))


def anchors(page):
    """As GitHub makes them of headings."""
    headings = re.findall(r"(?m)^#+ (.+)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_somewhere(page):
    def leads_somewhere(link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        return target.exists() and (not anchor or anchor in anchors(target))

    prose = re.sub(r"(?s)```.*?```", "", page.read_text())
    links = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose)
    assert [link for link in links if not leads_somewhere(link)] == []


@each_page
def test_every_file_exists(page):
    """A path starts at the repository's root, or at the package's."""
    folders = ["config", "docs", "scripts", "src", "systemd", "tests"]
    folders += [path.parent.name for path in PACKAGE.glob("*/__init__.py")]
    paths = re.findall(rf"(?<![\w/.-])(?:{'|'.join(folders)})/[\w./-]*\w", page.read_text())
    assert [p for p in paths if not ((ROOT / p).exists() or (PACKAGE / p).exists())] == []


@each_page
def test_every_test_exists(page):
    defined = re.findall(r"(?m)^(?:def )?([Tt]est\w+)(?:\(| = )", code_in(ROOT / "tests"))
    named = re.findall(r"`(test_\w+|Test[A-Z]\w+)`", page.read_text())
    assert set(named) - set(defined) == set()


@each_page
def test_every_command_takes_its_options(page):
    context = click.Context(cabinwatch)
    typed = r"(?m)(?:`|^ {4}|^\$ |^)(?:sudo )?cabinwatch ([a-z]+)((?: [^`#\n]*)?)"
    for name, rest in re.findall(typed, page.read_text()):
        if command := cabinwatch.get_command(context, name):  # Otherwise it begins a sentence.
            options = {option for each in command.get_params(context) for option in each.opts}
            assert set(re.findall(r"--[a-z-]+", rest)) <= options, name


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_the_manual_lists_exactly_the_faults_that_there_are():
    """A fault is a module's constant that holds its own name."""
    constants = re.findall(r'(?m)^([A-Z_]+) = "([a-z]+_[a-z_]+)"$', code_in(PACKAGE))
    faults = {value for name, value in constants if value == name.lower()} - {"test_answered"}
    manual = (ROOT / "docs" / "faults.md").read_text()
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", manual)) == {*faults, PAUSED, *FrameFault}
