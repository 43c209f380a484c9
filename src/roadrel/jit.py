"""Compilation of hot loops.

Numba renews a cached kernel only when its own file changes, so a kernel calls only kernels of the
same file.
"""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

# A kernel that is given a bare constant is compiled once more for that value; this prevents it.
integer = cast(Callable[[Any], int], np.int64)


def compiled(function: _Function) -> _Function:
    """Compile on first use. The cache lies beside the source, else in the user's cache folder."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        warnings.warn(
            "No folder is writable for compiled code, so every start compiles again. "
            "Set NUMBA_CACHE_DIR to a writable folder.",
            stacklevel=1,
        )
        return cast(_Function, numba.njit(**options)(function))
