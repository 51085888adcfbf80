"""Room that is kept on a SQLite store's disk, so that a full store can still delete.

Before SQLite erases a page it copies it to its journal, so freeing room first takes some. A file
beside the store holds that much, and is given up when a delete finds the disk full.
"""

import os
from contextlib import suppress
from pathlib import Path

_FOR_ROWS = 2**20


def keep_reserve(store: Path, n_bytes: int) -> None:
    """Hold enough to delete this much. An OSError says that the disk lacks the room."""
    # The erased pages are journalled, and so are those that are moved into their place.
    wanted = _FOR_ROWS + n_bytes * 9 // 4
    with open(_beside(store), "ab", opener=_private) as file:
        held = file.seek(0, os.SEEK_END)
        # Random, since a disk that compresses would set no room aside for zeros.
        file.write(os.urandom(max(wanted - held, 0)))


def release_reserve(store: Path) -> None:
    with suppress(OSError):
        _beside(store).unlink()


def _beside(store: Path) -> Path:
    return store.with_name(f"{store.name}-reserve")


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
