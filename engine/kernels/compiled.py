"""How the kernels are compiled and called.

A fresh installation waits for them to compile. Each numpy function that they use adds to that, and
each level of calls compiles all below it again. So they are shallow and written as plain loops.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from engine.kernels.notice import announce_compiling

P = ParamSpec("P")
R = TypeVar("R")

# No `parallel`: numba's thread pool can abort the process when two visitors enter it at once.
# The fastmath flags let comparisons vectorise without changing any sum's order.
_OPTIONS: dict[str, Any] = {
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"nnan", "nsz"},
}
_UNREGISTERED: list[Callable[..., Any]] = []
_LOCK = threading.Lock()


def inner(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that only kernels call, without the wrappers that Python would need."""
    _UNREGISTERED.append(function)
    return function


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that Python calls, with positional arguments.

    numba compiles anew for read-only and for strided arrays, which would cost some user seconds.
    So every array arrives contiguous and writable, copied if need be.
    """

    @wraps(function)
    def call(*args: P.args, **_: P.kwargs) -> R:
        # Without the lock, two threads could each make a dispatcher and compile it.
        with _LOCK:
            compiled = _dispatcher(function)
        return compiled(*map(_plain, args))

    return call


@cache
def _dispatcher(function: Callable[..., Any]) -> Any:
    """Made at the first call, since numba would be a quarter of the time to import the engine."""
    from numba import njit
    from numba.extending import register_jitable

    announce_compiling()
    while _UNREGISTERED:
        register_jitable(**_OPTIONS)(_UNREGISTERED.pop())
    dispatcher: Any = njit(nogil=True, **_OPTIONS)(function)
    # numba may find no folder to write to. A shared temporary one will not do, since numba runs
    # what it finds in its cache. So each process then compiles for itself.
    with suppress(RuntimeError):
        _keep_on_disk(dispatcher, function)
    return dispatcher


def _keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """With our quicker cache, which rests on numba's private names, or else with numba's own."""
    # A cached kernel names its module, and `liftlens` may load the engine under another name.
    if not function.__module__.startswith("engine."):
        function.__qualname__ += "_aside"
    dispatcher.enable_caching()
    try:
        from engine.kernels.disk_cache import DiskCache

        dispatcher._cache = DiskCache(function)
    except Exception as error:
        logging.getLogger(__name__).warning("numba's own, slower cache is used: %r", error)


def _plain(value: object) -> object:
    is_odd = isinstance(value, np.ndarray) and not value.flags.carray
    return np.array(value, order="C") if is_odd else value
