"""Compiling in several short lives of one program."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import os, sys
from pathlib import Path
from cabinwatch.daemon.precompile import precompile
from cabinwatch.detection import compiled

@compiled.kernel
def double(x):
    return 2 * x

@compiled.kernel
def triple(x):
    return 3 * x

if sys.argv[2] == "full":
    compiled._CheckedFiles.save = lambda *_: None
print("start", flush=True)
cache = Path(os.environ["NUMBA_CACHE_DIR"])
precompile(lambda: print(double(1) + triple(1)), cache, most_mib=float(sys.argv[1]))
"""


@pytest.mark.parametrize(
    ("most_mib", "card", "starts", "kept"),
    [("1", "good", 2, 2), ("1e6", "good", 1, 2), ("1", "full", 1, 0)],
)
def test_it_starts_afresh_only_when_grown_and_with_a_kernel_kept(
    tmp_path, most_mib, card, starts, kept
):
    program, cache = tmp_path / "program.py", tmp_path / "cache"
    program.write_text(PROGRAM)
    printed = subprocess.check_output(
        [sys.executable, program, most_mib, card],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        text=True,
        timeout=180,
    )
    assert printed.split() == ["start"] * starts + ["5"]
    assert len(list(cache.rglob("*.nbc"))) == kept
