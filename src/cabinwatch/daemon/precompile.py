"""Fills numba's cache in little memory, for the installer: python -m cabinwatch.daemon.precompile

numba frees nothing that it has compiled, and an upgrade must fit beside the running daemon. So
whenever this program has grown, it starts afresh, and goes on from what the cache holds by then.
"""

import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import event

MOST_MIB = 110
"""No kernel is begun above this. The largest adds about 30."""


class _RestartWhenGrown(event.Listener):  # type: ignore[misc]
    def __init__(self, cache: Path, most_mib: float) -> None:
        self._cache, self._most_mib = cache, most_mib
        self._files_at_start = self._count_files()

    def on_start(self, compiling: Any) -> None:
        # numba compiles its own helpers too, and keeps none of those.
        is_kernel = compiling.data["dispatcher"].stats.cache_path is not None
        grown = is_kernel and _private_mib() > self._most_mib
        # With a cache that cannot be written, starting afresh would never end.
        if grown and self._count_files() > self._files_at_start:
            os.execv(sys.executable, sys.orig_argv)

    def on_end(self, compiling: Any) -> None:
        pass

    def _count_files(self) -> int:
        return len(list(self._cache.rglob("*.nbc")))


def _private_mib() -> float:
    """Without the libraries' pages, which the kernel can drop at any time."""
    (kib,) = re.findall(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kib) / 1024


def precompile(use_kernels: Callable[[], object], cache: Path, most_mib: float = MOST_MIB) -> None:
    """It may run the whole program again, any number of times."""
    with event.install_listener("numba:compile", _RestartWhenGrown(cache, most_mib)):
        use_kernels()


if __name__ == "__main__":
    from cabinwatch.detection.detector import warm_up

    precompile(warm_up, Path(os.environ["NUMBA_CACHE_DIR"]))
