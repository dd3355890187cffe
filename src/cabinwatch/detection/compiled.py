"""numba, with the types that it does not declare, and a cache that is light and survives damage."""

import io
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.environment import Environment
from numba.core.runtime import rtsys
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., object])


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (Environment.__module__, "_rebuild_env"):
            return _bare_environment
        return super().find_class(module, name)


def _bare_environment(module: str, constants: list[object], name: str) -> Environment:
    """numba would import `module` for its globals, which machine code never looks at.

    For the helpers inside a kernel, that is numba's whole library, and with it scipy.linalg.
    """
    if (environment := Environment._memo.get(name)) is None:
        environment = Environment._memo[name] = Environment({"__name__": module})
        environment.consts[:], environment.env_name = constants, name
    return environment


class _LightCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: object, context: object) -> object:
        """numba would first get ready to compile. Loading needs only its runtime."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """numba's cache, made proof against a bad card: what fails a check is compiled again.

    numba writes without fsync, so a power cut can leave a file empty, or with a hole in its code.
    """

    def load(self, key: object) -> object:
        try:
            if (entry := super().load(key)) is None:
                return None
            checksum, content = entry
            if zlib.crc32(content) == checksum:
                return _Unpickler(io.BytesIO(content)).load()
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
        return None

    def save(self, key: object, data: object) -> None:
        content = self._dump(data)
        with suppress(Exception):  # A full card, or a damaged index that could not be replaced.
            super().save(key, (zlib.crc32(content), content))


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the result on disk if there is anywhere to keep it."""
    try:
        compiled = numba.njit(cache=True, error_model="numpy")(function)
        compiled._cache.__class__ = _LightCache
        compiled._cache._cache_file.__class__ = _CheckedFiles
    except (RuntimeError, AttributeError):
        # A read-only card, or a numba that caches otherwise, makes the start slow and no more.
        compiled = numba.njit(error_model="numpy")(function)
    return cast(_Function, compiled)
