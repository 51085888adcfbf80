"""The engine's cache: keyed by content, bounded in bytes and shared by all threads.

Every caller gets the same object, so a cached value must never be changed. Arrays are frozen on
the way in. Code that hands a cached table or dict to a user copies it first.
"""

import hashlib
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from engine.environment import memory_bytes

T = TypeVar("T")

# Stands for the key, the bookkeeping, and the small parts that a value computes later.
_ENTRY_OVERHEAD = 16_384


class Cache:
    """Keeps the most recently used values that fit in `max_bytes`."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.used_bytes = 0
        self.misses = 0
        self._entries: OrderedDict[Hashable, tuple[object, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        """The value under `key`, or None."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: object) -> None:
        size = _ENTRY_OVERHEAD + _freeze_and_measure(value, set())
        with self._lock:
            self.used_bytes -= self._entries.pop(key, (None, 0))[1]
            if size > self.max_bytes:
                return
            self._entries[key] = (value, size)
            self.used_bytes += size
            while self.used_bytes > self.max_bytes:
                self.used_bytes -= self._entries.popitem(last=False)[1][1]

    def fetch(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value under `key`, computed if it is not there.

        No lock is held meanwhile: two threads may compute the same value, but none waits for
        another's job, which its own visitor may stop at any time.
        """
        boxed = self.get(key)
        if boxed is None:
            self.misses += 1
            boxed = (compute(),)
            self.put(key, boxed)
        return cast("T", boxed[0])

    def peek(self, key: Hashable) -> Any:
        """What `fetch` would give without computing, or None."""
        return (self.get(key) or (None,))[0]

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.used_bytes = 0


CACHE = Cache(memory_bytes("LIFTLENS_CACHE_MB"))


def fingerprint(*parts: object) -> str:
    """A digest of arrays, bytes, and values whose `repr` says all about them."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        else:
            content = part if isinstance(part, bytes) else ascii(part).encode()
            digest.update(f"{len(content)}:".encode())
            digest.update(content)
    return digest.hexdigest()


def _freeze_and_measure(value: object, seen: set[int]) -> int:
    """Make the arrays that `value` holds read-only, and count the bytes that it keeps alive."""
    if id(value) in seen or isinstance(value, type | ModuleType):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
        is_view = isinstance(value.base, np.ndarray)
        return _freeze_and_measure(value.base, seen) if is_view else value.nbytes
    if isinstance(value, str | int | float):
        return sys.getsizeof(value)
    if isinstance(value, tuple) and set(map(type, value)) == {str}:
        return sys.getsizeof(value) + sum(map(sys.getsizeof, value))
    if isinstance(value, pd.DataFrame) and all(dtype == np.float64 for dtype in value.dtypes):
        # Asking pandas takes a millisecond.
        return 8 * value.size + _freeze_and_measure(value.index, seen)
    if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
        return int(np.sum(value.memory_usage(deep=True)))
    return sys.getsizeof(value) + sum(_freeze_and_measure(part, seen) for part in _parts(value))


def _parts(value: object) -> list[object]:
    if isinstance(value, Mapping):
        return [*value, *value.values()]
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    if isinstance(value, partial):
        return [*value.args, *value.keywords.values()]
    if closure := getattr(value, "__closure__", None):
        return [cell.cell_contents for cell in closure]
    return list(getattr(value, "__dict__", {}).values())
