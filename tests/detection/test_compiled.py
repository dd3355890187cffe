"""numba's cache on a card that has lost power."""

import os
import subprocess
import sys

import pytest

from cabinwatch.detection.detector import warm_up

PROGRAM = """
from cabinwatch.detection.compiled import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""
DAMAGE = {
    "emptied": lambda _: b"",
    "cut short": lambda good: good[: len(good) // 2],
    "holed": lambda good: good[: len(good) // 2] + bytes(64) + good[len(good) // 2 + 64 :],
}


@pytest.mark.parametrize("how", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, suffix, how):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, program], env=environment, text=True)

    program = tmp_path / "program.py"
    program.write_text(PROGRAM)
    run()
    (cached,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    cached.write_bytes(DAMAGE[how](cached.read_bytes()))
    assert run() == "42 0\n"
    assert run() == "42 1\n"


def test_warming_up_compiles_every_kernel_that_watching_needs():
    program = """
import sys, numba
from cabinwatch.detection.detector import Detector, warm_up
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, simulate

def compiled():
    modules = [m for name, m in sys.modules.items() if name.startswith("cabinwatch.detection")]
    kernels = [k for m in modules for k in vars(m).values() if numba.extending.is_jitted(k)]
    return {(k.__name__, str(signature)) for k in kernels for signature in k.signatures}

warm_up()
warm = compiled()
for scene in ("infant+rain", "footwell", "struggling", "branches", "parking"):
    detector = Detector(DEFAULT_FORMAT)
    detector.hold_background(False)
    for frames in simulate(scene, seconds=70):
        detector.process(frames)
        detector.occupants(), detector.view()
print(len(warm) > 10, sorted(compiled() - warm))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True []\n"


def test_a_warm_cache_is_read_without_the_library_of_numbas_compiler():
    program = """
import sys
from cabinwatch.detection.detector import warm_up
warm_up()
print([name for name in ("numba.np.arraymath", "scipy.linalg") if name in sys.modules])
"""
    warm_up()
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
