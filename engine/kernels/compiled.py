"""How the kernels are compiled and called.

A fresh installation waits for them to compile. Each numpy function that they use adds to that, and
each level of calls compiles all below it again. So they are shallow and written as plain loops.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable

P = ParamSpec("P")
R = TypeVar("R")

# No `parallel`: numba's thread pool can abort the process when two visitors enter it at once.
# The fastmath flags let comparisons vectorise without changing any sum's order.
_OPTIONS: dict[str, Any] = {
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"nnan", "nsz"},
}


def inner(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that only kernels call, without the wrappers that Python would need."""
    return register_jitable(**_OPTIONS)(function)


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that Python calls, with positional arguments.

    numba compiles anew for read-only and for strided arrays, which would cost some user seconds.
    So every array arrives contiguous and writable, copied if need be.
    """
    compiled: Callable[..., R] = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)

    @wraps(function)
    def call(*args: P.args, **_: P.kwargs) -> R:
        return compiled(*map(_plain, args))

    return call


def _plain(value: object) -> object:
    is_odd = isinstance(value, np.ndarray) and not value.flags.carray
    return np.array(value, order="C") if is_odd else value
