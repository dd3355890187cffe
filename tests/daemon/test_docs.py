import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_the_manual_lists_exactly_the_faults_that_there_are():
    source = "\n".join(path.read_text() for path in (ROOT / "src").rglob("*.py"))
    constants = re.findall(r'^ *([A-Z_]+) = "([a-z]+_[a-z]+)"$', source, re.MULTILINE)
    faults = {
        value
        for name, value in constants
        if value in (name.lower(), f"radar_{name.lower()}") and name != "ALL_CLEAR"
    }
    manual = (ROOT / "docs" / "faults.md").read_text()
    assert set(re.findall(r"^\| `(\w+)` \|", manual, re.MULTILINE)) == faults
