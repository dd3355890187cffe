"""Runs mutmut over a copy of the alarm's policy. Arguments are patterns of mutants to try."""

import ast
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / ".mutation"
LEAST_KILLED = 0.95
# These would only be imported for nothing, and they load numba.
SLOW_TESTS = ("test_days.py", "test_hard_days.py", "test_properties.py", "test_exploration.py")
CONFIG = """\
[tool.mutmut]
source_paths = ["src"]
only_mutate = ["src/cabinwatch/alarm/*"]
pytest_add_cli_args_test_selection = ["tests/alarm", "-m", "not slow"]

[tool.pytest.ini_options]
pythonpath = ["tests"]
markers = ["slow"]
addopts = "--import-mode=importlib --assert=plain -p no:cacheprovider"
"""


def undecorate_properties(path: Path) -> None:
    """mutmut passes over decorated functions, and much of the policy is in properties."""
    lines = path.read_text().splitlines(keepends=True)
    for node in ast.walk(ast.parse("".join(lines))):
        if isinstance(node, ast.FunctionDef) and lines[node.lineno - 2].strip() == "@property":
            lines[node.lineno - 2] = "\n"
            lines[node.end_lineno - 1] += f"    {node.name} = property({node.name})\n"
    path.write_text("".join(lines))


def copy_tree() -> None:
    shutil.rmtree(WORK, ignore_errors=True)
    unwanted = shutil.ignore_patterns("__pycache__", *SLOW_TESTS)
    for folder in ("src", "tests/alarm", "tests/support"):
        shutil.copytree(ROOT / folder, WORK / folder, ignore=unwanted)
    for path in (WORK / "src/cabinwatch/alarm").rglob("*.py"):
        undecorate_properties(path)
    # A mutant that never writes its file need not be waited for as a busy machine is.
    support = WORK / "tests/support/command.py"
    support.write_text(re.sub(r"(?m)^PATIENCE_S = \d+", "PATIENCE_S = 5", support.read_text()))
    (WORK / "pyproject.toml").write_text(CONFIG)


def mutmut(*args: str) -> str:
    command = [sys.executable, "-m", "mutmut", *args]
    return subprocess.run(command, cwd=WORK, check=True, stdout=subprocess.PIPE, text=True).stdout


def main() -> None:
    copy_tree()
    mutmut("run", *sys.argv[1:])
    rows = [line.strip().split(": ") for line in mutmut("results", "--all", "true").splitlines()]
    tried = {name: fate for name, fate in rows if fate != "not checked"}
    survivors = [name for name, fate in tried.items() if fate not in ("killed", "timeout")]
    for name in survivors:
        changed = (line for line in mutmut("show", name).splitlines() if line[:2] in ("- ", "+ "))
        print(name, *changed, sep="\n")
    share = 1 - len(survivors) / len(tried)
    print(f"{share:.1%} of {len(tried)} mutants die: {dict(Counter(tried.values()))}")
    sys.exit(share < LEAST_KILLED)


if __name__ == "__main__":
    main()
