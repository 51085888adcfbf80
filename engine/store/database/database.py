"""An open database of the current format, and transactions on it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import URL, Connection, func, select

from engine.store.database.backends import begin, make_engine, sqlite_file
from engine.store.database.failures import plain_failures
from engine.store.database.reserve import keep_reserve, release_reserve
from engine.store.database.versioning import FORMAT, migrate, stored_format
from engine.store.errors import StoreError, StoreFullError
from engine.store.schema import PANELS


class Database:
    """Migrates on opening. Every failure is a StoreError."""

    def __init__(self, url: URL) -> None:
        with plain_failures():
            self._engine = make_engine(url)
        self._file = sqlite_file(url) if url.drivername == "sqlite" else None
        try:
            self._bring_up_to_date()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Connection]:
        """Commits at the end, or rolls back. Writing transactions run one at a time."""
        with self._transaction_on_any_format(write=write) as connection:
            # Checked each time, since a newer process may migrate while this one still runs.
            if stored_format(connection) != FORMAT:
                raise StoreError(
                    "The database of saved analyses was removed or replaced while LiftLens was "
                    "running. Ask whoever runs LiftLens to restart it."
                )
            yield connection

    def keep_room_to_delete(self, n_bytes: int) -> None:
        """Enough for so many new bytes, and for the largest panel that is there."""
        if self._file is None:
            return
        with self.transaction() as connection:
            largest = connection.scalar(select(func.max(func.length(PANELS.c.parquet)))) or 0
        try:
            with plain_failures():
                keep_reserve(self._file, max(n_bytes, largest))
        except StoreError as error:
            # Whatever else is wrong with the folder, the transaction will tell it better.
            if isinstance(error, StoreFullError):
                raise

    def release_room(self) -> None:
        if self._file:
            release_reserve(self._file)

    def close(self) -> None:
        self._engine.dispose()

    def _bring_up_to_date(self) -> None:
        # Only read at first: a newer store must stay untouched, and a read-only one must open.
        with self._transaction_on_any_format(write=False) as connection:
            if stored_format(connection) == FORMAT:
                return
        with self._transaction_on_any_format(write=True) as connection:
            # Another process may have migrated while this one waited for the lock.
            if stored_format(connection) < FORMAT:
                migrate(connection)
        with suppress(StoreError):
            self.keep_room_to_delete(0)

    @contextmanager
    def _transaction_on_any_format(self, *, write: bool) -> Iterator[Connection]:
        with plain_failures(), self._engine.begin() as connection:
            begin(connection, write=write)
            yield connection
