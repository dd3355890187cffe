"""The owner's guide quotes only what the product says, and repeats the hardware page exactly."""

import ast
import re
import subprocess
from pathlib import Path

from cabinwatch.alarm.settings import AlarmSettings

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "src" / "cabinwatch"
GUIDE = " ".join((ROOT / "docs" / "guide.md").read_text().split())
HARDWARE = (ROOT / "docs" / "hardware.md").read_text()


def words_of_the_product():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value
    for path in [*(PACKAGE / "setup" / "page").iterdir(), ROOT / "scripts" / "install"]:
        yield path.read_text()


def test_every_message_and_button_in_curly_quotes_is_real():
    words = "\n".join(words_of_the_product())
    quoted = re.findall(r"“(.+?)”", GUIDE)
    assert len(quoted) > 20
    assert [each for each in quoted if each not in words] == []


def test_its_times_and_temperatures_are_the_defaults():
    alarm = AlarmSettings()
    warning_s = alarm.exit_grace_s
    alarm_s = warning_s + alarm.escalate_after_s
    picture = (ROOT / "docs" / "images" / "guide-alarm.svg").read_text()
    minutes = [60 * int(each) for each in re.findall(r"About (\d+) minute", picture)]
    assert minutes == [warning_s, alarm_s, alarm_s + alarm.emergency_after_s]
    for phrase in (
        f"at {alarm.hot_c:.0f} °C",
        f"in {alarm.dangerous_c:.0f} °C",
        f"quiet for {alarm.recheck_s:.0f} seconds",
        f"reported after about {alarm.entry_grace_s / 60:.0f} minutes",
        f"sit for {alarm.stay_grace_s / 60:.0f} minutes",
    ):
        assert phrase in GUIDE


def test_its_commands_agree_with_the_hardware_page():
    printing = re.search(r"printf '.+?'", GUIDE)[0]
    printed = subprocess.run(["sh", "-c", printing], capture_output=True, text=True, check=True)
    assert printed.stdout.split() == re.findall(r"(?m)^(?:\[all\]|dtoverlay=.+)$", HARDWARE)
    assert re.search(r"sudo nmcli .+ gsm .+", HARDWARE)[0] in GUIDE
