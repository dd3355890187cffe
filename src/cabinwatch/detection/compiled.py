"""numba, with the types that it does not declare."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the result on disk if there is anywhere to keep it."""
    try:
        compiled = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # A read-only card makes the start slow, and must not prevent it.
        compiled = numba.njit(error_model="numpy")(function)
    return cast(_Function, compiled)
