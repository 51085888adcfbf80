"""What all parts of the store share: transactions that first purge, and changing a test's row."""

from contextlib import AbstractContextManager, suppress

from sqlalchemy import URL, ColumnElement, Connection, delete, exists, select, update

from engine.store import clock
from engine.store.database.database import Database
from engine.store.errors import StoreError, StoreFullError
from engine.store.limits import Limits
from engine.store.panels import drop_unused_panels
from engine.store.schema import ANALYSES, LINKS, VERSIONS
from engine.store.sharing.grants import is_expired
from engine.store.sharing.people import OPERATOR, Person


class Transactions:
    def __init__(self, url: URL, limits: Limits) -> None:
        self.database, self.limits = Database(url), limits
        self._purge_if_due()

    def read(self) -> AbstractContextManager[Connection]:
        self._purge_if_due()
        return self.database.transaction()

    def write(self, n_bytes: int = 0) -> AbstractContextManager[Connection]:
        """`n_bytes` are about to be saved, and must leave the room that deleting them takes."""
        # In a transaction of its own, which a refused write does not roll back.
        self._purge_if_due()
        if n_bytes:
            self.database.keep_room_to_delete(n_bytes)
        return self.database.transaction(write=True)

    def count_save(self, connection: Connection, person: Person) -> None:
        if person is not OPERATOR:
            self.limits.count_save(connection, person.hash, clock.now())

    def remove(self, which: ColumnElement[bool]) -> int:
        """Delete tests and all that only they used, and count the tests."""
        try:
            with self.database.transaction(write=True) as connection:
                removed = _remove_rows(connection, which)
                drop_unused_panels(connection)
                return removed
        except StoreFullError:
            return self._remove_in_steps(which)

    def _remove_in_steps(self, which: ColumnElement[bool]) -> int:
        """Each step fits in the room that was kept, and frees more for the next."""
        self.database.release_room()
        try:
            with self.database.transaction(write=True) as connection:
                removed = _remove_rows(connection, which)
            while True:
                with self.database.transaction(write=True) as connection:
                    if not drop_unused_panels(connection, most=1):
                        return removed
        except StoreFullError:
            raise StoreFullError(
                "The disk of the saved analyses is so full that deleting cannot finish. Ask "
                "whoever runs LiftLens to make room on it."
            ) from None

    def _purge_if_due(self) -> None:
        with self.database.transaction() as connection:
            is_due = connection.scalar(select(exists().where(is_expired())))
        if is_due:
            # A read-only or full database still serves its links.
            with suppress(StoreError):
                self.remove(is_expired())


def revise(connection: Connection, test_id: str, **values: object) -> None:
    """Every change makes a new revision, by which open tabs notice it."""
    change = update(ANALYSES).where(ANALYSES.c.id == test_id)
    connection.execute(change.values(revision=ANALYSES.c.revision + 1, **values))


def _remove_rows(connection: Connection, which: ColumnElement[bool]) -> int:
    doomed = select(ANALYSES.c.id).where(which)
    for table in (VERSIONS, LINKS):
        connection.execute(delete(table).where(table.c.analysis_id.in_(doomed)))
    return connection.execute(delete(ANALYSES).where(which)).rowcount
