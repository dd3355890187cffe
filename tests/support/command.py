"""The installed command, as a user runs it."""

import subprocess
import sys
import time
from pathlib import Path

CABINWATCH = str(Path(sys.executable).with_name("cabinwatch"))
PATIENCE_S = 90  # Only a failing test waits this long, so it can allow for a busy machine.


def cabinwatch(*args, **options):
    return subprocess.run(
        [CABINWATCH, *map(str, args)],
        capture_output=True,
        text=True,
        check=False,
        **{"timeout": 2 * PATIENCE_S, **options},
    )


def refusal(*args, **options):
    """The one line with which the command refuses."""
    done = cabinwatch(*args, **options)
    assert done.returncode != 0, done.stdout
    assert len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr.strip()


def wait_for(condition, what="the condition", timeout_s=PATIENCE_S, *, every_s=0.02):
    """The first true value of `condition()`."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"gave up waiting for {what}"
        time.sleep(every_s)
    return value
