"""An open database of the current format, and transactions on it."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, Connection

from engine.store.backends import begin, make_engine
from engine.store.errors import StoreError
from engine.store.failures import plain_failures
from engine.store.versioning import FORMAT, migrate, stored_format


class Database:
    """Migrates on opening. Every failure is a StoreError."""

    def __init__(self, url: URL) -> None:
        with plain_failures():
            self._engine = make_engine(url)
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

    @contextmanager
    def _transaction_on_any_format(self, *, write: bool) -> Iterator[Connection]:
        with plain_failures(), self._engine.begin() as connection:
            begin(connection, write=write)
            yield connection
